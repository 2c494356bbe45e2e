"""Where the tonic is written, and so what every other pitch is called.

A name is a place on the line of fifths: F is -1, C is 0, G is 1, F sharp is 6.
"""

import math
import re
from typing import NamedTuple

import numpy as np

from tercio.errors import InputError

_LETTERS = "FCGDAEB"
_NAME = re.compile(r"([A-Ga-g])([#♯b♭]?)([1-7]?)")
_LOWEST_LINE_MIDI = 64  # of the treble staff; a melody's middle is written in the octave above it
# Fifths from the tonic to each semitone above it: a minor second, a major second, and so on.
_FIFTHS_ABOVE_TONIC = (0, -5, 2, -3, 4, -1, 6, 1, -4, 3, -2, 5)
_TRITONE = 6
_MODES = (0, -1, -3, -2, -4, 1, -5)  # a signature less its tonic: Ionian, Mixolydian, Aeolian, Dorian, Phrygian, ...
_PHRYGIAN = -4
_MOST_SIGNS = 7
_SURELY_CENTS = 35  # a note within this of a semitone is written on it


class Pitch(NamedTuple):
    letter: str
    alter: int  # semitones: 1 for a sharp
    octave: int

    def __str__(self) -> str:
        return f"{self.letter}{'♯' * self.alter}{'♭' * -self.alter}{self.octave}"


class Key(NamedTuple):
    """The written tonic, and the signature."""

    tonic_midi: int
    tonic_fifths: int
    signature: int  # the number of sharps, or of flats if negative

    def spell(self, semitones: int) -> Pitch:
        """Returns the name of the pitch that many semitones above the tonic. No name has a double sharp or flat."""
        fifths = self.tonic_fifths + _FIFTHS_ABOVE_TONIC[semitones % 12]
        if semitones % 12 == _TRITONE and self.signature - self.tonic_fifths <= _PHRYGIAN:
            fifths -= 12  # beside a minor second it is heard as a lowered fifth
        if abs(alter := _alter(fifths)) > 1:
            fifths -= 12 * int(np.sign(alter))
        alter = _alter(fifths)
        return Pitch(_LETTERS[(fifths + 1) % 7], alter, (self.tonic_midi + semitones - alter) // 12 - 1)

    def alter_of(self, letter: str) -> int:
        """Returns what the signature does to a letter."""
        return (self.signature + 6 - _LETTERS.index(letter)) // 7


def _alter(fifths: int) -> int:
    return (fifths + 1) // 7


def nearest_semitones(cents: np.ndarray) -> np.ndarray:
    """Returns the semitone on which each note is written: the nearest, or near a quarter tone the commoner of two.

    So a neutral degree keeps one name, and a passing note that is a little off gets no accidental.
    """
    if not np.isfinite(cents).all():
        raise InputError("every note of a line needs a pitch")
    nearest, lower = np.round(cents / 100).astype(int), np.floor(cents / 100).astype(int)
    counts = np.bincount(nearest % 12, minlength=12)
    commoner = lower + (counts[(lower + 1) % 12] > counts[lower % 12])
    return np.where(np.abs(cents - 100 * nearest) > _SURELY_CENTS, commoner, nearest)


def choose_key(semitones: np.ndarray, tonic: str | int = "auto", *, whole: np.ndarray | None = None) -> Key:
    """Returns the key in which notes, in whole semitones above their tonic, need the fewest accidentals.

    ``tonic`` is a name such as ``E4``, or ``E`` for whichever octave suits the treble staff, or a MIDI number.
    ``auto`` is the white key on which the melody needs no signature: E for a Phrygian one, C for a major one.
    A few notes do not show their mode, so those of the ``whole`` performance may choose it.
    """
    counts = np.bincount((semitones if whole is None else whole) % 12, minlength=12)
    held = {mode: counts[7 * np.arange(mode - 1, mode + 6) % 12].sum() for mode in _MODES}
    fitting = [mode for mode in _MODES if held[mode] == max(held.values())]
    mode = fitting[0]
    if isinstance(tonic, int):
        fifths = (7 * tonic + mode + 5) % 12 - 5 - mode  # of its two names, that with the shorter signature
        return Key(tonic, fifths, fifths + mode)
    if tonic == "auto":
        fifths, octave = -mode, ""
    elif named := _NAME.fullmatch(tonic.strip()):
        letter, sign, octave = named.groups()
        fifths = _LETTERS.index(letter.upper()) - 1 + (0 if not sign else 7 if sign in "#♯" else -7)
    else:
        raise InputError(f"the tonic is written on a pitch such as E4, Bb3 or G, or is auto; not {tonic[:40]!r}")
    above_c = 7 * (fifths - 7 * _alter(fifths)) % 12 + _alter(fifths)  # C flat lies below its octave's C
    if octave:
        midi = 12 * (int(octave) + 1) + above_c
    else:
        centre = np.median(semitones) if len(semitones) else 0
        midi = above_c + 12 * math.ceil((_LOWEST_LINE_MIDI - centre - above_c) / 12)
    signature = min((fifths + mode for mode in fitting), key=abs)
    return Key(midi, fifths, int(np.clip(signature, -_MOST_SIGNS, _MOST_SIGNS)))
