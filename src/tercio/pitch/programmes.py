"""Half-track tapes: a file whose channels hold different singing, of which one may run backwards."""

from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from tercio.melody import FRAME_S, SAMPLE_RATE_HZ, frames, hz_to_midi
from tercio.pitch import network, trackers
from tercio.pitch.frames import Signal, inverse_stft, stft

_EXCERPT_S = 3.0
_MOST_CHANNELS = 4  # a quarter-track tape; more are a multitrack of one performance
_LEAST_SCREENED = 24  # excerpts
_SCREENED_EVERY_S = 15.0
_LEAST_HEARD = 6  # of the excerpts that pass the screen; only these cost the network's time
_HEARD_EVERY_S = 40.0
_MOST_HEARD = 48
_WINDOW = 1024
_VOICE_BINS = slice(6, 256)  # 100 Hz to 4 kHz
_QUIETEST_SHARE = 1e-3  # of the other channel's power
_MOST_COHERENCE = 0.65  # crosstalk 10 dB down gives 0.57
_MOST_LIKENESS = 0.75  # of the spectrograms: spaced microphones hear the same tones, though not in phase
_HEARD_RMS = 0.1
_DELAYS_S = np.arange(-0.2, 0.21, 0.04)  # by which a channel may echo the other
_SURELY_A_VOICE = 0.9  # a probability; a flute reaches less for moments
_OTHER_NOTE_SEMITONES = 0.8
_LEAST_AT_ONCE_S = 0.5  # of singing in both channels, for an excerpt to count
_LEAST_DIFFERENT_S = 1.5  # in all
_DIRECTION_S = 10.0  # a longer excerpt, in which one attack counts for little
_DECAY_S = 0.08
_DECAY_FLOOR = 0.01  # of the mean power
_CLEARLY_FORWARDS = 0.012  # the least _forwardness of singing in a room; dry studios gave -0.011 or more


class Programmes(NamedTuple):
    """Channels are counted from 0."""

    channel: int  # the one to use
    other: int
    is_other_backwards: bool


class OneChannel:
    """A signal with one column: a channel of another."""

    def __init__(self, channels: Signal, channel: int) -> None:
        self._channels, self._channel = channels, channel

    def __len__(self) -> int:
        return len(self._channels)

    def __getitem__(self, span: slice) -> np.ndarray:
        return self._channels[span][:, self._channel : self._channel + 1]


def find_programmes(channels: Signal) -> Programmes | None:
    """Which channel to use if two hold different singing at once, in all or part of a signal; otherwise None.

    It is the first of the two, unless that clearly runs backwards.
    """
    count = channels[:0].shape[1]
    if count > _MOST_CHANNELS or len(channels) <= _LEAST_DIFFERENT_S * SAMPLE_RATE_HZ:
        return None
    for first, second in combinations(range(count), 2):
        centres = _where_unrelated(channels, [first, second])
        if _hold_different_singing(_excerpt(channels, [first, second], centre, _EXCERPT_S) for centre in centres):
            of_first, of_second = (
                _forwardness([_excerpt(channels, [each], centre, _DIRECTION_S)[:, 0] for centre in centres])
                for each in (first, second)
            )
            if of_first < -_CLEARLY_FORWARDS and of_second > _CLEARLY_FORWARDS:
                return Programmes(second, first, True)
            return Programmes(first, second, of_first > _CLEARLY_FORWARDS and of_second < -_CLEARLY_FORWARDS)
    return None


def _excerpt(channels: Signal, which: list[int], centre: int, duration_s: float) -> np.ndarray:
    half = round(duration_s * SAMPLE_RATE_HZ / 2)
    part = channels[max(centre - half, 0) : centre + half][:, which]
    return np.asarray(part - part.mean(axis=0))


def _where_unrelated(channels: Signal, pair: list[int]) -> np.ndarray:
    """The middle samples of excerpts, evenly spread, in which two channels sound unlike. Most stereo has none."""
    duration_s = len(channels) / SAMPLE_RATE_HZ
    screened = min(max(_LEAST_SCREENED, round(duration_s / _SCREENED_EVERY_S)), round(duration_s / _EXCERPT_S))
    centres = ((np.arange(screened) + 0.5) * len(channels) / screened).astype(int)
    centres = centres[[_are_unrelated(_excerpt(channels, pair, centre, _EXCERPT_S)) for centre in centres]]
    heard = min(len(centres), max(_LEAST_HEARD, round(duration_s / _HEARD_EVERY_S)), _MOST_HEARD)
    return np.asarray(centres[np.linspace(0, len(centres) - 1, heard).round().astype(int)])


def _are_unrelated(part: np.ndarray) -> bool:
    left, right = (stft(samples, _WINDOW, _WINDOW)[:, _VOICE_BINS].astype(np.complex128) for samples in part.T)
    powers = np.vdot(left, left).real, np.vdot(right, right).real
    if min(powers) <= _QUIETEST_SHARE * max(powers):
        return False
    # A bin at a time, so that a delay or a filter between the channels does not hide what they share.
    coherence = np.abs(np.vecdot(left.T, right.T)).sum() / np.sqrt(np.prod(powers))
    likeness = np.vdot(np.abs(left), np.abs(right)) / np.sqrt(np.prod(powers))
    return bool(coherence < _MOST_COHERENCE and likeness < _MOST_LIKENESS)


def _hold_different_singing(parts: Iterable[np.ndarray]) -> bool:
    """Whether, when both channels sing, they mostly sing other notes. Octaves are one note."""
    same_s = different_s = 0.0
    side = 0
    for part in parts:
        one = _sung_midi(_own_sound(part, side))
        if np.count_nonzero(~np.isnan(one)) < frames(_LEAST_AT_ONCE_S):
            continue
        other = _sung_midi(_own_sound(part, 1 - side))
        if np.count_nonzero(~np.isnan(one - other)) < frames(_LEAST_AT_ONCE_S):
            side = 1 - side  # that may be an instrument's channel: asking it first saves hearing the voice's
            continue
        intervals = np.array([one - np.roll(other, frames(delay_s)) for delay_s in _DELAYS_S])
        apart = np.abs((intervals + 6) % 12 - 6)
        same, different = (apart <= _OTHER_NOTE_SEMITONES).sum(axis=1), (apart > _OTHER_NOTE_SEMITONES).sum(axis=1)
        same_s += same.max() * FRAME_S
        different_s += different[same.argmax()] * FRAME_S
    return bool(different_s >= _LEAST_DIFFERENT_S and different_s > same_s)


def _own_sound(part: np.ndarray, side: int) -> np.ndarray:
    """A channel with what is louder in the other turned down, so that crosstalk is not heard as its singing."""
    own, other = (stft(part[:, each] / part[:, each].std(), _WINDOW, _WINDOW // 4) for each in (side, 1 - side))
    own_share = np.abs(own) ** 2 / (np.abs(own) ** 2 + np.abs(other) ** 2 + 1e-12)
    return _HEARD_RMS * inverse_stft(own * own_share, len(part))


def _sung_midi(samples: np.ndarray) -> np.ndarray:
    """For each frame; NaN where nobody sings."""
    cues = network.listen(samples, trackers.VOICE_RANGE_HZ)
    is_sung = (cues["voiced"] * (1 - cues["spoken"]) > trackers.VOICED) & (cues["voice"] > _SURELY_A_VOICE)
    return hz_to_midi(cues["f0_hz"] * is_sung)


def _forwardness(parts: list[np.ndarray]) -> float:
    """From -1 to 1, and above 0 if partials rise faster than they die away, as they do in any room."""
    changes_db = []
    for samples in parts:
        power = np.abs(stft(samples / samples.std(), _WINDOW)[:, _VOICE_BINS]) ** 2
        level_db = 10 * np.log10(power + _DECAY_FLOOR * power.mean())
        changes_db.append(level_db[frames(_DECAY_S) :] - level_db[: -frames(_DECAY_S)])
    change_db = np.concatenate(changes_db)
    return float(np.sum(change_db * np.abs(change_db)) / np.sum(change_db**2))
