"""The tapes that the weights of the cuts are fitted on, made only of material whose licence allows it.

There is little of that, so each use of a clip has its own speed, pauses, backing, room and medium. A tape takes its
real voices from one of two ``CASTS``, so that a fit on one cast can be scored on the other.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import soxr
from common import Places
from scipy import fft, ndimage
from tapes import (
    FITTED_HALF,
    FITTED_TALK,
    Piece,
    Sounds,
    Tape,
    at_level,
    corpus_of,
    excerpt,
    fillers_of,
    half_of,
    item_table,
    metadata,
    samples,
    sections_by_song,
    sound_of,
    splice,
    talk,
)

from tercio.demo import sound
from tercio.demo.performance import Singer, invent_singers, perform, sung_pitch
from tercio.demo.songs import MODES, compose_motif, compose_song
from tercio.formats.pitch import read_pitch
from tercio.formats.spans import read_spans
from tercio.melody import FRAME_S, FRAME_SAMPLES, SAMPLE_RATE_HZ, frames, hz_to_midi, runs


class Cast(NamedTuple):
    singers: tuple[str, ...]  # of the corpora singers and makam
    bands: tuple[str, ...]  # files of accompanied
    solos: str  # files of solo


CASTS = (
    Cast(("barbaros", "guelen", "idil"), ("fantasma.mp3", "lets-go-fishin.ogg"), "nit_*.flac"),
    Cast(("goekhan", "guelcin", "safiye"), ("miedo.mp3", "sri-raghuvara.mp3"), "vocadito_1.flac"),
)
TAPES_A_CAST = {
    "compilations": 12,
    "reissues": 12,
    "announced": 9,
    "albums": 14,
    "sessions": 22,
    "songs": 18,
    "arrangements": 14,
    "recitals": 5,
    "cantes": 18,
    "unbroken-cantes": 12,
}
BY_VERSE = ("cantes", "unbroken-cantes")


class Studio(NamedTuple):
    """What the songs of one session share."""

    speed: float
    backing: str  # "none", "plucked" for the demo's guitar, or "played" for a real recording
    backing_db: float
    seed: int  # of the room and the medium
    is_old: bool
    colouring: float = 1.0  # scales its equaliser


def invent_studio(rng: np.random.Generator, *, backed: float, old: float) -> Studio:
    """``backed`` and ``old`` are the chances of an accompaniment and of an early record's narrow, noisy sound."""
    backing = str(rng.choice(["plucked", "played"])) if rng.random() < backed else "none"
    return Studio(2 ** rng.uniform(-0.3, 0.2), backing, rng.uniform(-14, -3), rng.integers(2**31), rng.random() < old)


def at_speed(values: np.ndarray, speed: float) -> np.ndarray:
    return np.asarray(soxr.resample(values, SAMPLE_RATE_HZ * speed, SAMPLE_RATE_HZ, "LQ"))


def recorded(rng: np.random.Generator, dry: np.ndarray, studio: Studio) -> np.ndarray:
    """Through the studio's room, equaliser and band limits, with its own coloured noise."""
    own, size = np.random.default_rng(studio.seed), fft.next_fast_len(len(dry) + SAMPLE_RATE_HZ, real=True)
    time_s = np.arange(SAMPLE_RATE_HZ // 2) / SAMPLE_RATE_HZ
    room = own.normal(0, own.uniform(0, 0.02), len(time_s)) * np.exp(-time_s * own.uniform(10, 40))
    room[0] = 1
    hz = np.fft.rfftfreq(size, 1 / SAMPLE_RATE_HZ).astype(np.float32) + 1

    def curve(spread_db: float, bands: int) -> np.ndarray:
        return 10 ** np.interp(
            np.log(hz), np.linspace(np.log(60), np.log(8000), bands), own.normal(0, spread_db / 20, bands)
        )

    response = curve(own.uniform(1, 5) * studio.colouring, 14) * fft.rfft(room, size)
    if studio.is_old:
        response /= np.sqrt((1 + (own.uniform(90, 300) / hz) ** 4) * (1 + (hz / own.uniform(2500, 6000)) ** 8))
    wet = fft.irfft(fft.rfft(dry, size) * response.astype(np.complex64), size)[: len(dry)]
    colour = curve(4, 6) * hz ** -own.uniform(0, 0.6)
    noise = fft.irfft(fft.rfft(rng.standard_normal(size, dtype=np.float32)) * colour.astype(np.float32), size)
    noise_db = own.uniform(-40, -16) if studio.is_old else own.uniform(-60, -35)
    return at_level(wet, 0) + at_level(noise[: len(dry)], noise_db)


def is_sounding(voice: np.ndarray) -> np.ndarray:
    """For each frame of a voice alone."""
    power = np.square(np.pad(voice, (0, -len(voice) % FRAME_SAMPLES))).reshape(-1, FRAME_SAMPLES).mean(axis=1)
    return np.asarray(ndimage.uniform_filter1d(power, 5) > 0.004 * power.mean())


def with_pauses(rng: np.random.Generator, voice: np.ndarray, chance: float, usual_s: float) -> np.ndarray:
    """Some of its breaths drawn out to interludes, of about ``usual_s`` and now and then several times that."""
    breaths = [(first + last) // 2 for first, last in runs(~is_sounding(voice))[1:-1] if last - first >= 15]
    lines = np.split(voice, [FRAME_SAMPLES * frame for frame in breaths if rng.random() < chance])
    paused = [np.pad(line, (0, samples(min(usual_s * rng.lognormal(0, 0.9), 25)))) for line in lines[:-1]]
    return np.concatenate([*paused, lines[-1]])


class Material:
    """One cast's songs and instruments."""

    def __init__(self, where: Places, cast: Cast) -> None:
        self.songs: dict[str, list[list[np.ndarray]]] = {name: [] for name in cast.singers}  # each in sections
        for (singer, _), clips in sections_by_song(where).items():
            self.songs.get(singer, []).append(clips)
        rows = metadata(where, "makam").query("singer in @cast.singers")
        paths = [where.corpus("makam") / f"{name}.flac" for name in rows.recording]
        self.solos = [sound_of(path) for path in [*paths, *sorted(where.corpus("solo").glob(cast.solos))]]
        self.bands = [sound_of(where.corpus("accompanied") / name) for name in cast.bands]
        guitar = sound_of(where.corpus("instruments") / "guitar-1.wav")
        self.playing = [guitar, _instrumental(where.corpus("accompanied") / "fantasma.mp3")]
        self.talk = talk(where, FITTED_TALK)
        names = half_of(metadata(where, "carnatic"), "singer", FITTED_HALF).recording
        paths = sorted(
            (where.corpus("carnatic") / f"{name}.f0.csv" for name in names), key=lambda path: path.stat().st_size
        )
        self.long_tracks = paths[-1 - CASTS.index(cast) :: -len(CASTS)][:3]

    def sounds(self, rng: np.random.Generator) -> Sounds:
        """Fillers for one tape."""
        studio = invent_studio(rng, backed=0, old=0.2)
        sources = {"talk": self.talk, "playing": self.playing}
        return {
            kind: [recorded(rng, at_speed(excerpt(rng, each, samples(20)), studio.speed), studio) for each in own]
            for kind, own in sources.items()
        }

    def backed(self, rng: np.random.Generator, voice: np.ndarray, studio: Studio, key_seed: int) -> np.ndarray:
        """The voice with the studio's backing, whose key and tempo follow from ``key_seed``."""
        if studio.backing == "none":
            return voice
        own = np.random.default_rng(key_seed)
        if studio.backing == "plucked":
            mode = np.array(list(MODES.values())[own.integers(len(MODES))])
            scale_midi = own.uniform(40, 50) + np.concatenate([mode, mode + 12, [24]])
            backing = sound.guitar(rng, is_sounding(voice), scale_midi, own.uniform(0.3, 0.6))[: len(voice)]
        else:
            played = at_speed(self.playing[studio.seed % len(self.playing)], 2 ** own.uniform(-0.25, 0.25))
            backing = np.resize(np.roll(played, rng.integers(len(played))), len(voice))
        return at_level(voice, 0) + at_level(backing.astype(np.float32), studio.backing_db)

    def performed(self, rng: np.random.Generator, voice: np.ndarray, studio: Studio, key_seed: int) -> Piece:
        """With interludes, a lead-in and a close if it is backed, or else with a few longer breaths."""
        voice = at_speed(voice, studio.speed)
        if studio.backing == "none":
            voice = with_pauses(rng, voice, rng.uniform(0, 0.3), 0.7)
        else:
            voice = with_pauses(rng, voice, rng.uniform(0.2, 0.8), rng.uniform(0.7, 2.5))
            voice = np.pad(voice, [samples(min(rng.lognormal(0.2, 1), 10)) for _ in range(2)])
        return Piece(recorded(rng, self.backed(rng, voice, studio, key_seed), studio))


def _instrumental(path: Path) -> np.ndarray:
    song = sound_of(path)
    is_free = np.ones(len(song), dtype=bool)
    for span in read_spans(path.with_suffix(".ref.vocal.csv")):
        is_free[max(samples(span.start_s - 0.5), 0) : samples(span.end_s + 0.7)] = False
    return np.concatenate([song[first:last] for first, last in runs(is_free) if last - first > samples(3)])


def some_sections(rng: np.random.Generator, sections: list[np.ndarray], duration_s: float) -> np.ndarray:
    """As many as come nearest to the duration, in any order."""
    shuffled = [sections[index] for index in rng.permutation(len(sections))]
    count = np.abs(np.cumsum([len(each) for each in shuffled]) - samples(duration_s)).argmin() + 1
    return np.concatenate(shuffled[:count])


def invented_song(rng: np.random.Generator, singer: Singer, duration_s: float, gap_s: float) -> np.ndarray:
    """A new song from the demo's synthesiser, in the singer's range."""
    song = compose_song(rng, "", str(rng.choice(list(MODES))), compose_motif(rng))
    trouble = str(rng.choice(["", "drift", "sung once", "no repeats"]))
    tonic_midi = singer.tonic_midi + rng.uniform(-2, 2)
    sung = perform(rng, song, singer, tonic_midi, seconds=duration_s, trouble=trouble, gap_s=gap_s)
    voice = sound.voice(rng, sung_pitch(rng, sung, singer), sung.notes.onset_s[::2], singer)
    return voice[samples(gap_s - 0.2) : -samples(gap_s)].astype(np.float32)


def pick(rng: np.random.Generator, options: list) -> Any:
    return options[rng.integers(len(options))]


def _any_song(rng: np.random.Generator, material: Material, duration_s: float) -> Piece:
    """Of any singer, in a studio of its own."""
    studio, chance = invent_studio(rng, backed=0.65, old=0.5), rng.random()
    if chance < 0.2:
        song = excerpt(rng, pick(rng, material.bands), samples(1.5 * duration_s))
        return Piece(recorded(rng, at_speed(song, studio.speed), studio))
    if chance < 0.3:
        voice = invented_song(rng, invent_singers(rng, 9)[0], duration_s, rng.uniform(0.6, 6))
    elif chance < 0.5:
        voice = excerpt(rng, pick(rng, material.solos), samples(duration_s))
    else:
        voice = some_sections(rng, pick(rng, pick(rng, list(material.songs.values()))), duration_s)
    return material.performed(rng, voice, studio, rng.integers(2**31))


def _compilation(rng: np.random.Generator, material: Material) -> list[Piece]:
    usual_s = rng.choice([22, 30, 55])
    return [_any_song(rng, material, usual_s * rng.lognormal(0, 0.3)) for _ in range(rng.integers(3, 9))]


def _session(rng: np.random.Generator, material: Material) -> list[Piece]:
    studio = invent_studio(rng, backed=0.25, old=0.2)
    if rng.random() < 0.25:
        singer = invent_singers(rng, 9)[0]
        voices = [invented_song(rng, singer, rng.uniform(30, 60), rng.uniform(0.6, 3)) for _ in range(3)]
    else:
        songs = pick(rng, [own for own in material.songs.values() if len(own) > 1])
        voices = [some_sections(rng, songs[index], rng.uniform(30, 110)) for index in rng.permutation(len(songs))]
    return [material.performed(rng, voice, studio, rng.integers(2**31)) for voice in voices]


def _reissue(rng: np.random.Generator, material: Material) -> list[Piece]:
    """Verses from old records that sound much alike: one kind of backing, one medium, and often one key."""
    shared, key_seeds, pieces = invent_studio(rng, backed=1, old=1), rng.integers(2**31, size=3), []
    for _ in range(rng.integers(4, 9)):
        own = invent_studio(rng, backed=1, old=0)._replace(backing=shared.backing, colouring=0.5)
        own = own._replace(speed=shared.speed * 2 ** rng.uniform(-0.12, 0.12), backing_db=shared.backing_db)
        voice = some_sections(rng, pick(rng, pick(rng, list(material.songs.values()))), 28 * rng.lognormal(0, 0.25))
        pieces.append(Piece(recorded(rng, material.performed(rng, voice, own, rng.choice(key_seeds)).values, shared)))
    return pieces


def _announced(rng: np.random.Generator, material: Material) -> list[Piece]:
    return [_any_song(rng, material, rng.uniform(18, 30)) for _ in range(5)]


def _song(rng: np.random.Generator, material: Material) -> list[Piece]:
    return [_any_song(rng, material, rng.uniform(25, 130))]


def _album(rng: np.random.Generator, material: Material) -> list[Piece]:
    """Whole songs of some minutes, mostly one alone: a band's, or a voice's with long interludes between its verses."""
    pieces, bands = [], list(rng.permutation(len(material.bands)))
    for _ in range(rng.choice([1, 1, 1, 3])):
        studio, key_seed = invent_studio(rng, backed=0.7, old=0.3), rng.integers(2**31)
        if bands and rng.random() < 0.5:
            pieces.append(Piece(recorded(rng, at_speed(material.bands[bands.pop()], studio.speed), studio)))
            continue
        voice = some_sections(rng, pick(rng, pick(rng, list(material.songs.values()))), 200)
        if studio.backing != "none":
            voice = with_pauses(rng, voice, 0.15, 10)
        pieces.append(material.performed(rng, voice, studio, key_seed))
    return pieces


def _cante(rng: np.random.Generator, material: Material) -> list[Piece]:
    """Verses of about half a minute, by one singer over one guitar in one key. Some cantes have a single verse."""
    studio, key_seed = invent_studio(rng, backed=1, old=0.6), rng.integers(2**31)
    songs, verses = pick(rng, list(material.songs.values())), []
    for _ in range(rng.choice([1, 1, 2, 3, 4, 5])):
        voice = some_sections(rng, pick(rng, songs), 28 * studio.speed * rng.lognormal(0, 0.25))
        # Verses of one year may come from several records.
        own = studio._replace(seed=rng.integers(2**31)) if rng.random() < 0.25 else studio
        verses.append(material.performed(rng, voice, own, key_seed))
    return verses


def _arrangement(rng: np.random.Generator, material: Material) -> list[Piece]:
    """One song whose sections differ: in loudness, backing and the place of the microphone, or in who sings.

    Somebody may call out between them.
    """
    studio, key_seed = invent_studio(rng, backed=0.7, old=0.3), rng.integers(2**31)
    if rng.random() < 0.4:
        sections = _duet(rng)
    else:
        clips = pick(rng, pick(rng, list(material.songs.values())))
        sections = [np.concatenate(clips[first : first + 2]) for first in range(0, min(len(clips), 8), 2)]
    parts = []
    for voice in sections:
        rest = np.zeros(samples(rng.uniform(0.3, 2.5 if studio.backing == "none" else 14)), dtype=np.float32)
        if rng.random() < 0.25:
            rest = np.pad(
                at_level(excerpt(rng, pick(rng, material.talk), samples(rng.uniform(1, 3))), -3), len(rest) // 2
            )
        own = studio._replace(backing_db=studio.backing_db + rng.uniform(-8, 3))
        part = material.backed(rng, at_speed(np.append(at_level(voice, 0), rest), studio.speed), own, key_seed)
        tilted = np.convolve(part, [1, rng.uniform(-0.4, 0.4)], "same").astype(np.float32)
        parts.append(at_level(tilted, rng.uniform(-3, 3)))
    return [Piece(recorded(rng, np.concatenate(parts), studio))]


def _recital(rng: np.random.Generator, material: Material) -> list[Piece]:
    """Seven minutes of one long piece with improvised parts: a synthetic voice follows a real pitch track."""
    f0_hz = excerpt(rng, read_pitch(pick(rng, material.long_tracks)), frames(420))
    onsets_s = np.flatnonzero(rng.random(len(f0_hz)) < 0.02) * FRAME_S
    voice = sound.voice(rng, hz_to_midi(f0_hz * (f0_hz > 90)), onsets_s, invent_singers(rng, 9)[0]).astype(np.float32)
    studio = invent_studio(rng, backed=0.8, old=0.2)
    return [Piece(recorded(rng, material.backed(rng, voice, studio, rng.integers(2**31)), studio))]


def _duet(rng: np.random.Generator) -> list[np.ndarray]:
    """The verses of a new song, by two synthetic voices in turn."""
    song, singers = compose_song(rng, "", str(rng.choice(list(MODES))), compose_motif(rng)), invent_singers(rng, 9)[:2]
    tonic_midi, verses = singers[0].tonic_midi, []
    for singer in (*singers, singers[0]):
        octaves = round((singer.tonic_midi - tonic_midi) / 12)
        sung = perform(rng, song, singer, tonic_midi + 12 * octaves, seconds=0, trouble="", gap_s=0.3)
        verses.append(sound.voice(rng, sung_pitch(rng, sung, singer), sung.notes.onset_s[::2], singer))
    return [verse.astype(np.float32) for verse in verses]


def _unbroken_cante(rng: np.random.Generator, material: Material) -> Tape:
    """Verses between which the guitar plays on, mostly for longer than between their lines."""
    studio, songs = invent_studio(rng, backed=1, old=0.6), pick(rng, list(material.songs.values()))
    parts, rows, usual_s = [np.zeros(samples(2), dtype=np.float32)], [], rng.uniform(0.7, 2)
    for _ in range(rng.integers(2, 5)):
        voice = at_speed(some_sections(rng, pick(rng, songs), 28 * studio.speed * rng.lognormal(0, 0.25)), studio.speed)
        start_s = sum(map(len, parts)) / SAMPLE_RATE_HZ
        parts.append(at_level(with_pauses(rng, voice, rng.uniform(0.2, 0.8), usual_s), 0))
        rows.append((start_s - 1, start_s + len(parts[-1]) / SAMPLE_RATE_HZ + 1, "", "", "", "playing"))
        parts.append(np.zeros(samples(rng.uniform(3, 18)), dtype=np.float32))
    backed = material.backed(rng, np.concatenate(parts), studio, rng.integers(2**31))
    return Tape(recorded(rng, backed, studio), item_table(rows))


_PIECES = {
    "compilations": _compilation,
    "reissues": _reissue,
    "announced": _announced,
    "albums": _album,
    "sessions": _session,
    "songs": _song,
    "arrangements": _arrangement,
    "recitals": _recital,
    "cantes": _cante,
}


def _tape(rng: np.random.Generator, material: Material, kind: str, number: int) -> Tape:
    if kind == "unbroken-cantes":
        return _unbroken_cante(rng, material)
    pieces = _PIECES[kind](rng, material)
    if kind == "announced":  # slowed talk is often taken for singing, as lilting talk is
        drawled = [at_speed(each, rng.uniform(0.5, 0.8)) for each in (*material.talk, material.talk[0])]
        return splice(rng, pieces, {"talk": drawled}, ["talk"])
    return splice(rng, pieces, material.sounds(rng), fillers_of(number))


def practice_tapes(where: Places, kind: str, cast: int) -> Path:
    """The folder of one cast's tapes of a kind in ``TAPES_A_CAST``."""

    def tapes(rng: np.random.Generator) -> Iterator[Tape]:
        material = Material(where, CASTS[cast])
        return (_tape(rng, material, kind, number) for number in range(TAPES_A_CAST[kind]))

    return corpus_of(where, f"practice-{kind}-{cast}", tapes)
