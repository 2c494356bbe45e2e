"""Whether the user's files that a job reads are still those that the run was planned for."""

from contextlib import suppress
from pathlib import Path

from tercio.corpus import printable
from tercio.jobs.catalogue import Catalogue
from tercio.jobs.job import Job
from tercio.results.fingerprints import Fingerprints, signature_of
from tercio.results.folder import JUDGEMENTS, judgements_digest


class SourceWatch:
    """Made before the job reads anything. A file that is changed and put right meanwhile counts as changed."""

    def __init__(self, job: Job, catalogue: Catalogue, prints: Fingerprints) -> None:
        planned = _planned_digests(job, catalogue)
        self._paths = {name: f"{catalogue.corpus}/{name}" for name in planned}
        if "judged" in job.params:
            self._paths[JUDGEMENTS] = JUDGEMENTS
        self._signatures = {name: _signature(path) for name, path in self._paths.items()}
        self._unplanned = {name for name, digest in planned.items() if prints.digest(name) != digest}
        if "judged" in job.params and judgements_digest(Path()) != job.params["judged"]:
            self._unplanned.add(JUDGEMENTS)

    def changed(self) -> list[str]:
        touched = {name for name, path in self._paths.items() if _signature(path) != self._signatures[name]}
        return sorted(map(printable, touched | self._unplanned))


def _signature(path: str) -> list[int] | None:
    with suppress(OSError):
        return signature_of(path)
    return None


def _planned_digests(job: Job, catalogue: Catalogue) -> dict[str, str | None]:
    """Of the corpus's files that the job's rule declares."""
    declared = []
    if entry := catalogue.entry(job.part):
        declared.append((entry, list(job.params.get("recording", ()))))
    for kind, entries in (("recordings", catalogue.recordings), ("queries", catalogue.queries)):
        if roles := job.fields_of(kind):
            declared += [(each, roles) for each in entries.values()]
    digests = {each.files[role]: each.digests[role] for each, roles in declared for role in roles if role in each.files}
    return digests | dict(job.params.get("ratings", {}).values())
