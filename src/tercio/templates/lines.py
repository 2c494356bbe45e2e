"""Changes to a template's whole lines: folding repeats, taking in and dropping lines, and putting them in order."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tercio.templates.alignment import Alignment, align_strands, note_costs
from tercio.templates.forms import LEAST_LINE_WEIGHT
from tercio.templates.model import Performance, Template, usual_duration_s, written_template
from tercio.templates.pairing import WHOLE, Strand
from tercio.templates.voting import Votes

_CLOSE_CENTS = 15  # about what a singer's intonation costs
_LOOSE_CENTS = 58  # and what another singer's whole manner does
_LONG_NOTES_CENTS = 20  # one in eight of them is wrong
_POOR_FIT_CENTS = 55  # a phrase that costs more may be a line that the template lacks
_BETTER_FIT = 0.6  # it sings a new line if that brings its cost down to this share
_LEAST_SHARE = 0.15  # of the performances, so many must sing a line, and at least two
_LINES_TRIED = 8
_PHRASES_ASKED = 60
MOST_NOTES = 1500


class _Phrase(NamedTuple):
    performance: int
    notes: slice
    strand: Strand  # in the template's key
    cost_cents: float


def is_established(singers: np.ndarray | int, count: int) -> np.ndarray:
    """Whether so many of ``count`` performances make a line part of the tune."""
    return np.asarray((2 * singers >= count) | (singers >= max(2, _LEAST_SHARE * count)))


def evenly(count: int, most: int) -> list[int]:
    """Up to ``most`` of the numbers below ``count``, evenly spread."""
    return [(2 * step + 1) * count // (2 * most) for step in range(most)] if count > most else list(range(count))


def folded(template: Template) -> Template:
    """Without the lines that only repeat others. Of two that are alike, the one that more sing stays."""
    model, is_kept = template.strand(), np.zeros(len(template.line), dtype=bool)
    for line in np.argsort(-np.maximum.reduceat(template.share, template.line_starts), kind="stable"):
        is_own = template.line == line
        if not is_kept.any() or not _is_repeat(model.take(is_own), model.take(is_kept), template.line[is_kept]):
            is_kept |= is_own
    return template.take(is_kept)


def _is_repeat(line: Strand, others: Strand, their_lines: np.ndarray) -> bool:
    """Whether it lies on them closely; or loosely, with nearly all the long notes of either found in the other."""
    forward = align_strands(line, others, [0], line_share=0)
    if not _CLOSE_CENTS <= forward.cost_cents < _LOOSE_CENTS:
        return forward.cost_cents < _CLOSE_CENTS
    met = others.take(np.isin(their_lines, their_lines[forward.position[forward.position >= 0]]))
    return all(
        np.average(note_costs(ours, theirs, aligned), weights=ours.weight**2 * ours.need + 1) < _LONG_NOTES_CENTS
        for ours, theirs, aligned in ((line, others, forward), (met, line, align_strands(met, line, [0])))
    )


def in_sung_order(template: Template, votes: Votes, count: int) -> Template:
    """With the established lines only, in the order in which most performances first sing them."""
    own, lines = votes.on_template(), template.line[-1] + 1
    first_turn = np.full((count, lines), np.inf)
    np.minimum.at(first_turn, (own.performance, template.line[own.slot]), own.turn)
    is_sung = np.isfinite(first_turn)
    order: list[int] = []
    for line in np.flatnonzero(is_established(is_sung.sum(axis=0), count)).tolist():
        both = is_sung[:, order] & is_sung[:, [line]]
        lead = (both * np.where(first_turn[:, order] < first_turn[:, [line]], 1, -1)).sum(axis=0)
        agreed = np.concatenate([[0], np.cumsum(lead)])  # with each place that it could take
        order.insert(len(agreed) - 1 - int(agreed[::-1].argmax()), line)
    return (
        template.take(np.concatenate([np.flatnonzero(template.line == line) for line in order])) if order else template
    )


def with_new_lines(
    template: Template, performances: Sequence[Performance], strands: Sequence[Strand], aligned: Sequence[Alignment]
) -> Template:
    """With the phrases that several performances share and that fit nowhere, as lines at its end."""
    model = template.strand()
    poor = [phrase for at, pair in enumerate(zip(strands, aligned)) for phrase in _poor_phrases(at, *pair, model)]
    asked = [poor[at] for at in evenly(len(poor), _PHRASES_ASKED)]
    sampled_count = round(len(performances) * len(asked) / max(len(poor), 1))
    offers = [(_who_sing(asked[at], asked), asked[at]) for at in evenly(len(asked), _LINES_TRIED)]
    explained: set[int] = set()
    for singing, phrase in sorted(offers, key=lambda offer: -len(offer[0])):
        singers = len({asked[at].performance for at in singing - explained})
        has_room = len(template.cents) + len(phrase.strand.cents) <= MOST_NOTES
        if has_room and singers >= 2 and is_established(singers, sampled_count):
            explained |= singing
            template = _extended(template, performances[phrase.performance], phrase)
    return template


def _poor_phrases(performance: int, sung: Strand, aligned: Alignment, model: Strand) -> list[_Phrase]:
    ends = np.flatnonzero(sung.breath > WHOLE // 2) + 1
    starts = np.concatenate([[0], ends[:-1]])
    weights = np.add.reduceat(sung.weight, starts)
    costs = np.add.reduceat(note_costs(sung, model, aligned) * sung.weight, starts) / weights
    in_key = sung._replace(cents=sung.cents - round(aligned.key_cents))
    is_poor = (costs > _POOR_FIT_CENTS) & (weights >= LEAST_LINE_WEIGHT)
    return [
        _Phrase(performance, slice(start, end), in_key.take(slice(start, end)), cost)
        for start, end, cost in zip(starts[is_poor].tolist(), ends[is_poor].tolist(), costs[is_poor].tolist())
    ]


def _who_sing(line: _Phrase, phrases: Sequence[_Phrase]) -> set[int]:
    def cost_cents(phrase: _Phrase) -> float:
        aligned = align_strands(phrase.strand, line.strand, [0])
        return float(np.average(note_costs(phrase.strand, line.strand, aligned), weights=phrase.strand.weight))

    return {at for at, phrase in enumerate(phrases) if cost_cents(phrase) < _BETTER_FIT * phrase.cost_cents}


def _extended(template: Template, sung: Performance, phrase: _Phrase) -> Template:
    line = written_template(sung.take(phrase.notes))
    tempo = usual_duration_s(template.duration_s) / usual_duration_s(sung.notes.duration_s)
    line = line._replace(
        cents=phrase.strand.cents, duration_s=tempo * line.duration_s, line=line.line + template.line[-1] + 1
    )
    return Template(*map(np.concatenate, zip(template, line)))
