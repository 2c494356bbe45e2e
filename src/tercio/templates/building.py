"""The template of some performances of one melody."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tercio.templates.alignment import Alignment, align_strands, stiffened, tuned_key
from tercio.templates.lines import MOST_NOTES, evenly, folded, in_sung_order, with_new_lines
from tercio.templates.model import Performance, Template, usual_duration_s, written_template
from tercio.templates.pairing import WHOLE, Strand
from tercio.templates.versions import Versions, versions
from tercio.templates.voting import Votes, revised, votes_of, with_shares

_SEEDS_TRIED = 6
_SEED_JUDGES = 10
_ROUNDS = 4
_ROUNDS_FOR_KEYS = 2  # the first template is one singer's, and may mislead
_MOST_VOTERS = 100  # more change nothing, so the others are only aligned with the result


class Consensus(NamedTuple):
    template: Template  # in the key of one of the performances, as 100 times the MIDI pitch
    alignments: list[Alignment]
    versions: Versions  # its turns are numbered through all performances


def consensus(performances: Sequence[Performance]) -> Consensus:
    """The template of one or more performances, each with at least one note, and their alignments with it.

    It starts as the most typical performance. Then, a few times over, all are aligned with it and vote on its
    notes and lines. The time grows in step with their count.
    """
    strands = [each.strand() for each in performances]
    voting = evenly(len(performances), _MOST_VOTERS)
    template = _voted([performances[at] for at in voting], [strands[at] for at in voting])

    model = template.strand()
    aligned = [stiffened(sung, model, own) for sung, own in zip(strands, _aligned(strands, template))]
    found = versions(template, votes_of(performances, strands, template, aligned))
    template = template._replace(cents=found.first_cents)
    template = with_shares(template, votes_of(performances, strands, template, aligned), len(performances))
    return Consensus(template, aligned, found)


def _voted(performances: Sequence[Performance], strands: Sequence[Strand]) -> Template:
    usual_s = float(np.median([usual_duration_s(each.notes.duration_s) for each in performances]))
    template = folded(written_template(_longest_notes(performances[_most_typical(strands)])))
    keys: list[int] | None = None

    def poll(template: Template) -> Votes:
        return votes_of(performances, strands, template, _aligned(strands, template, keys))

    for round_ in range(_ROUNDS):
        aligned, model = _aligned(strands, template, keys if round_ >= _ROUNDS_FOR_KEYS else None), template.strand()
        keys = [tuned_key(sung, model, own.position, round(own.key_cents)) for sung, own in zip(strands, aligned)]
        if round_ < _ROUNDS - 1:
            template = with_new_lines(template, performances, strands, aligned)
        template = revised(template, poll(template), usual_s)
        votes = poll(template)
        template = folded(in_sung_order(with_shares(template, votes, len(strands)), votes, len(strands)))
    return template


def _aligned(strands: Sequence[Strand], template: Template, keys: Sequence[int] | None = None) -> list[Alignment]:
    model = template.strand()
    line_share = template.share * WHOLE / np.maximum(model.need, 1)
    own_keys = [[key] for key in keys] if keys else [None] * len(strands)
    return [align_strands(sung, model, key, line_share=line_share) for sung, key in zip(strands, own_keys)]


def _most_typical(strands: Sequence[Strand]) -> int:
    """Of a few performances, the one on which some others lie best."""
    seeds = [at for at in evenly(len(strands), _SEEDS_TRIED) if len(strands[at].cents) <= MOST_NOTES]
    judges = evenly(len(strands), _SEED_JUDGES)

    def mean_cost(seed: int) -> float:
        return float(np.mean([align_strands(strands[at], strands[seed]).cost_cents for at in judges if at != seed]))

    if len(seeds) < 2:
        return seeds[0] if seeds else int(np.argmin([len(each.cents) for each in strands]))
    return min(seeds, key=mean_cost)


def _longest_notes(sung: Performance) -> Performance:
    """As many as a template may have."""
    kept = np.sort(np.argsort(-sung.notes.duration_s, kind="stable")[:MOST_NOTES])
    return Performance(sung.notes.take(kept), np.maximum.reduceat(sung.breath, kept))
