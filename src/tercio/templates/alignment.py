"""A performance aligned with a template, in whatever key it is sung."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tercio.templates.model import Performance, Template
from tercio.templates.pairing import EXTRA, OUTSIDE, WHOLE, Costs, Strand, pair

COSTS = Costs()
_FORBIDDEN = 10_000
_STIFF_COSTS = COSTS._replace(wrong_pitch=55, outside=_FORBIDDEN, leave=_FORBIDDEN, mid_line=_FORBIDDEN)
_KEY_BIN_CENTS = 25
_KEY_BLUR = np.array([1, 2, 3, 2, 1])
_KEYS_TRIED = 5
_KEYS_APART_BINS = 3
ORNAMENT_WEIGHT = 60  # a lighter note is an ornament: it is about a third as long as a usual one
IN_TUNE_CENTS = 60  # two pitches that are nearer than this are the same note


class Alignment(NamedTuple):
    position: np.ndarray  # of each sung note in the template; or EXTRA, or OUTSIDE, which are negative
    is_entry: np.ndarray  # whether the singing starts on the template at this note, or has jumped to it
    key_cents: float  # how far above the template it is sung
    cost_cents: float  # for a usual note. It is 0 for the template itself, and about 70 for an unrelated melody


def align(sung: Performance, template: Template, *, key_cents: float | None = None) -> Alignment:
    """Where each sung note lies in the template, the key, and the cost. Both must have a note.

    Lines may be repeated, left out, moved or added. A repeat costs next to nothing; an added line costs by its
    length, and one that is left out by its length and by the share of singers who do sing it.
    """
    strand, model = sung.strand(), template.strand()
    keys = None if key_cents is None else [round(key_cents)]
    aligned = align_strands(strand, model, keys, line_share=template.share * WHOLE / np.maximum(model.need, 1))
    return stiffened(strand, model, aligned)


def stiffened(sung: Strand, model: Strand, aligned: Alignment) -> Alignment:
    """With each run between jumps paired again, so that a note of another pitch takes the place of the one it replaces.

    The way is best found by hearing 7 7 for 5 7 as one note left out and another sung twice. But that hides a variant.
    """
    position, paired = aligned.position.copy(), np.flatnonzero(aligned.position >= 0)
    for run in np.split(paired, np.flatnonzero(aligned.is_entry[paired]))[1:]:
        notes, first, last = slice(run[0], run[-1] + 1), position[run[0]], position[run[-1]]
        own = pair(sung.take(notes), model.take(slice(first, last + 1)), round(aligned.key_cents), _STIFF_COSTS)[0]
        position[notes] = np.where(own >= 0, own + first, EXTRA) if own[0] >= 0 else position[notes]
    return aligned._replace(position=position)


def align_strands(
    sung: Strand, model: Strand, keys: Sequence[int] | None = None, *, line_share: np.ndarray | float = 1.0
) -> Alignment:
    """As ``align``, in the best of some keys, or else of the likely ones. The key is then tuned finely."""
    tried = [(*pair(sung, model, key, COSTS), key) for key in keys or likely_keys(sung, model)]
    position, is_entry, total, key = min(tried, key=lambda each: each[2])
    if not keys and (finer := tuned_key(sung, model, position, key)) != key:
        position, is_entry, total, key = *pair(sung, model, finer, COSTS), finer

    doors = 2 * COSTS.leave * WHOLE * is_entry.any()  # everybody must start and stop
    unsung = (model.weight * model.need / WHOLE * line_share)[passes(position, is_entry, model) == 0].sum()
    return Alignment(
        position, is_entry, key, float((total - doors + COSTS.outside * unsung) / (sung.weight.sum() + unsung))
    )


def likely_keys(sung: Strand, model: Strand) -> list[int]:
    """The few shifts, in cents, at which the pitches that the two dwell on agree best."""
    (ours, our_lowest), (theirs, their_lowest) = _profile(sung), _profile(model)
    fit, keys = np.correlate(ours, theirs, "full"), []
    for _ in range(_KEYS_TRIED):
        best = int(fit.argmax())
        keys.append((best - len(theirs) + 1 + our_lowest - their_lowest) * _KEY_BIN_CENTS)
        fit[max(best - _KEYS_APART_BINS, 0) : best + _KEYS_APART_BINS + 1] = -1
    return keys


def tuned_key(sung: Strand, model: Strand, position: np.ndarray, key_cents: int) -> int:
    """The key, moved by the median error of the notes that are about right."""
    errors = (sung.cents - key_cents - model.cents[position.clip(0)])[position >= 0]
    errors = np.sort(errors[np.abs(errors) <= IN_TUNE_CENTS])
    return key_cents + int(errors[len(errors) // 2]) if len(errors) else key_cents


def note_costs(sung: Strand, model: Strand, aligned: Alignment) -> np.ndarray:
    """In cents, how badly each sung note fits, by its pitch alone."""
    apart = np.abs(sung.cents - aligned.key_cents - model.cents[aligned.position.clip(0)])
    unpaired = np.where(aligned.position == OUTSIDE, COSTS.outside, COSTS.extra)
    return np.where(aligned.position >= 0, (apart - COSTS.free).clip(0, COSTS.wrong_pitch), unpaired)


def _profile(strand: Strand) -> tuple[np.ndarray, int]:
    """The root of the weight on each pitch, and the number of its first bin."""
    bins = (strand.cents + _KEY_BIN_CENTS // 2) // _KEY_BIN_CENTS
    weights = np.convolve(np.bincount(bins - bins.min(), strand.weight), _KEY_BLUR)
    return np.sqrt(weights).astype(np.int64), int(bins.min())


def passes(position: np.ndarray, is_entry: np.ndarray, model: Strand) -> np.ndarray:
    """For each of the model's notes, how often the singing went over it, singing it or skipping it."""
    paired, starts_run = position[position >= 0], is_entry[position >= 0]
    firsts, counts = np.flatnonzero(starts_run).tolist(), np.zeros(len(model.cents), dtype=int)
    for first, end in zip(firsts, [*firsts[1:], len(paired)]):
        counts[paired[first] : paired[end - 1] + 1] += 1
    return counts
