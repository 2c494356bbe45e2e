"""One recording's phrases."""

from typing import Any

from tercio.melody import Notes, Span
from tercio.phrases import find_phrases, kroher2018_phrases, naive_phrases
from tercio.phrases.kroher2018 import PUBLISHED_DURATION_S
from tercio.plan import Item, Plan
from tercio.steps import Outcome
from tercio.steps.gathering import write_spans
from tercio.steps.reading import has, load_notes


def phrases_by(notes: Notes, settings: dict[str, Any]) -> list[Span]:
    """To the published methods, ``auto`` means the paper's own durations."""
    duration_s = None if settings["duration_s"] == "auto" else settings["duration_s"]
    if settings["method"] == "repetition":
        return find_phrases(notes, duration_s=duration_s, same_within=settings["same_within_cents"] / 100)
    if settings["method"] == "naive":
        return (
            naive_phrases(notes, phrase_s=(duration_s[0] * duration_s[1]) ** 0.5)
            if duration_s
            else naive_phrases(notes)
        )
    published = {name: settings[name] for name in ("sigma_s", "distance", "medoids")}
    return kroher2018_phrases(notes, duration_s=duration_s or PUBLISHED_DURATION_S, **published)


def find(plan: Plan, item: Item) -> Outcome:
    if not has(plan, item, "notes"):
        return Outcome()
    return Outcome([write_spans(plan, item, "phrases", phrases_by(load_notes(plan, item), plan.settings["phrases"]))])
