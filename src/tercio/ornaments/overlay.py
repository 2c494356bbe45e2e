"""One list of notes against another."""

import numpy as np

from tercio.melody import FRAME_S, Notes

_SHORTEST_REST_OF_NOTE_S = 0.05


def frame_spans(notes: Notes) -> tuple[np.ndarray, np.ndarray]:
    """The first frame of each note, and the one after its last."""
    return np.rint(notes.onset_s / FRAME_S).astype(int), np.rint(notes.offset_s / FRAME_S).astype(int)


def without_spans(notes: Notes, start_s: np.ndarray, end_s: np.ndarray) -> Notes:
    """What is left of the notes outside some spans, which are in order. Mere slivers are dropped."""
    free_from_s, free_to_s = np.append(-np.inf, np.maximum.accumulate(end_s)), np.append(start_s, np.inf)
    first = np.searchsorted(free_to_s, notes.onset_s, side="right")
    counts = (np.searchsorted(free_from_s, notes.offset_s) - first).clip(min=0)
    note = np.repeat(np.arange(len(counts)), counts)
    gap = first[note] + np.arange(len(note)) - np.repeat(np.cumsum(counts) - counts, counts)
    onset_s = np.maximum(notes.onset_s[note], free_from_s[gap])
    duration_s = (np.minimum(notes.offset_s[note], free_to_s[gap]) - onset_s).round(9)
    is_kept = duration_s >= np.minimum(notes.duration_s[note].round(9), _SHORTEST_REST_OF_NOTE_S)
    return Notes(onset_s, duration_s, notes.midi[note]).take(is_kept)


def overlaid(notes: Notes, upper: Notes) -> Notes:
    """The upper notes, and what they leave of the others."""
    both = Notes(*np.hstack([without_spans(notes, upper.onset_s, upper.offset_s), upper]))
    return both.take(np.argsort(both.onset_s, kind="stable"))


def rows_under(notes: Notes, start_s: np.ndarray, end_s: np.ndarray) -> np.ndarray:
    """For each span, the row of the note that overlaps it most, or else of the nearest."""
    firsts = (np.searchsorted(notes.onset_s, start_s, side="right") - 1).clip(min=0)
    lasts = np.searchsorted(notes.onset_s, end_s) + 1
    offset_s, rows = notes.offset_s, np.zeros(len(start_s), dtype=int)
    for at, (first, last) in enumerate(zip(firsts, lasts)):
        overlap_s = np.minimum(offset_s[first:last], end_s[at]) - np.maximum(notes.onset_s[first:last], start_s[at])
        rows[at] = first + overlap_s.argmax()
    return rows
