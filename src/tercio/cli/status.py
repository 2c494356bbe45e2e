"""tercio status: how far the latest run is, and what has failed. It may be asked while the run is going."""

from collections import Counter
from datetime import datetime
from pathlib import Path

from tercio.corpus import RESULTS_MARKER
from tercio.errors import InputError
from tercio.formats.folding import fold
from tercio.jobs.catalogue import CATALOGUE, Catalogue
from tercio.results.files import check_results
from tercio.results.folder import is_occupied
from tercio.results.journals import load_journal
from tercio.results.records import load_record
from tercio.results.tables import read_table
from tercio.workflow.summary import one_line

_MOST_SHOWN = 20


def status(results: Path, *, list_all: bool) -> int:
    if not (results / RESULTS_MARKER).exists():
        raise InputError(f"{results} holds no results; make them with: tercio run CORPUS -o {results}")
    check_results(results)
    is_going = is_occupied(results)
    if not (results / CATALOGUE).exists():
        print("A run is reading the corpus." if is_going else "No run has left a record here.")
        return 0
    catalogue = Catalogue.load(results)
    journals = [load_journal(shelf, catalogue.run, results) for shelf in catalogue.shelves]
    due, done = sum(map(len, catalogue.shelves.values())), sum(journal.done for journal in journals)
    waiting = Counter(rule for rule, step, part in catalogue.jobs if not _is_done(step, part, catalogue.run, results))

    has_finished = done == due and not waiting
    state = "is going" if is_going else "has finished" if has_finished else "has stopped; the same command carries on"
    began = f" of {datetime.fromisoformat(catalogue.run):%Y-%m-%d %H:%M}" if catalogue.run else ""
    lines = [f"The run{began} on {catalogue.corpus} {state}."]
    failed = _failed_before(results, catalogue) | {
        catalogue.recordings[id_].name: error for journal in journals for id_, error in journal.failed.items()
    }
    up_to_date = len(catalogue.recordings) - due + done
    lines.append(f"Recordings: {up_to_date:,} of {len(catalogue.recordings):,} done, {len(failed):,} of them failed")
    if catalogue.jobs:
        lines.append(f"Other jobs: {len(catalogue.jobs) - waiting.total():,} of {len(catalogue.jobs):,} done")
    if waiting and done == due:
        lines.append(f"Still to do: {', '.join(sorted(waiting))}")

    errors = [f"{name}: {error}" for name, error in sorted(failed.items())]
    shown = errors if list_all else fold(errors)[:_MOST_SHOWN]
    lines += [f"Failed: {error}" for error in shown]
    lines += ["`tercio status --all` lists every failure."] * (len(shown) < len(errors))
    print(*map(one_line, lines), sep="\n")
    return 0


def _is_done(step: str, part: str, run: str, results: Path) -> bool:
    record = load_record(step, part, results)
    return record is not None and record.run == run


def _failed_before(results: Path, catalogue: Catalogue) -> dict[str, str]:
    """The errors, by name, of the recordings that this run has no work for."""
    due = {id_ for shelf in catalogue.shelves.values() for id_ in shelf}
    table = results / "tables" / "recordings.parquet"
    rows = read_table(table, ["recording", "id", "error"]).drop_null().to_pylist() if table.exists() else []
    return {
        row["recording"]: row["error"] for row in rows if row["id"] in catalogue.recordings and row["id"] not in due
    }
