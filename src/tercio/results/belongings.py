"""The files that belong to one recording, under its id. They move with it, and go only when the user prunes."""

import json
import os
import re
import shutil
from collections.abc import Iterator
from itertools import count, takewhile
from pathlib import Path

from tercio.results.files import read_json, write_json
from tercio.results.records import RECORDS

_ID = re.compile(r"[a-z0-9-]+-[0-9a-f]{10}")
_FOLDERS = (Path("recordings"), Path("cache", "recordings"), RECORDS)
EXPORTED_LAYERS = Path("cache", "exported_layers.json")  # the files in export/recordings, and whose each is


def ids_in(results: Path) -> set[str]:
    """Of every recording that has work here."""
    return {path.name for folder in _FOLDERS for path in (results / folder).glob("*") if _ID.fullmatch(path.name)}


def belongings(results: Path, id_: str) -> list[Path]:
    """Its folders and its sound for the report, named from the results folder."""
    pictures = (Path("report", "spectra", f"{id_}-{number}.jpg") for number in count())
    paths = [*(folder / id_ for folder in _FOLDERS), Path("report", "audio", f"{id_}.mp3")]
    return [
        *filter(lambda path: (results / path).exists(), paths),
        *takewhile(lambda p: (results / p).exists(), pictures),
    ]


def move(source: Path, old_id: str, target: Path, new_id: str) -> None:
    """From one folder that is laid out as results to another, in place of what the new id had."""
    remove(target, new_id)
    for path in belongings(source, old_id):
        moved = target / path.with_name(path.name.replace(old_id, new_id))
        moved.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(source / path, moved)


def relabel(results: Path, old_id: str, new_id: str, old_file: str, new_file: str) -> list[str]:
    """Bring the records of moved work in line with its new id and file name. Returns the files that they list."""
    listed = []
    for path in (results / RECORDS / new_id).glob("*.json"):
        if not (record := read_json(path)):
            continue
        written, record["part"] = path.stat(), new_id
        for key in ("digests", "signatures", "inputs"):
            record[key] = json.loads(json.dumps(record.get(key, {})).replace(old_id, new_id))
        record["warnings"] = [text.replace(f"{old_file}:", f"{new_file}:", 1) for text in record.get("warnings", [])]
        write_json(path, record)
        os.utime(path, ns=(written.st_atime_ns, written.st_mtime_ns))  # their order in time is read
        listed += record["digests"]
    return listed


def remove(results: Path, id_: str) -> None:
    for path in belongings(results, id_):
        shutil.rmtree(results / path) if (results / path).is_dir() else (results / path).unlink()


def traces(results: Path, ids: set[str]) -> Iterator[Path]:
    """The logs and exported layers of these recordings."""
    yield from (path for path in results.glob("logs/*/*.log") if path.stem in ids)
    folder = (results / "export" / "recordings").resolve()
    for name, owner in read_json(results / EXPORTED_LAYERS).get("owners", {}).items():
        if owner in ids and (folder / name).resolve().is_relative_to(folder):
            yield folder / name
