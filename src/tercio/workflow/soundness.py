"""Whether a job's results still hold, by the record that it left."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from tercio.jobs.job import Gathered
from tercio.results.files import check_version
from tercio.results.fingerprints import FINGERPRINTS, Fingerprints, signature_of
from tercio.results.records import Record, joint_digest, load_record

_LONGEST_SHOWN = 60  # letters of a setting's value; a longer one is a digest


class Inspector:
    def __init__(self, *, with_code: bool = True, memory: Path | None = FINGERPRINTS / "results.json") -> None:
        """Without code, results hold although another version of Tercio or a library has made them."""
        self._with_code, self._prints = with_code, Fingerprints(Path(), memory)
        self._digests: dict[str, str | None] = {}

    def save(self) -> None:
        self._prints.save()

    def damage(self, record: Record | None, outputs: Iterable[str]) -> dict[str, str | None]:
        """The digests of a job's files that are not as it left them; None for one that is missing."""
        expected = dict.fromkeys(outputs, "unrecorded") | (record.digests if record else {})
        signatures, found = record.signatures if record else {}, {}
        for name, digest in expected.items():
            with suppress(OSError):
                if signature_of(name) == signatures.get(name):
                    continue
            if (present := self._prints.digest(name)) != digest:
                found[name] = present
                if present:
                    _refuse_newer(Path(name))
        return found

    def note(self, record: Record, outputs: Iterable[str]) -> None:
        """That these files of a job are sound."""
        self._digests.update({name: record.digests[name] for name in outputs})

    def change(self, record: Record, params: dict[str, Any], inputs: Iterable[str]) -> str | None:
        """What a job would be given today that it was not given then."""
        if not record.params and not self._with_code:  # a record of an earlier release
            return None
        for name, value in params.items():
            before = record.params.get(name)
            if before != value and (self._with_code or name != "code"):
                is_setting = "." in name and len(f"{before}{value}") < _LONGEST_SHOWN
                return f"{name} was {before}, and is {value}" if is_setting else f"its {name} has changed"
        for name in inputs:
            if name in record.inputs and (self._digests.get(name) or self._prints.digest(name)) != record.inputs[name]:
                return "an input has changed"
        return None

    def has_changed(self, record: Record, gathered: Gathered) -> bool:
        """Whether these files differ from those that a job read. Their own jobs must be up to date."""
        if not gathered.ids:  # its rule asks for none in this run, or its params say that there are no more
            return False
        names = [gathered.pattern.format(id=id_) for id_ in gathered.ids]
        for id_, name in zip(gathered.ids, names):
            if name not in self._digests and (own := load_record(gathered.step, id_)):
                self._digests.update(own.digests)
        digest = joint_digest(gathered.ids, map(self._digests.get, names))
        return bool(record.params or self._with_code) and digest != record.inputs.get(gathered.pattern)


def _refuse_newer(path: Path) -> None:
    """A table that a newer Tercio put here is not damage to be overwritten."""
    import pyarrow.parquet as pq

    try:
        with path.open("rb") as file:
            version = (pq.read_schema(file).metadata or {}).get(b"tercio_format_version", b"")
    except (OSError, ValueError):
        return
    check_version(version.decode(errors="replace"), path.absolute())
