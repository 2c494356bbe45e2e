"""Which steps are due for which recordings. It is found out while Snakemake asks the collection's rules for inputs."""

from collections import Counter
from collections.abc import Iterator

from tercio.jobs.catalogue import Catalogue
from tercio.jobs.job import Job
from tercio.results.records import Record, load_record
from tercio.workflow.recipes import Recipe, wildcards_of
from tercio.workflow.soundness import Inspector


def reason_to_run(job: Job, record: Record | None, inspector: Inspector) -> str | None:
    """Of one recording's job, whose inputs are up to date. None if its results hold."""
    if damaged := inspector.damage(record, job.outputs):
        return f"{next(iter(damaged))} is damaged or missing" if record else "it is new"
    assert record, "files without a record count as damaged"
    return inspector.change(record, job.params, job.inputs)


class Plan:
    def __init__(self, catalogue: Catalogue, recipes: dict[str, Recipe], inspector: Inspector) -> None:
        self._catalogue, self._recipes, self._inspector = catalogue, recipes, inspector
        self._maker_of = {pattern: step for step, each in recipes.items() for pattern in each.outputs.values()}
        self._reasons: dict[str, dict[str, str | None]] = {step: {} for step in recipes}  # by step, then by id
        self.noteworthy: list[tuple[str, str]] = []  # the steps and ids that may have a warning or an error

    def is_any_due(self, pattern: str, ids: list[str]) -> bool:
        """Whether one of these files is to be made again. Asking puts all that are, and all they need, on the plan."""
        return sum(self._is_due(self._maker_of[pattern], id_) for id_ in ids) > 0

    def _is_due(self, step: str, id_: str) -> bool:
        if id_ not in (reasons := self._reasons[step]):
            reasons[id_] = self._reason(self._recipes[step], id_)
        return reasons[id_] is not None

    def _reason(self, recipe: Recipe, id_: str) -> str | None:
        job, record = recipe.job(wildcards_of(id_)), load_record(recipe.step, id_)
        read = [pattern for name, pattern in recipe.patterns_read.items() if job.files["Input"][name]]
        inputs_due = sum(self._is_due(self._maker_of[pattern], id_) for pattern in read)
        if record and job.step in self._catalogue.forced:
            reason: str | None = "it is forced"
        elif record and record.is_passing:
            reason = "it is tried again"
        else:
            reason = "an input is due" if record and inputs_due else reason_to_run(job, record, self._inspector)
        if record and not reason:
            self._inspector.note(record, job.outputs)
        if reason or (record and (record.warnings or record.error)):
            self.noteworthy.append((job.step, id_))
        return reason

    def pending(self) -> dict[str, list[str]]:
        """The steps that each recording needs, in order."""
        due = (
            (id_, [step for step, reasons in self._reasons.items() if reasons.get(id_)])
            for id_ in self._catalogue.recordings
        )
        return {id_: steps for id_, steps in due if steps}

    def in_words(self) -> Iterator[str]:
        """For each rule, how many recordings it is due for, and the commonest reason."""
        for step, reasons in self._reasons.items():
            if counts := Counter(filter(None, reasons.values())):
                rule, (reason, _) = self._recipes[step].rule.name, counts.most_common(1)[0]
                yield f"{rule} ({step}) is due for {counts.total():,} of the recordings: {reason}"
