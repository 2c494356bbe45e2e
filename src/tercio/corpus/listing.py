"""Which file in a corpus folder is what, and to which recording it belongs."""

import hashlib
import os
import re
import unicodedata
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tercio.corpus.cue_sheets import owners_of_cue
from tercio.corpus.leftovers import is_hidden, remark_on
from tercio.corpus.sniffing import hold_sound
from tercio.corpus.strays import advice_for, first_guess, kind_of
from tercio.errors import InputError, InputWarning
from tercio.formats.metadata import read_metadata
from tercio.formats.placeholders import pointer_kind
from tercio.formats.spelling import with_one_spelling

TEMPLATES_FOLDER = "templates/"  # its melodies are queries too, whose names begin with this
RESULTS_MARKER = "tercio-results.json"
AUDIO_SUFFIXES = frozenset(
    "3g2 3gp aac ac3 aif aifc aiff alac amr ape asf au avi bwf caf dff dsf dts eac3 flac flv m2ts m4a m4b m4v mka mkv "
    "mov mp1 mp2 mp3 mp4 mpc mpeg mpg mts mxf oga ogg ogv opus ra rf64 rm snd sph spx ts tta vob voc w64 wav wave "
    "g722 gsm weba webm wma wmv wv".split()
)
_MIDI, _SCORES, _PITCH = "midi?|kar|rmi|smf", "musicxml|mxl|krn|kern", "pitch|pitchtier"
_LABELS = rf"(?:csv|tsv|txt|lab|xlsx|textgrid|eaf|jams|svl|sv|ton|xml|{_MIDI}|{_SCORES}|{_PITCH})"
_ITEM_LISTS = "(?:csv|tsv|txt|lab|xlsx|textgrid|eaf|jams|svl|sv)"
_ROLES = {
    "ref.items": rf"\.ref\.items\.{_ITEM_LISTS}",
    "ref.f0": rf"\.ref\.f0\.{_LABELS}",
    "ref.notes": rf"\.ref(?:\.notes\.{_LABELS}|\.(?:{_MIDI}|{_SCORES}))",
    "ref.phrases": rf"\.ref\.phrases\.{_LABELS}",
    "ref.motifs": rf"\.ref\.motifs\.{_LABELS}|\.mphrases-manual\.txt",
    "ref.vocal": rf"\.ref\.vocal\.{_LABELS}",
    "f0": rf"\.f0\.{_LABELS}|\.pitch\.txt|\.(?:{_PITCH})",
    "notes": rf"\.notes\.{_LABELS}|\.(?:{_MIDI}|{_SCORES}|ton)",
    "items": rf"\.items\.{_ITEM_LISTS}",
    "phrases": rf"\.phrases\.{_ITEM_LISTS}",
    "tonic": r"\.ctonic\.txt",
}
_SIDE_FILE = re.compile(
    "(?P<name>.+?)(?:" + "|".join(f"({ending})" for ending in _ROLES.values()) + ")", re.IGNORECASE | re.DOTALL
)
_RATINGS_FILE = re.compile(r"ratings(?:[-_. /](?P<group>[^/]+))?\.(?:csv|tsv|xlsx)", re.IGNORECASE)
_LOOSE_FILE = re.compile(rf"(?<!\.f0)(?<!\.notes)\.(?:{_SCORES}|{_PITCH}|xml)$", re.IGNORECASE)
_QUERY_ROLES = {
    "txt": "typed",
    "csv": "csv",
    "tsv": "csv",
    "xlsx": "csv",
    "xml": "notes",
    "svl": "notes",
    "jams": "notes",
}
_METADATA = ("metadata.csv", "metadata.tsv", "metadata.xlsx", "metadata.txt")
MELODY_ROLES = ("audio", "f0", "notes", "typed", "csv")
_Files = dict[str, dict[str, list[str]]]  # paths, by recording and role


@dataclass
class Recording:
    name: str
    files: dict[str, str]  # by role, relative to the corpus
    metadata: dict[str, Any] = field(default_factory=dict)

    @property
    def id(self) -> str:
        """Short, plain ASCII, and a function of the name alone."""
        plain = unicodedata.normalize("NFKD", self.name.rpartition("/")[2]).encode("ascii", "ignore").decode()
        slug = re.sub(r"[^a-z0-9]+", "-", plain.lower())[:32].strip("-")
        return f"{slug or 'r'}-{hashlib.sha256(self.name.encode()).hexdigest()[:10]}"

    @property
    def path(self) -> str:
        return printable(next(self.files[role] for role in MELODY_ROLES if role in self.files))


@dataclass
class Corpus:
    recordings: list[Recording]
    queries: list[Recording]
    ratings: dict[str, str]  # by group of listeners, a matrix of their ratings
    unused: dict[str, int] = field(default_factory=dict)  # how many files of each kind have no role

    def unused_remark(self) -> str | None:
        counts = ", ".join(f"{count} {kind}" for kind, count in Counter(self.unused).most_common())
        return printable(f"Files not used: {counts}") if counts else None


def printable(path: str) -> str:
    """A file name as composed text, even if its bytes are not UTF-8."""
    try:
        data = os.fsencode(path)
    except UnicodeEncodeError:  # it is text already, with letters that the locale lacks
        data = path.encode(errors="surrogateescape")
    return unicodedata.normalize("NFC", data.decode(errors="backslashreplace"))


def scan(root: Path, *, with_metadata: bool = True) -> Corpus:
    """List a corpus in order of name. Whatever looks like a mistake raises an ``InputWarning``."""
    if not root.is_dir():
        raise InputError(f"the corpus {root} is not a folder")
    files = [path for path in _walk(root) if with_metadata or Path(path).name.casefold() not in _METADATA]
    query_files = [path for path in files if path.casefold().startswith("queries/")]
    template_files = [path for path in files if path.casefold().startswith(TEMPLATES_FOLDER)]
    others = [path for path in files if not path.casefold().startswith(("queries/", TEMPLATES_FOLDER))]
    ratings = _ratings(others)
    others = [
        path for path in others if path not in ratings.values() and path.casefold() not in ("tercio.yaml", "tercio.yml")
    ]
    unused = Counter[str]()
    recordings = _catalogue(root, others, "", unused, [])
    queries = {each.name: each for each in _catalogue(root, query_files, "queries/", unused, recordings)}
    for each in _catalogue(root, template_files, TEMPLATES_FOLDER, unused, recordings):
        each.name = TEMPLATES_FOLDER + each.name
        if each.name in queries:
            _warn(f"{queries[each.name].path}: is not used, because {each.path} has its name")
        queries[each.name] = each
    return Corpus(recordings, list(queries.values()), ratings, unused)


def _ratings(paths: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for path in paths:
        if not (match := _RATINGS_FILE.fullmatch(path)) or role_of(path):
            continue
        if (used := found.setdefault(printable(match["group"] or ""), path)) != path:
            _warn(f"{path}: is not used, since {used} holds the ratings of the same listeners")
    return found


def role_of(name: str, is_query: bool = False) -> tuple[str, str] | None:
    """The recording that a file belongs to, and what it is to that recording."""
    stem, _, suffix = name.rpartition(".")
    if match := _SIDE_FILE.fullmatch(name):
        return match["name"], list(_ROLES)[(match.lastindex or 2) - 2]
    if stem and suffix.lower() in AUDIO_SUFFIXES:
        return stem.removesuffix(f".{suffix}"), "audio"  # Saraga has NAME.mp3.mp3
    if is_query and stem and suffix.lower() in _QUERY_ROLES:
        return stem, _QUERY_ROLES[suffix.lower()]
    return None


def _warn(message: str) -> None:
    warnings.warn(printable(message), InputWarning, stacklevel=2)


def _walk(root: Path) -> Iterator[str]:
    """Real folders come before linked ones, and no folder is entered twice."""
    seen, real, linked = set(), [""], list[str]()
    while real or linked:
        prefix = real.pop() if real else linked.pop(0)
        try:
            status = (root / prefix).stat()
            entries = sorted(os.scandir(root / prefix), key=lambda entry: entry.name)
        except OSError as error:
            _warn(f"{prefix}: cannot be listed ({error.strerror})")
            continue
        if (status.st_dev, status.st_ino) in seen or any(entry.name == RESULTS_MARKER for entry in entries):
            continue
        seen.add((status.st_dev, status.st_ino))
        names = {entry.name for entry in entries}
        for entry in entries:
            if remark := remark_on(entry.name, names):
                _warn(prefix + remark)
            elif is_hidden(entry.name):
                continue
            elif entry.is_symlink() and not os.path.exists(entry.path):  # noqa: PTH110 (Path raises if it may not look)
                is_annexed = "annex/objects/" in str(Path(entry.path).readlink())
                advice = "; git-annex has not fetched it, so run `git annex get`" if is_annexed else ""
                _warn(f"{prefix}{entry.name}: is a link that leads nowhere{advice}")
            elif entry.is_dir():
                (linked if entry.is_symlink() else real).append(f"{prefix}{entry.name}/")
            elif entry.is_file():
                yield prefix + entry.name
            else:
                _warn(f"{prefix}{entry.name}: is not used, because it is a pipe or a device")


def _catalogue(
    root: Path, paths: list[str], prefix: str, unused: Counter[str], settled: list[Recording]
) -> list[Recording]:
    """The recordings that the paths make up. Names in their metadata are spelled as in that of the ``settled`` ones."""
    by_name: _Files = defaultdict(lambda: defaultdict(list))
    catalogues, cue_sheets, strays = [], [], []
    for path in sorted(paths):
        name = printable(path[len(prefix) :])
        if name.casefold() in _METADATA:
            catalogues.append(path)
        elif re.search(r"(?i)(^|/)(readme|licen[cs]e)(\.\w+)?$", name) and not role_of(name):
            unused[kind_of(name)] += 1
        elif re.search(r"(?i)\.multitrack-[\w-]+\.mp3(\.mp3)?$", name):
            unused["multitrack stem"] += 1
        elif name.casefold().endswith(".cue") and not prefix:
            cue_sheets.append(path)
        elif found := role_of(name, is_query=bool(prefix)):
            by_name[found[0]][found[1]].append(path)
        else:
            strays.append(path)
    _place_strays(root, strays, prefix, by_name, unused)
    recordings = _recordings(by_name)
    _add_cue_sheets(root, cue_sheets, recordings, unused)
    if catalogues:
        catalogues.sort(key=lambda path: _METADATA.index(path[len(prefix) :].casefold()))
        for other in catalogues[1:]:
            _warn(f"{other}: is not used, because {catalogues[0]} is")
        files = {each.name: [printable(path[len(prefix) :]) for path in each.files.values()] for each in recordings}
        aliases = {name: [*own, own[0].rpartition(".")[0] or name] for name, own in files.items()}
        rows = read_metadata(root / catalogues[0], aliases)
        cells = [rows.get(recording.name, {}) for recording in recordings]
        cells = with_one_spelling(cells, settled=[each.metadata for each in settled], source=printable(catalogues[0]))
        for recording, own in zip(recordings, cells):
            recording.metadata = own
    return recordings


def _add_cue_sheets(root: Path, paths: list[str], recordings: list[Recording], unused: Counter[str]) -> None:
    """A recording takes its own table of items before any sheet, and a sheet of its own name before another."""
    by_file = defaultdict(set)
    for each in recordings:
        for alias in (each.name, each.path, each.path.rpartition(".")[0] if "audio" in each.files else each.name):
            by_file[alias.casefold()].add(each.name)
    owners = {path: owners_of_cue(root / path, printable(path), by_file) for path in paths}
    files = {each.name: each.files for each in recordings}
    for path, (names, _) in sorted(owners.items(), key=lambda sheet: not sheet[1][1]):
        if not names:
            unused[kind_of(path)] += 1
            _warn(f"{path}: matches no recording, by its name or by its FILE line")
        for name in names:
            if other := files[name].get("items") or files[name].get("cue"):
                _warn(f"{path}: is not used for {name}, because {other} is")
            else:
                files[name]["cue"] = path


def _place_strays(root: Path, paths: list[str], prefix: str, by_name: _Files, unused: Counter[str]) -> None:
    """Add the scores and the sound among files with other endings, and count the rest."""
    guesses: dict[str, str | None] = {}
    for path in paths:
        try:
            guesses[path] = None if advice_for(path) else first_guess(root / path)
        except OSError as error:
            _warn(f"{path}: cannot be opened ({error.strerror})")
    asked = [path for path, guess in guesses.items() if guess == "audio"]
    answers = dict(zip(asked, hold_sound([root.absolute() / path for path in asked])))
    heard = {name.casefold() for name, roles in by_name.items() if "audio" in roles}
    for path in paths:
        name = printable(path[len(prefix) :])
        name = name.removesuffix(Path(name).suffix)
        is_copy = name.casefold() in heard or (role_of(name) or ("",))[0].casefold() in heard  # a.lrv, a.wav.bak
        if guesses.get(path) == "notes" or (answers.get(path) and not is_copy):
            by_name[name][str(guesses[path])].append(path)
            continue
        unused[kind_of(path)] += 1
        if answers.get(path):
            _warn(f"{path}: holds sound, but is not used, because another recording has its name")
        elif guesses.get(path) == "pointer":
            _warn(f"{path}: {pointer_kind(root / path)}")
        elif path in answers and answers[path] is None:
            _warn(f"{path}: is not used, because FFmpeg failed or took too long to tell whether it holds sound")
        elif advice := advice_for(path) or (
            prefix and "a query is sound, MIDI, MusicXML, kern, a table or typed notes"
        ):
            _warn(f"{path}: is not used; {advice}")


def _set_aside_loose_files(roles: dict[str, list[str]]) -> None:
    """Scores keep no recording's time, and Praat's files lie about: neither replaces the audio unasked."""
    for role in ("f0", "notes"):
        for path in [path for path in roles.get(role, []) if _LOOSE_FILE.search(path)]:
            roles[role].remove(path)
            _warn(f"{path}: is not used, because there is audio; to use it, name it NAME.{role}{Path(path).suffix}")
        if not roles.get(role):
            roles.pop(role, None)


def _recordings(by_name: _Files) -> list[Recording]:
    sounding = defaultdict(list)  # side files may differ from their audio in case, or keep its extension
    for name, roles in by_name.items():
        for path in roles.get("audio", []):
            for alias in {name.casefold(), f"{name}.{path.rpartition('.')[2]}".casefold()}:
                sounding[alias].append(name)
    for name in [name for name, roles in by_name.items() if "audio" not in roles]:
        if len(owners := set(sounding.get(name.casefold(), []))) == 1:
            owner = by_name[owners.pop()]
            for role, paths in by_name.pop(name).items():
                owner[role] += paths

    recordings: dict[str, Recording] = {}
    for name, roles in by_name.items():
        if not roles.keys() & set(MELODY_ROLES):
            for path in (path for paths in roles.values() for path in paths):
                _warn(f"{path}: matches no recording")
            continue
        audio, files = roles.pop("audio", []), {}
        if audio:
            _set_aside_loose_files(roles)
        for role, paths in roles.items():
            files[role] = min(
                paths, key=lambda path: (not path.lower().endswith(".csv"), bool(_LOOSE_FILE.search(path)))
            )
            for unused in (path for path in paths if path != files[role]):
                _warn(f"{unused}: is not used, because {files[role]} is")
        if len(audio) > 1:
            _warn(f"{' and '.join(audio)} share a name, so each is named with its extension")
        for source in audio or [""]:
            unique = f"{name}.{source.rpartition('.')[2]}" if len(audio) > 1 else name
            while unique in recordings:
                unique += " (again)"
            recordings[unique] = Recording(unique, ({"audio": source} if source else {}) | files)
    return [recordings[name] for name in sorted(recordings)]
