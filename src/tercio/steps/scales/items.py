"""Each item's tuning, and from its tonic, scales.parquet, paths.parquet and cadences.parquet."""

from collections import defaultdict
from functools import lru_cache

import numpy as np
import pyarrow as pa

from tercio.results.arrays import Row, Rows, save_rows
from tercio.results.tables import from_columns, from_rows, read_table, write_table
from tercio.steps import Input, Inputs, Output, Source
from tercio.steps.corrected import load_corrected_f0_hz
from tercio.steps.items.roster import Item, load_items
from tercio.steps.items.stretches import Stretch, load_stretches
from tercio.steps.stored import load_notes
from tercio.styles.courses import find_cadences, find_path
from tercio.styles.scales import Tuning, degrees_above, find_tuning, scale_above, sung_tonic_midi

_EXAMPLE_MARGIN_S = 1.0  # on either side of a degree's longest stay, so that it is heard in its melody
_DECIMALS = {"cents": 1, "s": 2, "share": 4, "minute": 3}  # by a word in a column's name

Columns = dict[str, np.ndarray]


def measure(recording: Source, pitch: Input, notes: Input, cutting: Input, tunings: Output) -> None:
    """It needs no tonic, so a new one redoes none of this."""
    f0_hz = load_corrected_f0_hz(recording, pitch) if recording.files.keys() & {"audio", "f0"} else None
    written = load_notes(notes)

    def row(stretch: Stretch) -> Row:
        tuning = find_tuning(stretch.own_notes(written) if f0_hz is None else f0_hz[stretch.frames])
        return Row(as_arrays(tuning), {})

    save_rows(tunings, ((stretch.key, row(stretch)) for stretch in load_stretches(cutting)))


def as_arrays(tuning: Tuning) -> Columns:
    return {"degree_midi": tuning.degree_midi, "stays": np.array(tuning[1:], dtype=float)}


def load_tuning(tunings: Rows, key: str) -> Tuning:
    """Of one item, timed from its first frame."""
    degree_midi, stays = tunings.arrays(key, "degree_midi", "stays").values()
    return Tuning._make([degree_midi, *stays[:-2], *stays[-2:].astype(int)])


def tabulate(
    recordings: list[Source],
    roster: Input,
    styles: Input,
    tunings: Inputs,
    scales: Output,
    paths: Output,
    cadences: Output,
) -> None:
    """Copies have their rows too. An item in which no pitch is held has none."""
    tonics_hz = dict(zip(*read_table(styles, ["item", "tonic_hz"]).to_pydict().values()))
    tunings_of = lru_cache(1)(lambda id_: Rows(tunings[id_]))
    items, parts = [], defaultdict(list)
    for item in (each for each in load_items(recordings, roster) if each.recording.id in tunings):
        if len((tuning := load_tuning(tunings_of(item.recording.id), item.stretch.key)).midi):
            items.append(item)
            on_tape = tuning._replace(onset_s=tuning.onset_s + item.stretch.offset_s)
            for name, columns in _described(on_tape, sung_tonic_midi(tuning, tonics_hz.get(item.name))).items():
                parts[name].append(columns)
    for path in (scales, paths, cadences):
        write_table(path, _joined(path.stem, items, parts[path.stem]))


def _described(tuning: Tuning, tonic_midi: float) -> dict[str, Columns]:
    """One item's columns, by table."""
    degree_cents, cadences = degrees_above(tuning, tonic_midi), find_cadences(tuning)
    order, resting_on = np.argsort(degree_cents), tuning.degree[cadences.stay]
    by_length = np.argsort(-tuning.held_s, kind="stable")
    longest = by_length[np.unique(tuning.degree[by_length], return_index=True)[1]][order]
    offset_s, path = tuning.onset_s + tuning.duration_s, find_path(tuning, tonic_midi)
    return {
        "scales": scale_above(tuning, tonic_midi)._asdict()
        | {
            "cadence_share": np.bincount(resting_on, minlength=len(order))[order] / (len(resting_on) or np.nan),
            "start_s": np.maximum(tuning.onset_s[longest] - _EXAMPLE_MARGIN_S, tuning.onset_s[0]),
            "end_s": np.minimum(offset_s[longest] + _EXAMPLE_MARGIN_S, offset_s[-1]),
        },
        "paths": path._asdict()
        | {
            "part": np.arange(len(path.cents)) + 1,
            "drift_cents": np.interp((path.start_s + path.end_s) / 2, tuning.onset_s, tuning.drift_cents),
        },
        "cadences": {
            "start_s": cadences.start_s,
            "end_s": cadences.end_s,
            "degree_cents": degree_cents[resting_on],
            "cents": 100 * (tuning.midi[cadences.stay] - tonic_midi),
            "step_cents": cadences.step_cents,
        },
    }


def _joined(name: str, items: list[Item], parts: list[Columns]) -> pa.Table:
    if not parts:
        return from_rows(name, [])
    owner = np.repeat(np.arange(len(items)), [len(part["start_s"]) for part in parts])
    names = {"item": [item.name for item in items], "recording": [item.recording.name for item in items]}
    columns = {title: pa.array(texts, pa.string()).take(owner) for title, texts in names.items()}
    for title in parts[0]:
        columns[title] = rounded(title, np.concatenate([part[title] for part in parts]))
    return from_columns(name, columns)


def rounded(title: str, values: np.ndarray) -> np.ndarray:
    """As finely as the unit in a column's name deserves, and never to minus nought."""
    decimals = next((_DECIMALS[word] for word in reversed(title.split("_")) if word in _DECIMALS), None)
    return values if decimals is None else values.astype(float).round(decimals) + 0.0
