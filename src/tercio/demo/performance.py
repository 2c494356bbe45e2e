"""A singer's way through a song: timing, ornament, breaths, drift and the troubles of real recordings."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from tercio.demo.songs import Line, Song, compose_line
from tercio.melody import FRAME_S, Notes, Span, frames

TROUBLES = ("missing breath", "drift", "breath inside", "spoken remark", "sung once", "no repeats", "no rests")


class Singer(NamedTuple):
    name: str
    tonic_midi: float
    tract: float  # scales the formants
    tilt: float  # how fast the partials fall off
    ring_hz: float
    breathiness: float
    vibrato_hz: float
    vibrato_cents: float
    ornament: float  # the chance of a turn on a long note
    glide_s: float


@dataclass
class Performance:
    events: list[tuple[float, float, float]] = field(default_factory=list)  # onset, duration, MIDI
    phrases: list[Span] = field(default_factory=list)
    motifs: list[Span] = field(default_factory=list)
    remarks: list[Span] = field(default_factory=list)
    duration_s: float = 0.0

    @property
    def notes(self) -> Notes:
        return Notes(*np.array(self.events).T)


def invent_singers(rng: np.random.Generator, count: int) -> list[Singer]:
    def spread(low: float, high: float) -> np.ndarray:
        return rng.permutation(np.linspace(low, high, count))

    habits = zip(
        spread(48, 61), spread(0.9, 1.15), spread(0.8, 1.5), spread(2500, 3500),
        spread(0.01, 0.05), spread(4.8, 6.8), spread(15, 55), spread(0.05, 0.4), spread(0.015, 0.035),
    )  # fmt: skip
    return [Singer(f"voice {number + 1}", *each) for number, each in enumerate(habits)]


def perform(
    rng: np.random.Generator,
    song: Song,
    singer: Singer,
    tonic_midi: float,
    *,
    seconds: float,
    trouble: str,
    gap_s: float,
    least_verses: int = 2,
) -> Performance:
    """Verses for about so many seconds, with ``gap_s`` of silence or interlude before each."""
    done, beat_s = Performance(duration_s=gap_s), song.beat_s * rng.uniform(0.9, 1.1)
    drift_per_s = rng.choice([-1, 1]) * (1.5 if trouble == "drift" else rng.uniform(0, 0.2)) / max(seconds, 30)
    order = list(song.form)
    while len(done.phrases) < least_verses * len(order) or done.duration_s < seconds - 4:
        number = len(done.phrases)
        name, ends_verse = order[number % len(order)], (number + 1) % len(order) == 0
        is_new = trouble == "no repeats" or (trouble == "sung once" and number % 5 == 4)
        line = compose_line(rng, song.lines[name].beats.sum()) if is_new else song.lines[name]
        midi = tonic_midi + drift_per_s * done.duration_s + song.semitones(line)
        is_troubled = number % 3 == 1
        breath_at = len(midi) // 2 if trouble == "breath inside" and is_troubled else -1
        start_s = done.duration_s
        _sing(rng, done, line, midi, singer, beat_s=beat_s * rng.uniform(0.95, 1.05), breath_at=breath_at, song=song)
        done.phrases.append(Span(start_s, done.duration_s, f"once {number}" if is_new else name))
        if trouble != "no rests" and not (trouble == "missing breath" and is_troubled):
            done.duration_s += rng.uniform(0.35, 0.8) + ends_verse * gap_s
        if trouble == "spoken remark" and number == len(order) - 1:
            done.remarks.append(Span(done.duration_s, done.duration_s + 2.2))
            done.duration_s += 3.0
    done.motifs += [span for span in done.phrases if not str(span.label).startswith("once")]
    done.duration_s += 0.5
    return done


def _sing(
    rng: np.random.Generator,
    done: Performance,
    line: Line,
    midi: np.ndarray,
    singer: Singer,
    *,
    beat_s: float,
    breath_at: int,
    song: Song,
) -> None:
    start_s = done.duration_s
    for index, (pitch, beats) in enumerate(zip(midi + rng.normal(0, 0.1, len(midi)), line.beats)):
        done.duration_s += rng.uniform(0.25, 0.45) * (index == breath_at)
        duration_s = beats * beat_s * rng.uniform(0.9, 1.1)
        parts = [(duration_s, pitch)]
        if duration_s > 0.38 and rng.random() < singer.ornament:
            upper = np.diff(song.semitones(Line(line.degrees[index] + np.arange(2), line.beats)))[0]
            parts = [(0.12, pitch), (0.11, pitch + upper), (duration_s - 0.23, pitch)]
        for part_s, part_midi in parts:
            done.events.append((done.duration_s, part_s, part_midi))
            done.duration_s += part_s
        if index + 1 == line.motif_notes:
            done.motifs.append(Span(start_s, done.duration_s, f"{song.style} motif"))


def sung_pitch(rng: np.random.Generator, performance: Performance, singer: Singer) -> np.ndarray:
    """MIDI per frame with glides, vibrato and unsteadiness; NaN between lines."""
    count = frames(performance.duration_s)
    midi, held_s = np.full(count, np.nan), np.zeros(count)
    for onset_s, duration_s, pitch in performance.events:
        span = slice(frames(onset_s), frames(onset_s + duration_s + 1e-9))
        midi[span], held_s[span] = pitch, np.arange(span.stop - span.start) * FRAME_S
    is_sung = ~np.isnan(midi)
    nearest = ndimage.distance_transform_edt(~is_sung, return_distances=False, return_indices=True)[0]
    glided = ndimage.gaussian_filter1d(np.where(is_sung, midi, midi[nearest] - 1), singer.glide_s / FRAME_S)
    rate_hz = singer.vibrato_hz * (1 + 0.3 * ndimage.gaussian_filter1d(rng.normal(size=count), 50))
    depth = ndimage.gaussian_filter1d(np.clip(held_s / 0.25, 0, 1), 3) * singer.vibrato_cents / 100
    unsteadiness = 0.25 * ndimage.gaussian_filter1d(rng.normal(size=count), 5)
    return np.where(is_sung, glided + depth * np.sin(2 * np.pi * np.cumsum(rate_hz) * FRAME_S) + unsteadiness, np.nan)


def syllables_s(rng: np.random.Generator, sung: Performance) -> np.ndarray:
    """When each syllable starts. A repeated pitch always takes a new one; other notes may be slurred."""
    notes = sung.notes
    is_repeat = np.abs(np.diff(notes.midi, prepend=0)) < 0.6
    return notes.onset_s[is_repeat | ((rng.random(len(is_repeat)) < 0.6) & (notes.duration_s > 0.13))]


def spoken_pitch(rng: np.random.Generator, remark: Span, count: int, tonic_midi: float) -> np.ndarray:
    """Short falling syllables that never settle on a note."""
    midi, time_s = np.full(count, np.nan), remark.start_s
    while time_s < remark.end_s - 0.2:
        size = frames(rng.uniform(0.09, 0.18))
        top = tonic_midi - 2 + rng.normal(0, 1.5)
        midi[frames(time_s) : frames(time_s) + size] = np.linspace(top, top - rng.uniform(1, 4), size)
        time_s += size * FRAME_S + rng.uniform(0.05, 0.12)
    return midi
