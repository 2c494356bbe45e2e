"""One recording's contour and seed pairs."""

from collections.abc import Callable
from functools import cache

from tercio.melody import hz_to_midi
from tercio.motifs import Contour, Windowing, contour, find_seeds
from tercio.motifs.keys import key_of, transposition_cents
from tercio.plan import Item, Plan
from tercio.steps import Outcome
from tercio.steps.reading import has, load_arrays, load_f0_hz, save_arrays


def windowing_of(plan: Plan) -> Windowing:
    return Windowing(*(plan.settings["motifs"][name] for name in Windowing._fields))


def contour_of(plan: Plan, item: Item) -> Contour:
    return contour(load_f0_hz(plan, item), fill_gaps_s=plan.settings["motifs"]["fill_gaps_s"])


def load_contour(plan: Plan, item: Item) -> Contour:
    return Contour(**load_arrays(plan.cached(item, "contour.npz")))


def tonic_cents(plan: Plan, item: Item) -> float | None:
    tonic_hz = item.metadata.get("tonic_hz")
    if tonic_hz is None and plan.settings["motifs"]["transposition"] == "tonic":
        tonic_hz = plan.state(item, "pitch")["facts"].get("tonic_hz")
    return tonic_hz and 100 * float(hz_to_midi(tonic_hz))


def transposer(plan: Plan, items: list[Item], line_of: Callable[[Item], Contour]) -> Callable[[int, int], int]:
    """A function that gives the cents from one of the items up to another."""
    key = cache(lambda number: key_of(line_of(items[number]).cents, tonic_cents(plan, items[number])))
    is_fixed = plan.settings["motifs"]["transposition"] == "none"
    return lambda ours, theirs: 0 if is_fixed or ours == theirs else transposition_cents(key(ours), key(theirs))


def find(plan: Plan, item: Item) -> Outcome:
    if not has(plan, item, "pitch"):
        return Outcome()
    line = contour_of(plan, item)
    seeds = find_seeds(line, windowing_of(plan), count=plan.settings["motifs"]["seeds"])
    files = [
        save_arrays(plan.cached(item, "contour.npz"), line._asdict()),
        save_arrays(
            plan.cached(item, "seeds.npz"), {"begin": seeds.begin, "end": seeds.end, "distance": seeds.distance}
        ),
    ]
    return Outcome(files, {"pruning": seeds.pruning, "samples": len(line.cents)})
