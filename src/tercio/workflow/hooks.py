"""Where Tercio reaches into Snakemake: the four methods that it wraps or replaces, each with its reason.

``tests/workflow/test_hooks.py`` tests each. Nothing else in Tercio changes what Snakemake does.
"""

import asyncio
from typing import Any

from tercio.workflow.archive import Archive
from tercio.workflow.run import Run

_POLLS_BEFORE_FORGETTING = 3


def open_archive(workflow: Any, config: dict[str, Any]) -> Archive:
    """Once for a workflow, although a module's Snakefile is read for each ``use rule``."""
    if not hasattr(workflow, "tercio_run"):
        workflow.tercio_run = run = Run(workflow, dict(config))
        _around_execute(workflow, run)
        if workflow.is_main_process:
            _around_prepare_dag(workflow, run)
    return workflow.tercio_run.archive


def _around_execute(workflow: Any, run: Run) -> None:
    """The lock, the workers and the summary. ``onstart`` and ``onsuccess`` are lost in a user's own workflow."""
    execute = workflow.execute

    def wrapped(**options: Any) -> Any:
        poll_in_time(options["executor_settings"])
        with run.executing(options["executor_plugin"].common_settings):
            return execute(**options)

    workflow.execute = wrapped


def _around_prepare_dag(workflow: Any, run: Run) -> None:
    """Rules' inputs depend on the targets, which are not known while a Snakefile is read."""
    prepare_dag = workflow._prepare_dag

    def wrapped(*arguments: Any, **options: Any) -> None:
        run.read_targets()
        prepare_dag(*arguments, **options)
        run.follow_recordings()
        run.begin_plan(workflow.dag)
        _around_first_update_needrun(workflow.dag, run)

    workflow._prepare_dag = wrapped


def _around_first_update_needrun(dag: Any, run: Run) -> None:
    """What is due on the shelves depends on the DAG, and Snakemake has no public way to be told that a job is."""
    update_needrun = dag.update_needrun

    async def wrapped(*arguments: Any, **options: Any) -> None:
        dag.update_needrun = update_needrun
        await run.finish_plan(dag, lambda: update_needrun(*arguments, **options))

    dag.update_needrun = wrapped


def poll_in_time(executor_settings: Any) -> None:
    """``squeue`` forgets a finished job after MinJobAge, while the Slurm plugin's pauses grow to three minutes."""
    if getattr(executor_settings, "status_command", None) != "squeue":
        return
    from snakemake_executor_plugin_slurm import Executor, get_min_job_age

    if not (remembered_s := get_min_job_age()):
        return
    longest_s = max(remembered_s // _POLLS_BEFORE_FORGETTING, 1)
    # At a longer first pause the plugin would turn to sacct, which has no answer here.
    executor_settings.init_seconds_before_status_checks = min(
        executor_settings.init_seconds_before_status_checks, longest_s
    )

    async def sleep(executor: Any) -> None:
        await asyncio.sleep(min(executor.next_seconds_between_status_checks or longest_s, longest_s))

    Executor.sleep = sleep
