"""The course of one Snakemake process: reading the targets, planning, and doing the jobs."""

import gc
import os
import shlex
import sys
from collections.abc import Awaitable, Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from snakemake.io import IOFile
from snakemake.logging import logger

from tercio import __version__
from tercio.errors import TercioError, explained
from tercio.jobs.catalogue import CATALOGUE, Catalogue
from tercio.jobs.job import Job
from tercio.jobs.pool import Hand, warm_workers
from tercio.results.files import check_results
from tercio.results.folder import describe, occupy
from tercio.settings import Settings
from tercio.settings.bundle import WORKFLOW_FOLDER
from tercio.workflow import STAGES
from tercio.workflow.archive import Archive
from tercio.workflow.code import version
from tercio.workflow.commands import RECEIPT, SHELF_STEP, is_step, step_name, step_of
from tercio.workflow.console import Console
from tercio.workflow.marking import Marker
from tercio.workflow.planning import Plan
from tercio.workflow.recipes import Recipe, can_be_shelved, recipes_of
from tercio.workflow.register import Register, some_of
from tercio.workflow.shelves import Shelf, fill_shelves
from tercio.workflow.soundness import Inspector
from tercio.workflow.survey import survey
from tercio.workflow.targets import covered_stages, named_stages, stages_to_build, within_results

_NO_REAL_LIMIT_PER_S = 100  # Snakemake's default for the jobs that it may start


class Run:
    def __init__(self, workflow: Any, config: dict[str, Any]) -> None:
        gc.disable()  # until the plan is made: a large one is many objects and no garbage
        self._workflow, self._console, self._started_in = workflow, Console(), Path.cwd()
        self._is_executing = self._is_real = False  # a dry run is executed but not real, and --summary is neither
        self._recipes: dict[str, Recipe] = {}
        is_ours = Path(workflow.main_snakefile).resolve() == WORKFLOW_FOLDER / "Snakefile"
        config = self._console.request | config
        corpus = Path(str(config.pop("corpus", WORKFLOW_FOLDER / "corpus" / "demo"))).resolve()
        is_launched_job = not workflow.is_main_process and CATALOGUE.exists()
        results = Path(str(config.pop("results", "." if is_launched_job else "results"))).resolve()
        if not is_ours:  # other keys belong to the user's own rules
            config = {key: value for key, value in config.items() if key.partition(".")[0] in Settings.model_fields}
        with self._refusing():
            catalogue = survey(corpus, results, config) if workflow.is_main_process else Catalogue.load(results)
        in_conda = "CONDA" in {method.name for method in workflow.deployment_settings.deployment_method}
        self.archive = Archive(catalogue, results, in_conda=in_conda, is_whole_workflow=is_ours)
        if workflow.overwrite_workdir:  # --directory makes Snakemake ignore the Snakefile's workdir
            os.chdir(results)

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        try:
            yield
        except (TercioError, OSError) as error:
            self._console.refuse(explained(error) if isinstance(error, OSError) else str(error))
            raise SystemExit(2 if isinstance(error, TercioError) else 1) from None

    def _read_rules(self) -> None:
        self.archive.rules.update({step_name(rule): rule for rule in self._workflow.rules if is_step(rule)})
        self._recipes = recipes_of(self._workflow.rules)

    @contextmanager
    def executing(self, executor: Any) -> Iterator[None]:
        """Only a run that is not dry takes the lock, starts workers and sums up."""
        workflow, archive = self._workflow, self.archive
        self._is_executing, self._is_real = True, workflow.is_main_process and not executor.dryrun_exec
        self._read_rules()
        is_on_cluster = executor.non_local_exec or (executor.dryrun_exec and workflow.resource_settings.nodes)
        archive.cores = None if is_on_cluster else workflow.resource_settings.cores or 1
        archive.catalogue.retries = workflow.execution_settings.retries
        # To keep to a rate, Snakemake starts a timer for ever with each job that ends, and so comes to fill a core.
        rate = workflow.scheduling_settings.max_jobs_per_timespan
        if rate and rate.max_jobs / rate.timespan >= _NO_REAL_LIMIT_PER_S:
            workflow.scheduling_settings.max_jobs_per_timespan = None
        with ExitStack() as stack:
            with self._refusing():
                if self._is_real:
                    occupy(archive.results)
                if not executor.dryrun_exec:
                    causes = stack.enter_context(
                        warm_workers("python" if archive.in_conda else sys.executable, self._work)
                    )
            if self._is_real:
                stack.enter_context(self._console.following(workflow, archive, causes))
            if not workflow.is_main_process:
                gc.enable()
            yield

    def _work(self, job: Job, hand: Hand) -> None:
        if job.step == SHELF_STEP:
            Shelf(job, hand, self.archive, self._recipes).work()
            return
        job.gathered = self.archive.gathered(job.step, job.part)
        job.files["Inputs"] = {name: paths for name, paths in job.files["Inputs"].items() if name not in job.gathered}
        hand.run(job, self.archive.timeout_s(job.part))

    def read_targets(self) -> None:
        """Snakemake's views, --until and --omit-from go by the rules' own edges, so for them nothing is shelved."""
        asked, catalogue = self._workflow.dag_settings, self.archive.catalogue
        for name in ("targets", "forcerun", "until", "omit_from"):
            setattr(asked, name, {self._target(each) for each in getattr(asked, name)})
        self._named = named_stages(asked.targets or ["all"] * self.archive.is_whole_workflow)
        self._built = check_results(Path()).get("stages", [])
        catalogue.covered = covered_stages(self._named, self._built)
        catalogue.stages = stages_to_build(self._named, catalogue.covered)
        self._read_rules()
        is_cut_short = asked.until or asked.omit_from or asked.allowed_rules or asked.batch
        can_shelve = can_be_shelved(self._workflow.rules, [*asked.targets, *asked.forcerun])
        catalogue.is_shelved = self._is_executing and not is_cut_short and can_shelve

    def _target(self, target: str) -> str:
        is_rule = self._workflow.is_rule(target)
        return target if is_rule else within_results(target, self._started_in, self.archive.results)

    def follow_recordings(self) -> None:
        if not self._is_real:
            return
        catalogue, results = self.archive.catalogue, self.archive.results
        register = Register(results)
        for file in register.follow(catalogue):  # what Snakemake knows of that path is about another recording
            self._workflow.persistence.cleanup_metadata(IOFile(file))
        if absent := register.absent(catalogue):
            catalogue.remarks.append(
                f"Absent, and left out of the tables: {some_of(sorted(absent.values()))}. "
                f"Their work is kept until: tercio prune {shlex.quote(str(results))}"
            )

    def begin_plan(self, dag: Any) -> None:
        """Before the DAG is filled."""
        catalogue = self.archive.catalogue
        catalogue.forced = sorted(step_name(rule) for rule in dag.forcerules if is_step(rule))
        self._inspector = Inspector(with_code=self._is_trigger("PARAMS"))
        self._plan = Plan(catalogue, self._recipes, self._inspector)

        def is_any_due(pattern: str, ids: list[str]) -> bool:
            with self._refusing():
                return self._plan.is_any_due(pattern, ids)

        self.archive.is_any_due = is_any_due

    def _is_trigger(self, name: str) -> bool:
        return name in {trigger.name for trigger in self._workflow.rerun_triggers}

    async def finish_plan(self, dag: Any, update_needrun: Callable[[], Awaitable[None]]) -> None:
        catalogue, marker = self.archive.catalogue, Marker(self.archive, dag, self._inspector)
        catalogue.forced += [step[0] for job in dag.jobs if dag.forcefiles & set(job.output) and (step := step_of(job))]
        catalogue.shelves = fill_shelves(self._plan.pending(), catalogue, self.archive.cores)
        with self._refusing():
            _say([*self._plan.in_words(), *marker.mark_damaged()])
            if catalogue.shelves:
                self._mark_shelves(dag)
            if self._is_trigger("INPUT") and self._is_executing:
                marker.forget_lists_of_inputs(self._workflow.persistence)
            await update_needrun()
            if _say(marker.mark_outdated()):
                await update_needrun()
            self._inspector.save()
            catalogue.jobs = [(job.rule.name, *step) for job in dag.needrun_jobs() if (step := step_of(job))]
            if self._is_real and not self._workflow.touch:  # --touch applies no setting
                self._begin()
        self._console.expect(dag, self._plan.noteworthy)
        gc.freeze()
        gc.enable()

    def _mark_shelves(self, dag: Any) -> None:
        """A shelf with work is forced, and one without gets its receipt at once."""
        due = {RECEIPT.format(shelf=shelf) for shelf in self.archive.catalogue.shelves}
        dag.forcefiles.update(due)
        for receipt in map(Path, set(self.archive.receipts(None)) - due):
            receipt.parent.mkdir(parents=True, exist_ok=True)
            receipt.touch()

    def _begin(self) -> None:
        catalogue = self.archive.catalogue
        libraries = sorted({each for code in catalogue.code.values() for each in code.split(", ")[1:]})
        libraries += [f"{name} {version(name)}" for name in ("pyarrow", "snakemake")]
        versions = {"conda": "envs/tercio.yaml"} if self.archive.in_conda else dict(map(str.split, libraries))
        stages = {*self._built, *(catalogue.stages if self._named else ())} - {"export", "report"}
        describe(
            Path(),
            catalogue.settings,
            [stage for stage in STAGES if stage in stages],
            {"tercio": __version__, **versions},
        )
        catalogue.save()


def _say(reasons: Iterable[str]) -> bool:
    """Whether there were any."""
    listed = list(reasons)
    for reason in listed:
        logger.info(reason)
    return bool(listed)
