"""How far each shelf has come. The console and ``tercio status`` read it, and so does the shelf after a kill."""

from dataclasses import dataclass, field
from pathlib import Path

from tercio.results.files import read_json, write_json

SHELVES = Path("cache", "shelves")


@dataclass
class Journal:
    shelf: str
    run: str
    starts: int = 0
    done: int = 0  # recordings
    share_done: float = 0.0  # of its work
    in_hand: str | None = None  # the id of the recording that is being worked on
    failed: dict[str, str] = field(default_factory=dict)  # the error, by id
    kills: dict[str, int] = field(default_factory=dict)  # how often the work was killed over each

    def save(self) -> None:
        write_json(SHELVES / f"{self.shelf}.json", vars(self))


def load_journal(shelf: str, run: str, results: Path = Path()) -> Journal:
    """An empty one if the shelf has not begun in this run."""
    saved = read_json(results / SHELVES / f"{shelf}.json")
    return Journal(**saved) if saved.get("run") == run else Journal(shelf, run)
