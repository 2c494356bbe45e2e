"""Scores of styles and modes against the catalogue."""

from tercio.metrics.styles import style_scores
from tercio.metrics.tunes import pair_scores
from tercio.steps.metrics.tunes import RESTS_ON, Scored


def styles(rows: list[dict], copies: set[str]) -> Scored:
    """From the rows of item_styles. "None of these" counts as wrong."""
    if tested := [row for row in rows if row["in_accuracy"]]:
        predicted = [None if row["none_of_these"] else row["predicted_style"] for row in tested]
        scores = style_scores([row["style"] for row in tested], predicted, [row["probability"] for row in tested])
        yield "styles", "melodic", None, scores | {RESTS_ON: len(tested)}
    known = [row for row in rows if row["style"] and row["item"] not in copies and not row["is_corrected"]]
    catalogued = [row["style"] for row in known]
    if 1 < len(set(catalogued)) < len(catalogued):
        scores = pair_scores(catalogued, [row["mode"] for row in known])
        yield (
            "modes",
            "degrees",
            None,
            {f"mode_{name}": value for name, value in scores.items()} | {RESTS_ON: len(known)},
        )
