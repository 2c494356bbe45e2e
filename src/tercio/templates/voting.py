"""One round of the consensus: aligned performances vote on a template's notes and on where its lines end."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tercio.templates.alignment import IN_TUNE_CENTS, ORNAMENT_WEIGHT, Alignment
from tercio.templates.forms import anchors, turns
from tercio.templates.model import Performance, Template, usual_duration_s
from tercio.templates.pairing import OCTAVE_CENTS, OUTSIDE, WHOLE, Strand

# Each position has three slots: for a note that is sung before it, for itself, and for one after it.
SLOTS = 3
ITSELF = 1
_KEPT_FROM = 0.45  # of those who sing the line, so many keep a note in the template
_ADDED_FROM = 0.55  # and so many bring one in, or keep an ornament
_BOTH_FROM = 0.45  # so many must sing both of two neighbours at one pitch
_OTHER_PITCH_VOTE = 0.6  # a note of another pitch still says that there is a note here
_LINE_END_FROM = 0.45  # and so many must breathe
_FEWEST_IN_LINE = 3


class Votes(NamedTuple):
    """What the turns sing: at most one row for each turn and slot, that of the longest note."""

    performance: np.ndarray
    turn: np.ndarray  # numbered through all performances
    slot: np.ndarray
    cents: np.ndarray  # in the template's key
    weight: np.ndarray
    length: np.ndarray  # against the performance's usual note
    breath: np.ndarray  # between it and the next note that is on the template

    def take(self, which: np.ndarray) -> "Votes":
        return Votes(*(column[which] for column in self))

    def on_template(self) -> "Votes":
        """Those for the template's own notes, with the position as their slot."""
        own = self.take(self.slot % SLOTS == ITSELF)
        return own._replace(slot=own.slot // SLOTS)


def votes_of(
    performances: Sequence[Performance], strands: Sequence[Strand], template: Template, aligned: Sequence[Alignment]
) -> Votes:
    model, parts, turns_before = template.strand(), [], 0
    for number, (sung, strand, own) in enumerate(zip(performances, strands, aligned)):
        if not (own.position >= 0).any():
            continue
        found, notes = turns(strand, template, model, own), np.arange(len(strand.cents))
        paired = np.flatnonzero(own.position >= 0)
        errors = np.abs(strand.cents - own.key_cents - model.cents[own.position.clip(0)])
        merit = strand.weight + 2 * WHOLE * (errors <= IN_TUNE_CENTS)
        main = paired[_best_of_each(found.of_note[paired] * len(model.cents) + own.position[paired], merit[paired])]
        anchor = main[anchors(strand, main)]
        slot = SLOTS * own.position[anchor] + ITSELF + np.sign(notes - anchor)
        turn = found.of_note[anchor]
        breath = np.zeros(len(notes))
        breath[main] = np.maximum.reduceat(sung.breath, main)
        inside = np.flatnonzero(own.position != OUTSIDE)
        kept = inside[_best_of_each((turn * SLOTS * len(model.cents) + slot)[inside], strand.weight[inside])]
        length = sung.notes.duration_s / usual_duration_s(sung.notes.duration_s)
        cents = 100 * sung.notes.midi - own.key_cents
        columns = np.full(len(notes), number), turn + turns_before, slot, cents, strand.weight, length, breath
        parts.append([column[kept] for column in columns])
        turns_before += len(found.line)
    empty = [np.zeros(0, dtype=int)] * len(Votes._fields)
    return Votes(*map(np.concatenate, zip(empty, *parts)))


def revised(template: Template, votes: Votes, usual_s: float) -> Template:
    """The template with each note at the pitch that is most sung, without those that few sing, and with those
    that most add. Its shares are among the singings of each line. It is unchanged if nothing would be left."""
    size = SLOTS * len(template.cents)
    position, is_own = np.arange(size) // SLOTS, np.arange(size) % SLOTS == ITSELF
    cents = _most_sung(votes, template.cents[position], size)
    agrees = np.abs(votes.cents - cents[votes.slot]) <= IN_TUNE_CENTS
    counts = np.maximum(np.bincount(votes.slot, minlength=size), 1)
    is_ornament = np.bincount(votes.slot, votes.weight, size) / counts < ORNAMENT_WEIGHT
    is_lenient = is_own & ~is_ornament

    _, firsts = np.unique(votes.turn, return_index=True)
    singings = np.bincount(template.line[position[votes.slot[firsts]]], minlength=template.line[-1] + 1)
    said = np.where(agrees, 1, _OTHER_PITCH_VOTE * is_lenient[votes.slot])
    support = np.bincount(votes.slot, said, size) / np.maximum(singings[template.line[position]], 1)
    kept = np.flatnonzero(support >= np.where(is_lenient, _KEPT_FROM, _ADDED_FROM))
    kept = _without_doubles(kept, cents, support)
    if not len(kept):
        return template

    duration_s = usual_s * np.exp(np.bincount(votes.slot, np.log(votes.length.clip(1e-3)), size) / counts)
    line = _lines(template, votes.on_template(), position[kept])
    return Template(cents[kept], duration_s[kept], line, support[kept], np.zeros(len(kept)))


def with_shares(template: Template, votes: Votes, count: int) -> Template:
    """With the share of ``count`` performances that have a note at each position, and how far those lie from it.

    A whole octave is no distance, since it is mostly the pitch tracker's.
    """
    own, size = votes.on_template(), len(template.cents)
    singers = np.bincount(np.unique(own.performance * size + own.slot) % size, minlength=size)
    apart = own.cents - template.cents[own.slot]
    apart -= OCTAVE_CENTS * np.round(apart / OCTAVE_CENTS)
    squares = np.bincount(own.slot, apart**2, size) / np.maximum(np.bincount(own.slot, minlength=size), 1)
    return template._replace(share=singers / count, spread_cents=np.sqrt(squares))


def _best_of_each(groups: np.ndarray, merit: np.ndarray) -> np.ndarray:
    """The index of the best member of each group, in the order of the groups."""
    order = np.lexsort((-merit, groups))
    return order[np.diff(groups[order], prepend=-1) != 0]


def _without_doubles(kept: np.ndarray, cents: np.ndarray, support: np.ndarray) -> np.ndarray:
    """Two neighbours of one pitch may have split the votes for one note. Both stay only if enough must sing both."""
    single: list[int] = []
    for slot in kept.tolist():
        last = single[-1] if single else slot
        is_double = last != slot and abs(cents[slot] - cents[last]) <= IN_TUNE_CENTS
        if not is_double or support[slot] + support[last] - 1 >= _BOTH_FROM:
            single.append(slot)
        elif support[slot] > support[last]:
            single[-1] = slot
    return np.array(single, dtype=int)


def _most_sung(votes: Votes, today_cents: np.ndarray, size: int) -> np.ndarray:
    """For each slot, the mean of the largest cluster of pitches. Of two as large, the nearer to today's wins."""
    far_apart = 100 * OCTAVE_CENTS
    placed = votes.slot * far_apart + votes.cents
    ordered = np.sort(placed)
    near = np.searchsorted(ordered, placed + IN_TUNE_CENTS, "right") - np.searchsorted(ordered, placed - IN_TUNE_CENTS)
    best = _best_of_each(votes.slot, near - np.abs(votes.cents - today_cents[votes.slot]) / far_apart)
    middles = np.zeros(size)
    middles[votes.slot[best]] = votes.cents[best]
    is_near = np.abs(votes.cents - middles[votes.slot]) <= IN_TUNE_CENTS
    return np.bincount(votes.slot, votes.cents * is_near, size) / np.maximum(np.bincount(votes.slot, is_near, size), 1)


def _lines(template: Template, own: Votes, kept: np.ndarray) -> np.ndarray:
    """The line of each new note, given the old position of each. A line ends where about half breathe.

    A singer who skips the last note of a line breathes one note early, so a vote goes to the best place nearby.
    """
    size = len(template.cents)
    _, firsts = np.unique(own.turn, return_index=True)
    singings = np.maximum(np.bincount(template.line[own.slot[firsts]], minlength=template.line[-1] + 1), 1)
    breaths = np.bincount(own.slot, own.breath, size) / singings[template.line]
    last_kept = (np.searchsorted(kept, np.arange(size), "right") - 1).clip(0)
    here = np.bincount(last_kept, breaths, len(kept))
    nearby = np.convolve(here, [1, 1, 1])[1:-1]

    ends = [-1, len(kept) - 1]
    for at in np.argsort(-here, kind="stable").tolist():
        if nearby[at] >= _LINE_END_FROM and here[at] > 0 and min(abs(at - end) for end in ends) >= _FEWEST_IN_LINE:
            ends.append(at)
    return np.searchsorted(sorted(ends[1:]), np.arange(len(kept)))
