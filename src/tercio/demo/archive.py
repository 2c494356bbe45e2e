"""Write the demo as a corpus folder."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from tercio.demo import sound
from tercio.demo.performance import TROUBLES, Singer, invent_singers, perform, spoken_pitch, sung_pitch, syllables_s
from tercio.demo.songs import MODES, Line, Song, compose_motif, compose_song
from tercio.demo.tape import record_tape
from tercio.errors import InputError
from tercio.formats.audio import encode
from tercio.melody import FRAME_S, SAMPLE_RATE_HZ, midi_to_hz

_NOTE_COLUMNS = ("onset_s", "duration_s", "midi")
_SPAN_COLUMNS = ("start_s", "end_s", "label")
_TAPE_FROM_RECORDINGS = 12  # a smaller demo has too few songs and singers to name those of a tape by


def write_demo(
    folder: Path, *, recordings: int = 12, minutes: float = 0.75, seed: int = 0, compact: bool = False
) -> None:
    """Each song is sung by two singers, for about so many minutes. ``compact`` writes Opus instead of FLAC.

    Beside twelve or more such recordings lies a tape of three songs, of which the metadata say nothing.
    """
    if not (1 <= recordings <= 10_000 and 0 < minutes <= 30 and seed >= 0):
        raise InputError("a demo has 1 to 10,000 recordings of up to 30 minutes each, and a seed of 0 or more")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} is not an empty folder; choose another, so that nothing is overwritten")
    (folder / "queries").mkdir(parents=True)
    rng, styles = np.random.default_rng(seed), list(MODES)
    singers = invent_singers(rng, int(np.clip(recordings // 3, 2, 8)))
    motifs = {style: compose_motif(rng) for style in styles}
    songs = [
        compose_song(rng, f"song {n + 1}", styles[n % 3], motifs[styles[n % 3]]) for n in range(-(-recordings // 2))
    ]
    rows = []
    for number in range(recordings):
        song, singer = songs[number // 2], singers[number % len(singers)]
        trouble = TROUBLES[number % 12 - 2] if 2 <= number % 12 < 2 + len(TROUBLES) else ""
        name, is_accompanied = f"{song.title}-{singer.name}".replace(" ", ""), number % 12 in (1, 4, 10, 11)
        own_rng = np.random.default_rng([seed, number])
        _write_recording(own_rng, folder / name, song, singer, 60 * minutes, trouble, is_accompanied, compact)
        work = f"improvisation {number}" if trouble == "no repeats" else song.title
        rows.append((name, singer.name, work, song.style, str(is_accompanied).lower(), trouble))
    _write_csv(folder / "metadata.csv", ("recording", "singer", "work", "style", "accompanied", "trouble"), rows)
    _write_queries(rng, folder / "queries", songs[:4], singers[0], compact)
    if recordings >= _TAPE_FROM_RECORDINGS:
        programme = [(songs[4], singers[3]), (songs[3], singers[0]), (songs[5], singers[1])]
        samples, items = record_tape(np.random.default_rng([seed, recordings]), programme)
        _write_audio(folder / "tape", samples, compact)
        _write_csv(folder / "tape.ref.items.csv", ("start_s", "end_s", "singer", "work"), items)


def _write_recording(
    rng: np.random.Generator,
    stem: Path,
    song: Song,
    singer: Singer,
    seconds: float,
    trouble: str,
    is_accompanied: bool,
    compact: bool,
) -> None:
    tonic_midi = round(singer.tonic_midi) + rng.integers(-1, 2) + (0 if is_accompanied else rng.uniform(-0.5, 0.5))
    sung = perform(
        rng, song, singer, tonic_midi, seconds=seconds, trouble=trouble, gap_s=3.5 if is_accompanied else 0.6
    )
    midi = voiced = sung_pitch(rng, sung, singer)
    for remark in sung.remarks:
        voiced = np.fmax(voiced, spoken_pitch(rng, remark, len(midi), tonic_midi))
    samples = sound.voice(rng, voiced, syllables_s(rng, sung), singer)
    if is_accompanied:
        scale_midi = tonic_midi - 12 + 12 * (tonic_midi < 52) + song.semitones(Line(np.arange(15), np.ones(15)))
        backing = sound.guitar(rng, ~np.isnan(midi), scale_midi, song.beat_s)
        samples = samples + 0.6 * backing * samples.std() / backing.std()
    _write_audio(stem, sound.in_a_room(rng, samples), compact)
    if trouble == "no rests":
        _write_csv(Path(f"{stem}.notes.csv"), _NOTE_COLUMNS, sung.events)
    _write_csv(
        Path(f"{stem}.ref.f0.csv"), ("time_s", "f0_hz"), zip(np.arange(len(midi)) * FRAME_S, midi_to_hz(midi).round(1))
    )
    _write_csv(Path(f"{stem}.ref.notes.csv"), _NOTE_COLUMNS, sung.events)
    _write_csv(Path(f"{stem}.ref.phrases.csv"), _SPAN_COLUMNS, sung.phrases)
    if sung.motifs:
        _write_csv(Path(f"{stem}.ref.motifs.csv"), _SPAN_COLUMNS, sorted(sung.motifs))
    _write_csv(Path(f"{stem}.ref.vocal.csv"), _SPAN_COLUMNS[:2], (span[:2] for span in sung.phrases))


def _write_queries(rng: np.random.Generator, folder: Path, songs: list[Song], singer: Singer, compact: bool) -> None:
    """The first line of each song, by turns written out and sung in another key."""
    rows = []
    for number, song in enumerate(songs):
        name, line = f"{song.title.replace(' ', '')}-{'sung' if number % 2 else 'written'}", song.lines["A"]
        if number % 2:
            sung = perform(rng, song, singer, singer.tonic_midi + 3, seconds=0, trouble="", gap_s=0.3)
            midi = sung_pitch(rng, sung, singer)
            samples = sound.voice(rng, midi, syllables_s(rng, sung), singer)
            _write_audio(
                folder / name,
                sound.in_a_room(rng, samples[: int((sung.phrases[0].end_s + 0.2) * SAMPLE_RATE_HZ)]),
                compact,
            )
        else:
            notes = zip((np.cumsum(line.beats) - line.beats) / 2, line.beats / 2, 64 + song.semitones(line))
            _write_csv(folder / f"{name}.notes.csv", _NOTE_COLUMNS, notes)
        rows.append((name, song.title))
    _write_csv(folder / "metadata.csv", ("recording", "work"), rows)


def _write_audio(stem: Path, samples: np.ndarray, compact: bool) -> None:
    suffix, container, codec = ("opus", "ogg", "libopus") if compact else ("flac", "flac", "flac")
    with Path(f"{stem}.{suffix}").open("wb") as file:
        encode(file, iter([samples]), rate_hz=SAMPLE_RATE_HZ, container=container, codec=codec, bit_rate=20_000)


def _write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows([round(cell, 3) if isinstance(cell, float) else cell for cell in row] for row in rows)
