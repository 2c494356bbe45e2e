"""tercio prune: delete the work that is kept for recordings which have left the corpus."""

import shutil
from pathlib import Path

from tercio.corpus import printable, scan
from tercio.errors import InputError
from tercio.jobs.catalogue import Catalogue
from tercio.results import belongings
from tercio.results.files import check_results
from tercio.results.folder import occupy
from tercio.steps import noting_warnings
from tercio.workflow.register import ASIDE, Register


def prune(results: Path, *, is_dry: bool) -> int:
    """Only what was absent from the last run, and is still. Judgements are the user's, and stay."""
    check_results(results)
    if not belongings.ids_in(results):
        raise InputError(f"{results} holds no results; make them with: tercio run CORPUS -o {results}")
    occupy(results)
    catalogue, register = Catalogue.load(results), Register(results)
    with noting_warnings([]):  # the run has given them
        present = {each.id for each in scan(Path(catalogue.corpus), with_metadata=False).recordings}
    if not present:
        raise InputError(f"the corpus {catalogue.corpus} holds no recording; is its disk away? Nothing was deleted")
    absent = {id_: name for id_, name in register.absent(catalogue).items() if id_ not in present}
    for name in sorted(absent.values()):
        print(printable(name))
    what = f"the work of {len(absent)} absent recordings, and of {len(register.aside)} earlier versions of files"
    if is_dry:
        print(f"Would delete {what}.")
        return 0

    for path in belongings.traces(results, set(absent)):
        path.unlink(missing_ok=True)
    for id_ in absent:
        belongings.remove(results, id_)
        register.in_place.pop(id_, None)
    shutil.rmtree(results / ASIDE, ignore_errors=True)
    register.aside.clear()
    register.save()
    print(f"Deleted {what}.")
    return 0
