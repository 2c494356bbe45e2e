"""A few lines on how a run went."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from tercio.corpus import printable
from tercio.formats.folding import fold
from tercio.jobs.catalogue import Catalogue
from tercio.results.files import write_bytes
from tercio.results.records import Record, load_record
from tercio.workflow.archive import Archive

_MOST_WARNINGS = 12
_MOST_FAILURES = 50
_JOINERS = "\u200c\u200d"  # unseen, but part of the spelling in Persian and in Indian scripts
_WARNINGS = "warnings.txt"


def summary(archive: Archive, jobs: Iterable[tuple[str, str]]) -> tuple[str, str | None]:
    """The text, and a fault of ours or the machine's if such faults have stopped every recording."""
    catalogue = archive.catalogue
    in_order = sorted(jobs, key=lambda job: (job[0] != "recordings.tabulate", job))
    loaded = (load_record(*job) for job in in_order)
    records = [record for record in loaded if record and (record.remarks or record.warnings or record.error)]
    lines = [*(remark for record in records for remark in record.remarks), *catalogue.remarks]
    cautions = list(dict.fromkeys([*catalogue.warnings, *_with_folders(catalogue, records)]))
    _keep(cautions, archive.results / _WARNINGS)
    shown = fold(cautions)[:_MOST_WARNINGS]
    lines += [f"Warning: {text}" for text in shown]
    if len(shown) < len(cautions):
        lines.append(f"All {len(cautions)} warnings: {archive.results / _WARNINGS}")
    failed = [record for record in records if record.error]
    named = [f"Failed: {entry.name}: {each.error}" for each in failed if (entry := catalogue.entry(each.part))]
    lines += named[:_MOST_FAILURES]
    if len(named) > _MOST_FAILURES:
        lines.append(f"All {len(named):,} failures: tercio status {archive.results} --all")
    lines.append(f"Tables: {archive.results / 'tables'}")
    if (archive.results / "report" / "index.html").exists():
        lines.append(f"Report: {archive.results / 'report' / 'index.html'}")
    text = "\n".join(map(one_line, lines))

    worked_on = catalogue.recordings.keys() if catalogue.is_shelved else {part for _, part in in_order}
    unharmed = (catalogue.recordings.keys() & worked_on) - {each.part for each in failed}
    passing = (each.error for each in failed if each.is_passing and each.part in catalogue.recordings)
    return text, None if unharmed else next(passing, None)


def one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() or letter in _JOINERS else "?" for letter in printable(text))


def _with_folders(catalogue: Catalogue, records: list[Record]) -> Iterator[str]:
    """Readers name a file without its folder, and many a disc has a track01."""
    own = [(record.part, text) for record in records for text in record.warnings if catalogue.entry(record.part)]
    for part, text in own:
        entry = catalogue.entry(part)
        yield text if entry is None else "".join(entry.path.rpartition("/")[:2]) + text
    told = {text for _, text in own}  # the report reads the references again
    yield from (text for record in records for text in record.warnings if text not in told)


def _keep(cautions: list[str], path: Path) -> None:
    data = "".join(f"{one_line(text)}\n" for text in cautions).encode()
    if not data:
        path.unlink(missing_ok=True)
    elif not path.is_file() or path.read_bytes() != data:
        write_bytes(path, data)
