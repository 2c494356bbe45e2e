"""What the plots share. They stay legible in grey, and their colours are Okabe and Ito's, for the colour-blind."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from tercio.melody import Notes, Span
from tercio.notation.spelling import Key

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK = "#1A1A1A"
SOFT = "#666666"
GRID = "#E4E4E4"
NOTE = "#A6CBE6"
BLUE = "#0072B2"
PALE = "#FBE3CF"
COLOURS = (INK, BLUE, "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#999999")
_MARGIN_CENTS = 120
_STRAY_SHARE = 0.005  # of the frames at either end of the range, which are slips of the tracker
_LEAP_CENTS = 300  # between two frames; no voice glides so fast, so the line is broken
_NOTE_HEIGHT_CENTS = 50
_MOST_TICKS = 9
_WIDEST_NAMED_CENTS = 2000  # beyond this only the tonic, its third and its fifth have room for a name


def clock(time_s: float, decimals: int = 1) -> str:
    """Returns such as ``1:05.5``."""
    minutes, seconds = divmod(round(time_s, decimals), 60)
    return f"{minutes:.0f}:{seconds:0{2 + decimals + bool(decimals)}.{decimals}f}"


def printable(text: object) -> str:
    return "".join(letter if letter.isprintable() or letter in "\u00a0\u200c\u200d" else " " for letter in str(text))


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most // 2]}…{text[len(text) - (most - 1) // 2 :]}"


def write(ax: "Axes", x: float, y: float, text: str, **style: Any) -> None:
    """A name with dollar signs is no formula."""
    style.setdefault("fontsize", "small")
    ax.text(x, y, printable(text), parse_math=False, **style)


def range_cents(*cents: np.ndarray, tracks: tuple[np.ndarray, ...] = ()) -> tuple[float, float]:
    """Returns limits that hold all of ``cents``, and the pitch tracks but for their strays."""
    sung = (track[~np.isnan(track)] for track in tracks)
    ends = [np.quantile(each, [_STRAY_SHARE, 1 - _STRAY_SHARE]) for each in sung if len(each)]
    values = np.concatenate([[], *cents, *ends])
    values = values if len(values) else np.zeros(1)
    return float(np.nanmin(values)) - _MARGIN_CENTS, float(np.nanmax(values)) + _MARGIN_CENTS


def ticks_cents(low: float, high: float, most: int = _MOST_TICKS) -> np.ndarray:
    step = next((step for step in (100, 200, 400, 600) if (high - low) / step <= most), 1200)
    return step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)


def cents_axis(ax: "Axes", limits: tuple[float, float], *, most_ticks: int = _MOST_TICKS) -> None:
    """Rule the semitones, and more strongly the tonic."""
    rule(ax, limits)
    ax.set(ylim=limits, yticks=ticks_cents(*limits, most_ticks), ylabel="Cents above the tonic")
    ax.spines[["top", "right"]].set_visible(False)


def rule(ax: "Axes", limits: tuple[float, float], offset_cents: float = 0) -> None:
    cents = 100 * np.arange(math.ceil(limits[0] / 100), math.floor(limits[1] / 100) + 1)
    colours = [GRID if each % 1200 else SOFT for each in cents]
    ax.hlines(cents + offset_cents, 0, 1, colours, lw=0.4, transform=ax.get_yaxis_transform(), zorder=0)


def time_axis(ax: "Axes", start_s: float, end_s: float) -> None:
    """On the recording's clock: in seconds within its first two minutes, and then in minutes and seconds."""
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    ax.set(xlim=(start_s, end_s), xlabel="Time (s)")
    if end_s > 120:
        decimals = 0 if end_s - start_s > 4.5 else 1 if end_s - start_s > 0.45 else 2  # as fine as the ticks
        ax.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda time_s, _: clock(time_s, decimals)))
        ax.set_xlabel("Time (min:s)")


def contour(ax: "Axes", time_s: np.ndarray, cents: np.ndarray, **style: Any) -> Any:
    leaps = np.flatnonzero(np.abs(np.diff(cents)) > _LEAP_CENTS) + 1
    broken = (np.insert(values, leaps, np.nan) for values in (time_s, cents))
    usual: dict[str, Any] = {"color": INK, "lw": 0.55, "solid_joinstyle": "round"}
    return ax.plot(*broken, **usual | style)[0]


def note_bars(ax: "Axes", notes: Notes, cents: np.ndarray, colour: str = NOTE, *, is_on_top: bool = False) -> None:
    from matplotlib.collections import PolyCollection

    low, high = cents - _NOTE_HEIGHT_CENTS / 2, cents + _NOTE_HEIGHT_CENTS / 2
    corners = [(notes.onset_s, low), (notes.offset_s, low), (notes.offset_s, high), (notes.onset_s, high)]
    bars: Any = np.transpose(corners, (2, 0, 1))
    ax.add_collection(
        PolyCollection(bars, facecolors=colour, linewidths=0, zorder=3 if is_on_top else 1), autolim=False
    )


def brackets(ax: "Axes", spans: list[Span], start_s: float, end_s: float) -> None:
    """Along the top, each with its letter."""
    above = ax.get_xaxis_transform()
    for span in spans:
        left, right = max(span.start_s, start_s), min(span.end_s, end_s)
        if right > left:
            ends = [0.98 if left == span.start_s else 1, 1, 1, 0.98 if right == span.end_s else 1]
            ax.plot([left, left, right, right], ends, color=SOFT, lw=0.6, transform=above, clip_on=False)
            write(ax, (left + right) / 2, 1.01, span.label or "", transform=above, ha="center", va="bottom")


def legend(ax: "Axes", handles: list[Any], labels: list[str], **style: Any) -> None:
    made = ax.legend(handles, ["?"] * len(labels), frameon=False, fontsize="small", **style)
    for text, label in zip(made.get_texts(), labels):  # matplotlib would hide one that begins with an underscore
        text.set(text=printable(label), parse_math=False)


def name_pitches(ax: "Axes", key: Key) -> None:
    """At the right edge, the written name of each pitch that the key has."""
    low, high = ax.get_ylim()
    pitches = {step: key.spell(step) for step in range(math.ceil(low / 100), math.floor(high / 100) + 1)}
    named = {step: pitch for step, pitch in pitches.items() if pitch.alter == key.alter_of(pitch.letter)}
    is_crowded = high - low > _WIDEST_NAMED_CENTS
    for step, pitch in named.items():
        if not is_crowded or step % 12 in (0, 3, 4, 7):
            style = {"va": "center", "fontsize": "x-small", "color": SOFT if step % 12 else INK}
            write(ax, 1.006, 100 * step, str(pitch), transform=ax.get_yaxis_transform(), **style)
