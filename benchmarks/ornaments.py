"""Fine notes against reference notes, and whether a style's telling motifs name it in works that they never saw."""

import subprocess
import sys
import zlib

import numpy as np
import pandas as pd
from common import Places, Run, places, show

from tercio.melody import frames
from tercio.steps.stored import load_f0_hz, load_notes
from tercio.styles.lines import Repertory, line_of
from tercio.styles.motifs import find_motifs
from tercio.styles.scales import find_tuning

_FOLDS = 10
_METHODS = ("transcription", "fine_notes")


def show_notes(where: Places) -> None:
    minyo, solo = (where.run(name, "styles metrics") for name in ("minyo", "solo"))
    names = sorted(minyo.table("recordings").recording)
    scored = {
        "`minyo`, the half not trained on": (minyo, names[1::2]),
        "`minyo`, the trained half": (minyo, names[::2]),
        "vocadito": (solo, ["vocadito_1"]),
    }
    rows = []
    for title, (run, recordings) in scored.items():
        for ms in (150, 50):
            means = (np.mean([run.metric("notes", by, f"note_{ms}ms_f", n) for n in recordings]) for by in _METHODS)
            rows.append((f"{title}, {ms} ms", *(f"{mean:.3f}" for mean in means)))
    show(["Note F", "`notes`", "`fine_notes`"], rows)


def repertory_of(run: Run) -> tuple[pd.DataFrame, Repertory]:
    """The items that are no copies, and their lines. The tonic is the final, since a chosen one knows the style."""
    items = run.table("items").query("copy_of.isna() and final_hz > 0").reset_index(drop=True)
    ids, lines = run.table("recordings").set_index("recording").id, []
    for item in items.itertuples():
        folder = run.results / "recordings" / ids[item.recording]
        tuning = find_tuning(load_f0_hz(folder / "pitch.parquet")[frames(item.start_s) : frames(item.end_s)])
        notes = load_notes(folder / "notes.parquet").between(item.start_s, item.end_s)
        lines.append(line_of(notes._replace(onset_s=notes.onset_s - item.start_s), tuning, item.final_hz))
    return items, Repertory(lines)


def named_by_motifs(repertory: Repertory, styles: list[str | None], works: list[str]) -> tuple[np.ndarray, int]:
    """For each item, the style of whose motifs it has most, or "" if it has none; and how many motifs there are.

    A motif counts by the root of its rate, against its usual rate in its style.
    """
    motifs, names = find_motifs(repertory, styles, works), ["", *sorted(set(filter(None, styles)))]
    scores = np.zeros((len(styles), len(names)))
    for motif, places_ in zip(motifs, repertory.places_of([each.semitones for each in motifs])):
        per_minute = np.bincount(repertory.owner[places_], minlength=len(styles)) / repertory.minutes
        scores[:, names.index(motif.group)] += np.sqrt(per_minute / motif.per_minute)
    return np.array(names)[scores.argmax(axis=1)], len(motifs)


def show_motifs(run: Run) -> None:
    items, repertory = repertory_of(run)
    styles, works = items["style"].to_numpy(), items.work.fillna(items.recording).tolist()
    digests = np.array([zlib.crc32(work.encode()) for work in works])
    is_right, counts = np.zeros(len(items), dtype=bool), []
    for fold in range(_FOLDS):
        is_scored = digests // 2 % _FOLDS == fold
        named, count = named_by_motifs(repertory, np.where(is_scored, None, styles).tolist(), works)
        is_right[is_scored] = (named == styles)[is_scored]
        counts.append(count)
    style_of = dict(zip(works, styles))
    shuffled = dict(zip(style_of, np.random.default_rng(0).permutation(list(style_of.values())).tolist()))
    figures = {
        "Makam named by its motifs alone": f"{is_right.mean():.3f}",
        "The same, in the half of the works that guided no choice": f"{is_right[digests % 2 == 1].mean():.3f}",
        "Chance": f"{1 / len(set(styles)):.3f}",
        "Telling motifs of a makam, on average": f"{np.mean(counts) / len(set(styles)):.1f}",
        "Telling motifs in all, with the makams shuffled": len(
            find_motifs(repertory, [*map(shuffled.get, works)], works)
        ),
    }
    show(["`makam_styles`", ""], figures.items())


def main(where: Places) -> None:
    show_notes(where)
    if not ((corpus := where.scratch / "makam_styles") / "metadata.csv").exists():
        subprocess.run([sys.executable, where.corpus("packed") / "unpack.py", "makam_styles", corpus], check=True)
    show_motifs(where.run(corpus, "notes items"))


if __name__ == "__main__":
    main(places(__doc__))
