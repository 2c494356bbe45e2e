"""Each of Snakemake's methods that Tercio wraps or replaces is there, and is called as Tercio expects."""

import asyncio
import inspect
from types import SimpleNamespace

import snakemake.api  # noqa: F401 (its modules import each other, and must begin here)
import snakemake_executor_plugin_slurm as plugin
from snakemake.workflow import DAG, Workflow

from tercio.workflow.hooks import poll_in_time


def test_execute_is_told_the_executor_by_name():
    assert {"executor_plugin", "executor_settings"} <= inspect.signature(Workflow.execute).parameters.keys()


def test_the_dag_is_prepared_from_the_targets_before_it_is_filled():
    source = inspect.getsource(Workflow.execute)
    assert source.index("self._prepare_dag(") < source.index("self._build_dag()")
    assert "self.dag_settings.targets" in inspect.getsource(Workflow._prepare_dag)


def test_needrun_is_first_updated_when_the_dag_is_full():
    source = inspect.getsource(DAG.init)
    assert source.rindex("await self.update(") < source.index("await self.update_needrun(")


def test_squeue_is_asked_before_it_forgets(monkeypatch):
    pauses_s = []

    async def note(pause_s):
        pauses_s.append(pause_s)

    monkeypatch.setattr(plugin, "get_min_job_age", lambda: 30)
    monkeypatch.setattr(plugin.Executor, "sleep", plugin.Executor.sleep)  # it must be there, and is put back
    monkeypatch.setattr(asyncio, "sleep", note)
    poll_in_time(settings := SimpleNamespace(status_command="squeue", init_seconds_before_status_checks=40))
    asyncio.run(plugin.Executor.sleep(SimpleNamespace(next_seconds_between_status_checks=180)))
    assert (settings.init_seconds_before_status_checks, pauses_s) == (10, [10])
