"""Tapes spliced from loose recordings, written as corpora with the true items in NAME.ref.items.csv.

Between two items lies silence, talk, playing or nothing, and all is under one hiss. The tapes of this file are for
scoring; those that the weights are fitted on are in practice_tapes.py.
"""

import shutil
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from common import Places
from mixing import load, save
from verses import VERSES, sing_verses

from tercio.corpus.listing import Recording
from tercio.demo.performance import Performance, invent_singers, sung_pitch
from tercio.formats.notes import read_notes
from tercio.formats.pitch import read_pitch
from tercio.formats.spans import read_spans
from tercio.melody import FRAME_S, SAMPLE_RATE_HZ, Notes, Span, frames, midi_to_hz, render

FILLERS = ("silence", "talk", "playing", "nothing")
HALVES = ("seen", "locked")  # of solea's singers: errors on the first were looked at while the method was made
FITTED_HALF, SCORED_HALF = 0, 1  # of the singers or tune families of a corpus without audio
FITTED_TALK = ("voice003", "voice006", "voice017")  # of speech_song
SCORED_TALK = ("voice004", "voice014", "voice020")
VERSES_A_COMPILATION = 10
MOST_VERSES_A_CANTE = 5


class Piece(NamedTuple):
    """What becomes one item."""

    values: np.ndarray  # samples, or the Hz of a pitch track
    singer: str = ""
    work: str = ""
    verse: str = ""  # the name of its source


class Tape(NamedTuple):
    values: np.ndarray
    items: pd.DataFrame
    is_audio: bool = True


Sounds = dict[str, list[np.ndarray]]  # what "talk" and "playing" are taken from

sound_of = cache(load)


def seeded(name: str) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(name.encode()))


def samples(duration_s: float) -> int:
    return round(duration_s * SAMPLE_RATE_HZ)


def at_level(sound: np.ndarray, level_db: float) -> np.ndarray:
    return sound * np.float32(10 ** (level_db / 20) / (sound.std() + 1e-9))


def excerpt(rng: np.random.Generator, values: np.ndarray, length: int) -> np.ndarray:
    first = rng.integers(max(len(values) - length, 0) + 1)
    return values[first : first + length]


def fillers_of(number: int) -> Sequence[str]:
    """Every second tape has all fillers, and the others have one each."""
    return FILLERS if number % 2 == 0 else [FILLERS[-1 - number // 2 % len(FILLERS)]]


def splice(rng: np.random.Generator, pieces: Iterable[Piece], sounds: Sounds, fillers: Sequence[str] = FILLERS) -> Tape:
    """The pieces at about one level, with one of the fillers before each but the first."""
    parts, rows = [np.zeros(samples(rng.uniform(0.2, 2)))], []
    for piece in pieces:
        filler = str(rng.choice(fillers)) if rows else "nothing"
        if filler == "silence":
            parts.append(np.zeros(samples(rng.uniform(1, 6))))
        elif filler != "nothing":
            source = sounds[filler][rng.integers(len(sounds[filler]))]
            heard = at_level(excerpt(rng, source, samples(rng.uniform(4, 15))), rng.uniform(-8, 0))
            parts.append(np.pad(heard, [samples(rng.uniform(0.2, 1.5)) for _ in range(2)]))
        start_s = sum(map(len, parts)) / SAMPLE_RATE_HZ
        parts.append(at_level(piece.values, rng.uniform(-2, 2)))
        rows.append((start_s, start_s + len(piece.values) / SAMPLE_RATE_HZ, *piece[1:], filler))
    sound = np.concatenate(parts, dtype=np.float32)
    hiss = at_level(rng.standard_normal(len(sound), dtype=np.float32), rng.uniform(-45, -30))
    return Tape(sound + hiss, item_table(rows))


def splice_tracks(rng: np.random.Generator, pieces: Iterable[Piece]) -> Tape:
    """Pitch tracks end to end, mostly with some seconds between them."""
    parts, rows = [np.zeros(0)], []
    for piece in pieces:
        filler = "silence" if rows and rng.random() < 0.8 else "nothing"
        parts.append(np.zeros(frames(rng.uniform(1, 12) if filler == "silence" else 0.3)))
        start_s = sum(map(len, parts)) * FRAME_S
        parts.append(piece.values)
        rows.append((start_s, start_s + len(piece.values) * FRAME_S, *piece[1:], filler))
    return Tape(np.concatenate(parts), item_table(rows), is_audio=False)


def item_table(rows: list[tuple]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=["start_s", "end_s", *Piece._fields[1:], "before"]).round(2)


def corpus_of(where: Places, name: str, tapes: Callable[[np.random.Generator], Iterator[Tape]]) -> Path:
    """The folder of these tapes, which are spliced only if it is not there yet."""
    folder = where.scratch / "tapes" / name
    if not folder.is_dir():
        draft = folder.with_suffix(".draft")
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(parents=True)
        for number, tape in enumerate(tapes(seeded(name))):
            stem = draft / f"tape{number:03}"
            tape.items.to_csv(f"{stem}.ref.items.csv", index=False)
            if tape.is_audio:
                save(stem.with_suffix(".flac"), tape.values)
            else:
                track = {"time_s": np.arange(len(tape.values)) * FRAME_S, "f0_hz": tape.values}
                pd.DataFrame(track).round(2).to_csv(f"{stem}.f0.csv", index=False)
        draft.rename(folder)
    return folder


def true_items(corpus: Path, name: str) -> list[Span]:
    """Labelled with what lies before them. Empty for a recording that was not spliced."""
    path = corpus / f"{name}.ref.items.csv"
    rows = pd.read_csv(path).to_dict("records") if path.exists() else []
    return [Span(row["start_s"], row["end_s"], row.get("before")) for row in rows]


def metadata(where: Places, corpus: str) -> pd.DataFrame:
    return pd.read_csv(where.corpus(corpus) / "metadata.csv")


def half_of(rows: pd.DataFrame, column: str, half: int) -> pd.DataFrame:
    """The rows of every second value of a column, from the first (0) or the second (1) in order of name."""
    return rows[rows[column].isin(sorted(rows[column].dropna().unique())[half::2])]


def talk(where: Places, names: Sequence[str]) -> list[np.ndarray]:
    return [sound_of(where.corpus("speech_song") / f"{name}.flac") for name in names]


def scored_sounds(where: Places, instruments: str = "*") -> Sounds:
    playing = [sound_of(path) for path in sorted(where.corpus("instruments").glob(instruments))]
    return {"talk": talk(where, SCORED_TALK), "playing": playing}


def verse_pieces(where: Places, rows: pd.DataFrame) -> list[Piece]:
    folder = where.corpus("solea")
    return [
        Piece(load(folder / f"{row.recording}.mp3"), row.singer, row.work, row.recording) for row in rows.itertuples()
    ]


def solea_compilations(where: Places, half: str | None = None) -> Path:
    """The folder of tapes that hold each soleá verse once, about ten a tape: of one of ``HALVES``, or of both."""

    def tapes_of(half: str) -> Iterator[Tape]:
        rng = seeded(f"compilations-{half}")
        rows = half_of(metadata(where, "solea"), "singer", HALVES.index(half))
        shares = np.array_split(rng.permutation(len(rows)), round(len(rows) / VERSES_A_COMPILATION))
        for number, chosen in enumerate(shares):
            yield splice(rng, verse_pieces(where, rows.iloc[chosen]), scored_sounds(where), fillers_of(number))

    name, halves = (f"compilations-{half}", [half]) if half else ("compilations", HALVES)
    return corpus_of(where, name, lambda _: (tape for each in halves for tape in tapes_of(each)))


def _cantes(rng: np.random.Generator, where: Places, half: str) -> Iterator[list[Piece]]:
    rows = half_of(metadata(where, "solea"), "singer", HALVES.index(half))
    for _, album in rows[rows.album.duplicated(keep=False)].groupby("album"):
        for chosen in np.array_split(rng.permutation(len(album)), -(-len(album) // MOST_VERSES_A_CANTE)):
            yield verse_pieces(where, album.iloc[chosen])


def solea_cantes(where: Places, half: str) -> Path:
    """The folder of tapes that each hold two to five verses of one singer and year."""

    def tapes(rng: np.random.Generator) -> Iterator[Tape]:
        for number, verses in enumerate(_cantes(rng, where, half)):
            yield splice(rng, verses, scored_sounds(where, "guitar*"), fillers_of(number))

    return corpus_of(where, f"cantes-{half}", tapes)


def unbroken_solea_cantes(where: Places, half: str) -> Path:
    """The folder of cantes whose verses are joined, with no silence, by 3 to 15 s of their own guitar passages."""

    def guitar_of(verse: Piece, results: Path) -> list[np.ndarray]:
        activity = pd.read_parquet(results / "recordings" / Recording(verse.verse, {}).id / "activity.parquet")
        played = activity.query("kind == 'instrument' and end_s - start_s > 0.8")
        return [verse.values[samples(row.start_s + 0.2) : samples(row.end_s - 0.2)] for row in played.itertuples()]

    def tapes(rng: np.random.Generator) -> Iterator[Tape]:
        results = where.run("solea", "notes").results
        for verses in _cantes(rng, where, half):
            verses, parts, rows = [each._replace(values=at_level(each.values, 0)) for each in verses], [], []
            if passages := [passage for verse in verses for passage in guitar_of(verse, results)]:
                for verse in verses:
                    start_s = sum(map(len, parts)) / SAMPLE_RATE_HZ
                    rows.append((start_s, start_s + len(verse.values) / SAMPLE_RATE_HZ, *verse[1:], "playing"))
                    guitar = np.concatenate([passages[index] for index in rng.permutation(len(passages))])
                    parts += [verse.values, np.resize(guitar, samples(rng.uniform(3, 15)))]
                yield Tape(np.concatenate(parts), item_table(rows))

    return corpus_of(where, f"unbroken-cantes-{half}", tapes)


def sections_by_song(where: Places) -> dict[tuple[str, str], list[np.ndarray]]:
    """The clips of the corpus ``singers``, by singer and work."""
    return {
        (singer, work): [sound_of(where.corpus("singers") / f"{name}.opus") for name in rows.recording]
        for (singer, work), rows in metadata(where, "singers").groupby(["singer", "work"])
    }


def sessions(where: Places) -> Path:
    """The folder of tapes on which one of ``singers`` sings two or three songs, each joined from its sections.

    Each singer has a tape for each filler.
    """

    def tapes(rng: np.random.Generator) -> Iterator[Tape]:
        songs = [Piece(np.concatenate(clips), *key, "-".join(key)) for key, clips in sections_by_song(where).items()]
        by_singer = [
            [song for song in songs if song.singer == name] for name in sorted({each.singer for each in songs})
        ]
        for own, filler in product([own for own in by_singer if len(own) > 1], FILLERS):
            yield splice(rng, [own[index] for index in rng.permutation(len(own))], scored_sounds(where), [filler])

    return corpus_of(where, "sessions", tapes)


def readings(where: Places) -> Path:
    """The folder of tapes that each hold the five readings of one portion of ``cantillation``."""

    def tapes(rng: np.random.Generator) -> Iterator[Tape]:
        for album, rows in metadata(where, "cantillation").groupby("album"):
            pieces = [
                Piece(load(where.corpus("cantillation") / f"{name}.mp3"), album, verse=name) for name in rows.recording
            ]
            yield splice(rng, pieces, scored_sounds(where), FILLERS[:-1])  # the melodies are the same throughout

    return corpus_of(where, "readings", tapes)


def albums(where: Places) -> Path:
    """The folder of two tapes that each hold the five songs of ``accompanied``: after silence, or any filler."""

    def tapes(rng: np.random.Generator) -> Iterator[Tape]:
        paths = sorted(path for path in where.corpus("accompanied").iterdir() if path.suffix != ".csv")
        songs = [Piece(load(path), verse=path.stem) for path in paths]
        for fillers in (["silence"], FILLERS):
            yield splice(rng, [songs[index] for index in rng.permutation(len(songs))], scored_sounds(where), fillers)

    return corpus_of(where, "albums", tapes)


def track_sessions(where: Places, corpus: str, half: int) -> Path:
    """The folder of pitch tracks that each join two to four whole songs of one singer, from half of the singers."""

    def tapes(rng: np.random.Generator) -> Iterator[Tape]:
        rows = half_of(metadata(where, corpus), "singer", half)
        for singer, own in rows[rows.singer.duplicated(keep=False)].groupby("singer"):
            for names in np.array_split(rng.permutation(own.recording.to_numpy()), -(-len(own) // 4)):
                tracks = {name: read_pitch(where.corpus(corpus) / f"{name}.f0.csv") for name in names}
                yield splice_tracks(rng, [Piece(track, singer, verse=name) for name, track in tracks.items()])

    return corpus_of(where, f"{corpus}-sessions-{half}", tapes)


def strophic_songs(where: Places, half: int, *, joined: bool) -> Path:
    """The folder of Dutch tunes from half of the families, each sung as four varied verses, as pitch tracks.

    Half of the songs have interludes of up to half a minute. If ``joined``, a tape holds several, in one register.
    """

    def song(rng: np.random.Generator, name: str, middle_midi: float) -> Piece:
        stem = where.corpus("dutch_marked") / name
        tune, lines = read_notes(Path(f"{stem}.notes.csv")), read_spans(Path(f"{stem}.ref.phrases.csv"))
        notes, sung_lines = sing_verses(rng, tune, lines, transcribed=False)
        interlude_s = rng.choice([0, rng.uniform(2, 25)]) * rng.uniform(0.7, 1.3, VERSES)
        verse = np.searchsorted([line.start_s for line in sung_lines[:: len(lines)]], notes.onset_s, "right") - 1
        onset_s = notes.onset_s + (np.cumsum(interlude_s) - interlude_s[0])[verse]
        midi = notes.midi - np.median(notes.midi) + middle_midi + rng.normal(0, 1.5)
        if rng.random() < 0.3:  # as when a recording is given as notes
            return Piece(render(Notes(onset_s, notes.duration_s, midi)), verse=name)
        sung = Performance(
            list(zip(onset_s, notes.duration_s, midi)), duration_s=onset_s[-1] + notes.duration_s[-1] + 0.5
        )
        return Piece(midi_to_hz(sung_pitch(rng, sung, invent_singers(rng, 5)[0])), verse=name)

    def tapes(rng: np.random.Generator) -> Iterator[Tape]:
        families = [
            rows.recording.tolist()
            for _, rows in half_of(metadata(where, "dutch_marked"), "work", half).groupby("work")
        ]
        for _ in range(16 if joined else 80):
            chosen, middle_midi = (
                rng.permutation(len(families))[: rng.integers(2, 6) if joined else 1],
                rng.uniform(50, 66),
            )
            yield splice_tracks(rng, [song(rng, rng.choice(families[index]), middle_midi) for index in chosen])

    return corpus_of(where, f"strophic-{'sessions' if joined else 'songs'}-{half}", tapes)
