"""A whole tune as a query. Its lines may be repeated, left out or moved, which a search for a phrase does not allow."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tercio.melody import Notes
from tercio.queries.alignment import UNPAIRED, Costs, best_paths
from tercio.queries.archive import Archive, Hit
from tercio.similarity.alignment import alignment_cents
from tercio.similarity.gathering import as_sung
from tercio.similarity.outlines import Outline, outline
from tercio.similarity.tunes import UNRELATED_CENTS
from tercio.templates import Template, align, find, form, performance

_PATHS_PER_PLACE = 10
_FEWEST_PLACES = 300  # so that the first hits do not depend on how many are asked for
_MOST_SOUGHT_NOTES = 200  # of a long template, the opening is enough to find the places
_WHOLE_UP_TO = 2.5  # times as many notes as a performance of the tune has: a longer entry holds something else too
_PARTS_FROM = 1.5  # and from so many, it may
_REACH = 1.5  # in a long entry, a passage is sought so many performances' lengths to either side of a place
_FEWEST_NOTES = 5
_STRANGERS = 8
_FEWEST_CENTS = 80.0  # a usual cost that is lower comes of an archive that is mostly this tune
_NOTES_SHARE = 0.3  # of the template's cost, what is taken note by note; the rest is by outline
_UNRELATED_NOTE_CENTS = 80.0  # what ``align`` gives for an unrelated melody


class TuneHit(NamedTuple):
    hit: Hit  # its pairs are in the order of the singing, and have the template's positions
    form: str


class _Passage(NamedTuple):
    entry: int
    first: int  # of the archive's notes
    last: int  # the one after


def search_tune(
    template: Template, archive: Archive, *, count: int = 200, members: Sequence[int] = (), but: Sequence[int] = ()
) -> list[TuneHit]:
    """Ranked performances of a tune, none overlapping, also from within long entries.

    A score is at most 1, and about 0 for an unrelated melody. ``members`` are a few entries that are known to
    sing it. Each then has as much say in the score as the template, since singers share more than their consensus.
    The entries in ``but`` are passed over.
    """
    melody, sizes = as_sung(template), np.diff(archive.edges)
    usual_notes = int(max(len(template.cents), np.median(sizes[list(members)]) if members else 0))
    places = _places(melody, archive, usual_notes, max(count, _FEWEST_PLACES), but)
    passages = list(
        dict.fromkeys(each for place in places for each in _passages(template, archive, place, usual_notes))
    )
    if not passages:
        return []
    sung = [archive.notes.take(slice(each.first, each.last)) for each in passages]
    outlines, aligned = [outline(notes) for notes in sung], [align(performance(notes), template) for notes in sung]

    model = outline(melody)
    by_notes = np.array([each.cost_cents for each in aligned]) * UNRELATED_CENTS / _UNRELATED_NOTE_CENTS
    by_outline = np.array([alignment_cents(model, each) for each in outlines])
    totals, voices = _NOTES_SHARE * by_notes + (1 - _NOTES_SHARE) * by_outline, np.ones(len(passages))
    for member in members:
        witness = outline(archive.notes.take(slice(*archive.edges[member : member + 2])))
        others = [at for at, each in enumerate(passages) if each.entry != member]
        totals[others] += [alignment_cents(witness, outlines[at]) for at in others]
        voices[others] += 1
    costs = totals / voices
    scores = 1 - costs / np.sqrt(max(np.median(costs), _FEWEST_CENTS) * _usual_cents(outlines, costs))

    hits: list[TuneHit] = []
    is_taken = np.zeros(archive.edges[-1], dtype=bool)
    for at in np.argsort(-scores, kind="stable").tolist():
        (entry, first, last), notes, own = passages[at], sung[at], aligned[at]
        paired = np.flatnonzero(own.position >= 0)
        if len(hits) < count and len(paired) and not is_taken[first:last].any():
            is_taken[first:last] = True
            span_s = float(notes.onset_s[0]), float(notes.offset_s[-1])
            pairs = np.column_stack([own.position[paired], first + paired])
            hit = Hit(entry, *span_s, float(scores[at]), own.key_cents / 100, pairs)
            hits.append(TuneHit(hit, form(performance(notes), template, own)))
    return hits


def _places(melody: Notes, archive: Archive, usual_notes: int, count: int, but: Sequence[int]) -> list[_Passage]:
    """What is worth a closer look: short entries whole, and windows of long ones. The search for a phrase chooses."""
    edges, reach = archive.edges, round(_REACH * usual_notes)
    partners = best_paths(
        melody.take(slice(_MOST_SOUGHT_NOTES)), archive, Costs(), _PATHS_PER_PLACE * (count + len(but))
    ).partners
    is_paired = partners != UNPAIRED
    middles = (partners * is_paired).sum(axis=1) // is_paired.sum(axis=1)
    places: list[_Passage] = []
    is_seen = np.repeat(np.isin(np.arange(len(edges) - 1), but), np.diff(edges))
    for middle in middles.tolist():
        if is_seen[middle] or len(places) == count:
            continue
        entry = int(np.searchsorted(edges, middle, "right")) - 1
        first, last = edges[entry : entry + 2].tolist()
        if last - first <= _WHOLE_UP_TO * usual_notes:
            is_seen[first:last] = True
        else:
            is_seen[max(middle - usual_notes // 2, first) : min(middle + usual_notes // 2 + 1, last)] = True
            first, last = max(middle - reach, first), min(middle + reach, last)
        places.append(_Passage(entry, first, last))
    return places


def _passages(template: Template, archive: Archive, place: _Passage, usual_notes: int) -> Iterator[_Passage]:
    """Those of a place that may be one performance."""
    entry, first, last = place
    is_whole = [first, last] == archive.edges[entry : entry + 2].tolist()
    if is_whole:
        yield place
    if not is_whole or last - first > _PARTS_FROM * usual_notes:
        for notes, _ in find(performance(archive.notes.take(slice(first, last))), template):
            if notes.stop - notes.start >= min(_FEWEST_NOTES, len(template.cents)):
                yield _Passage(entry, first + notes.start, first + notes.stop)


def _usual_cents(outlines: list[Outline], costs: np.ndarray) -> np.ndarray:
    """What each passage costs against a few that are not this tune, since a plain one is cheap against anything."""
    far = np.argsort(costs, kind="stable")[len(costs) // 4 :]
    strangers = far[np.unique(np.linspace(0, len(far) - 1, _STRANGERS).astype(int))].tolist()
    usual = []
    for at, own in enumerate(outlines):
        cents = sorted(alignment_cents(own, outlines[other]) for other in strangers if other != at)
        usual.append(np.mean([*cents[1:-1], UNRELATED_CENTS]))  # the nearest may be of its own tune
    return np.maximum(usual, _FEWEST_CENTS)
