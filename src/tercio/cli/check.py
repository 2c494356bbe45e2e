"""tercio check: read every table and the start of every audio file, and say what is wrong."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tercio.corpus import MELODY_ROLES, Corpus, printable, scan
from tercio.errors import InputError, SettingsError
from tercio.formats.audio import probe
from tercio.formats.folding import fold
from tercio.formats.items import embedded_items, embedded_tags, read_cue, read_items
from tercio.formats.notes import read_notes
from tercio.formats.pitch import read_pitch, read_tonic
from tercio.formats.ratings import read_ratings
from tercio.formats.spans import read_spans
from tercio.jobs.running import describe_fault
from tercio.jobs.worker import Worker, WorkerLost
from tercio.melody import FRAME_S
from tercio.settings import Settings, load_settings
from tercio.steps import noting_warnings
from tercio.workflow import all_cores
from tercio.workflow.costs import Costs, Size, duration
from tercio.workflow.survey import checked_settings, chosen_track

_PATIENCE_S = 120


class _File(NamedTuple):
    name: str
    role: str
    owner: str  # the recording whose length it must fit
    names: Sequence[str] = ()  # what it is about: the recordings that are rated, or a cue sheet's sound


def check(corpus: Path, overrides: Mapping[str, Any], *, list_all: bool = False) -> int:
    """0 if a run would use every file, 1 if some would fail, 2 if it would not start."""
    if not corpus.is_dir():
        raise InputError(f"the corpus {corpus} is not a folder")
    problems, cautions, status = list[str](), list[str](), 0
    with noting_warnings(cautions):
        try:
            settings = checked_settings(corpus, overrides)
        except SettingsError as error:
            settings, problems, status = load_settings(), [str(error)], 2
        try:
            listed = scan(corpus)
        except (InputError, OSError) as error:
            listed, status = scan(corpus, with_metadata=False), 2
            problems.append(str(error))
    worker = Worker()  # a crash or a hang in a decoder is then a problem with one file
    durations_s: dict[str, float | None] = {}
    for file in _files(listed):
        folder, slash, name = printable(file.name).rpartition("/")
        try:
            request = str(corpus / file.name), file.role, list(file.names), settings, durations_s.get(file.owner)
            more, problem, duration_s = worker.call("tercio.cli.check:examine", *request, timeout_s=_PATIENCE_S)
        except WorkerLost as loss:
            more, problem, duration_s = [], f"{name}: {loss}", None
        durations_s.setdefault(file.owner, duration_s)
        cautions += [folder + slash + text for text in more]
        problems += [folder + slash + problem] if problem else []
    worker.stop()
    _say(
        listed,
        list(dict.fromkeys(cautions)),
        list(dict.fromkeys(problems)),
        list_all,
        _forecast(listed, durations_s, settings),
    )
    return status or int(bool(problems))


def _forecast(listed: Corpus, durations_s: dict[str, float | None], settings: dict[str, Any]) -> str:
    """What all stages would cost from nothing."""
    sizes = [Size.of_one((durations_s.get(each.name) or 0) / 60, "audio" in each.files) for each in listed.recordings]
    longest = max(sizes, key=lambda size: size.minutes, default=Size.total([]))
    costs, cores = Costs(Size.total(sizes), settings), all_cores()
    cpu_s, job_mb, disk_mb = costs.whole_run(longest)
    return (
        f"A whole run on these {duration(60 * costs.size.minutes)} takes about {duration(cpu_s)} of CPU time, or "
        f"{duration(cpu_s / cores)} on the {cores} cores here. It needs up to {_gigabytes(job_mb)} of memory "
        f"for a job, and {_gigabytes(disk_mb)} of disk for the results."
    )


def _gigabytes(mb: float) -> str:
    return f"{mb / 1000:,.1f} GB" if mb >= 1000 else f"{math.ceil(mb):,} MB"


def _say(listed: Corpus, cautions: list[str], problems: list[str], list_all: bool, forecast: str) -> None:
    shown = cautions if list_all else fold(cautions)
    lines = [listed.unused_remark(), *(f"Warning: {text}" for text in shown)]
    lines += ["`tercio check --all` lists every warning."] * (len(shown) < len(cautions))
    lines += [f"Problem: {text}" for text in problems]
    lines.append(forecast)
    found = f"{len(problems)} problems, {len(cautions)} warnings"
    lines.append(f"{len(listed.recordings)} recordings and {len(listed.queries)} queries: {found}.")
    print(*map(printable, filter(None, lines)), sep="\n")


def _files(listed: Corpus) -> list[_File]:
    """Of each recording, the file that gives its length comes first."""
    files = [
        _File(each.files[role], role, each.name, [each.path])
        for each in listed.recordings
        for role in dict.fromkeys((*MELODY_ROLES, *each.files))
        if role in each.files
    ]
    files += [_File(name, f"query.{role}", "") for each in listed.queries for role, name in each.files.items()]
    names = [each.name for each in listed.recordings]
    return files + [_File(name, "ratings", "", names) for name in listed.ratings.values()]


def examine(
    path: str, role: str, names: list[str], settings: dict[str, Any], duration_s: float | None
) -> tuple[list[str], str | None, float | None]:
    """A file's warnings, what stops it from being used, and how long it lasts."""
    cautions: list[str] = []
    try:
        with noting_warnings(cautions):
            lasts_s = _read(Path(path), role, names, settings, duration_s)
    except InputError as error:
        return cautions, str(error), None
    except Exception as error:
        return cautions, f"{Path(path).name}: met a fault of Tercio or its environment ({describe_fault(error)})", None
    return cautions, None, lasts_s


def _read(path: Path, role: str, names: list[str], settings: dict[str, Any], duration_s: float | None) -> float | None:
    kind = role.rpartition(".")[2]
    if role.startswith("query.") and role.removeprefix("query.") in MELODY_ROLES:
        _read_query(path, kind, Settings(**settings))
    elif kind == "audio":
        lasts_s = probe(path, track=chosen_track(settings))
        embedded_tags(path)
        embedded_items(path, duration_s=lasts_s)
        return lasts_s
    elif kind == "items":
        read_items(path, duration_s=duration_s)
    elif kind == "cue":
        read_cue(path, audio_name=names[0], duration_s=duration_s)
    elif kind == "f0":
        return len(read_pitch(path, duration_s=duration_s)) * FRAME_S
    elif kind == "notes":
        return float(read_notes(path, duration_s=duration_s).offset_s.max(initial=0))
    elif kind == "tonic":
        read_tonic(path)
    elif kind == "ratings":
        read_ratings(path, names)
    else:
        read_spans(path, kind.removesuffix("s"), duration_s=duration_s)
    return None


def _read_query(path: Path, role: str, settings: Settings) -> None:
    from tercio.steps.queries import check_duration, check_query, read_query  # slow to load, and seldom needed

    if role == "audio":
        check_duration(path, probe(path))
    else:
        check_query(read_query(path, role, settings.pitch, settings.notes), path.name)
