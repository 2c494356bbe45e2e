"""Each recording's phrases and the levels around them: phrases.parquet and structure.parquet."""

import numpy as np

from tercio.corrections.levels import around_phrases
from tercio.corrections.spans import Piece, corrected_phrases
from tercio.formats.spans import read_spans
from tercio.melody import Notes, Span
from tercio.phrases import find_structure, kroher2018_phrases, naive_phrases
from tercio.phrases.kroher2018 import PUBLISHED_DURATION_S
from tercio.results.tables import from_rows, read_table, write_table
from tercio.settings.sections import PhrasesSettings
from tercio.steps import Input, Inputs, Outcome, Output, Source, parts
from tercio.steps.items.roster import load_cuttings
from tercio.steps.items.stretches import Stretch, load_stretches, nearest
from tercio.steps.stored import load_loudness_db, load_notes

Levels = dict[str, list[Piece]]  # by their kind, finest first


def find(
    recording: Source, notes: Input, cutting: Input, settings: PhrasesSettings, phrases: Output, structure: Output
) -> None:
    sung, loudness_db, stretches = load_notes(notes), load_loudness_db(notes), load_stretches(cutting)
    by_item = {}
    for stretch in stretches:
        levels = levels_of(stretch, len(stretches), sung, loudness_db, settings)
        by_item[stretch.key] = {kind: [Piece(*span) for span in spans] for kind, spans in levels.items()}
    lines, rows = [], []
    for key, corrected in _as_told(by_item, stretches, recording).items():
        lines += [(None, *piece[:3], key, piece.is_users) for piece in corrected.get("phrase", [])]
        for level, (kind, pieces) in enumerate(corrected.items(), 1):
            rows += [(None, level, *piece[:3], kind, key, piece.is_users) for piece in pieces]
    write_table(phrases, from_rows("phrases", lines))
    write_table(structure, from_rows("structure", rows))


def _as_told(found: dict[str, Levels], stretches: list[Stretch], recording: Source) -> dict[str, Levels]:
    """Each item's levels, with the phrases that the corpus lists in place of ours, and after the user's corrections."""
    phrases = [piece for levels in found.values() for piece in levels.get("phrase", [])]
    if "phrases" in recording.files:
        listed = read_spans(recording.files["phrases"], "phrase")
        phrases = [Piece(*span, is_users=True) for span in sorted(listed, key=lambda span: span[:2])]
    own: dict[str, list[Piece]] = {key: [] for key in found}
    for piece in corrected_phrases(phrases, recording.corrections):
        own[nearest(stretches, (piece.start_s + piece.end_s) / 2).key].append(piece)
    return {
        key: levels if own[key] == levels.get("phrase", []) else around_phrases(levels, own[key])
        for key, levels in found.items()
    }


def tabulate(
    recordings: list[Source],
    roster: Input,
    phrase_parts: Inputs,
    structure_parts: Inputs,
    phrases: Output,
    structure: Output,
) -> Outcome:
    parts.tabulate(recordings, roster, phrase_parts, phrases)
    parts.tabulate(recordings, roster, structure_parts, structure)
    repeating = len(read_table(phrases, ["item", "label"]).drop_null()["item"].unique())
    items = sum(len(cutting.stretches) for id_, cutting in load_cuttings(roster).items() if id_ in phrase_parts)
    noun = "recordings" if items == len(phrase_parts) else "items"
    return Outcome(remarks=[f"Phrases: {repeating} of {items} {noun} repeat a line."])


def levels_of(
    stretch: Stretch, among: int, notes: Notes, loudness_db: np.ndarray | None, settings: PhrasesSettings
) -> dict[str, list[Span]]:
    """The structure of one item among several, from the notes of its recording and on that clock."""
    own_db = None if loudness_db is None else loudness_db[stretch.rows_of(notes)]
    levels = structure_by(stretch.own_notes(notes), own_db, settings)
    return {kind: [stretch.on_tape(span, among=among) for span in spans] for kind, spans in levels.items()}


def structure_by(notes: Notes, loudness_db: np.ndarray | None, settings: PhrasesSettings) -> dict[str, list[Span]]:
    """The published methods have only the one level."""
    duration_s = None if settings.duration_s == "auto" else settings.duration_s
    if settings.method != "repetition":
        return {"phrase": _published(notes, duration_s, settings)}
    same_within = settings.same_within_cents / 100
    return find_structure(notes, loudness_db=loudness_db, duration_s=duration_s, same_within=same_within)


def _published(notes: Notes, duration_s: tuple[float, float] | None, settings: PhrasesSettings) -> list[Span]:
    """To these, ``auto`` means the paper's own durations."""
    if settings.method == "naive" and duration_s:
        return naive_phrases(notes, phrase_s=(duration_s[0] * duration_s[1]) ** 0.5)
    if settings.method == "naive":
        return naive_phrases(notes)
    return kroher2018_phrases(
        notes,
        duration_s=duration_s or PUBLISHED_DURATION_S,
        sigma_s=settings.sigma_s,
        distance=settings.distance,
        medoids=settings.medoids,
    )
