"""A figure at its printed size: a title, plots, notation and a note, one under another."""

import io
import textwrap
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

from tercio.excerpts.drawing import printable
from tercio.excerpts.staff import STAFF_UNITS, Staves

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

STAFF_MM = 6.5
_MM_PER_INCH = 25.4
_POINTS_PER_INCH = 72
_TEXT_POINTS = 8
_TITLE_POINTS = 9
_NOTE_POINTS = 7
_LETTER_WIDTH = 0.55  # of the font's size, in running text
_LEADING = 1.35
_EDGE_MM = 1.5
_AXIS_MM = 14  # left of a plot, for its ticks and their label
_BETWEEN_MM = 3
_DPI = 600  # what journals ask of line art
_MOST_PIXELS = 60_000_000
_MOST_PIXELS_HIGH = 60_000
_STYLE: dict[str, Any] = {
    "font.size": _TEXT_POINTS,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.linewidth": 0.5,
    "axes.labelsize": _NOTE_POINTS,
    **{f"{axis}tick.labelsize": _NOTE_POINTS for axis in "xy"},
    **{f"{axis}tick.major.width": 0.5 for axis in "xy"},
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
    "text.parse_math": False,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.fonttype": "none",  # so that labels can be edited
    "svg.hashsalt": "tercio",
}
_NO_DATE: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}
_TURNS = threading.Lock()  # matplotlib's style belongs to the whole process


class Panel(NamedTuple):
    """A row of plots. Its sizes are in millimetres."""

    plots: Sequence[Callable[["Axes"], object] | None]  # None leaves a place empty
    height: float
    above: float = 5
    below: float = 9
    left: float = _AXIS_MM
    right: float = 2 * _EDGE_MM


@contextmanager
def _house_style() -> Iterator[None]:
    import matplotlib.style

    with _TURNS, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def render(
    ending: str, *, title: str, panels: Sequence[Panel], engraved: str | None, note: str, width_mm: float
) -> tuple[bytes, str]:
    """Returns the figure as ``svg``, ``pdf`` or ``png``, and any letters in it for which there is no font."""
    with _house_style():
        figure, file = _laid_out(title, panels, Staves(engraved) if engraved else None, note, width_mm), io.BytesIO()
        missing = _lend_fonts(figure) if ending != "svg" else ""  # which leaves that to the program that shows it
        across, down = figure.get_size_inches()
        dpi = min(_DPI, (_MOST_PIXELS / (across * down)) ** 0.5, _MOST_PIXELS_HIGH / down)
        figure.savefig(file, format=ending, dpi=int(dpi), metadata=_NO_DATE[ending])
    return file.getvalue(), missing


def _laid_out(title: str, panels: Sequence[Panel], staves: Staves | None, note: str, width_mm: float) -> "Figure":
    from matplotlib.figure import Figure

    inner_mm = width_mm - 2 * _EDGE_MM
    mm_per_unit = min(STAFF_MM / STAFF_UNITS, inner_mm / staves.width) if staves else 0
    title, title_mm = _wrapped(title, _TITLE_POINTS, inner_mm)
    note, note_mm = _wrapped(note, _NOTE_POINTS, inner_mm)
    staves_mm = staves.height * mm_per_unit if staves else 0
    panels_mm = sum(panel.above + panel.height + panel.below for panel in panels)
    height_mm = 2 * _EDGE_MM + title_mm + panels_mm + staves_mm + note_mm
    figure = Figure(figsize=(width_mm / _MM_PER_INCH, height_mm / _MM_PER_INCH))

    def axes(left: float, top: float, across: float, down: float) -> "Axes":
        return figure.add_axes((left / width_mm, 1 - (top + down) / height_mm, across / width_mm, down / height_mm))

    margin = _EDGE_MM / width_mm
    figure.text(margin, 1 - _EDGE_MM / height_mm, title, va="top", size=_TITLE_POINTS, linespacing=_LEADING)
    top = _EDGE_MM + title_mm
    for panel in panels:
        step = (width_mm - panel.left - panel.right + _BETWEEN_MM) / len(panel.plots)
        for column, plot in enumerate(panel.plots):
            if plot:
                plot(axes(panel.left + column * step, top + panel.above, step - _BETWEEN_MM, panel.height))
        top += panel.above + panel.height + panel.below
    if staves:
        points_per_unit = mm_per_unit * _POINTS_PER_INCH / _MM_PER_INCH
        staves.draw(axes(_EDGE_MM, top, inner_mm, staves_mm), points_per_unit, inner_mm / mm_per_unit)
    figure.text(margin, _EDGE_MM / height_mm, note, va="bottom", size=_NOTE_POINTS, linespacing=_LEADING, color="0.25")
    return figure


def _wrapped(text: str, points: float, width_mm: float) -> tuple[str, float]:
    """The text in lines, and their height with a gap."""
    size_mm = points * _MM_PER_INCH / _POINTS_PER_INCH
    lines = textwrap.wrap(printable(text), int(width_mm / (_LETTER_WIDTH * size_mm)))
    return "\n".join(lines), (len(lines) * _LEADING + bool(lines)) * size_mm


def _lend_fonts(figure: "Figure") -> str:
    """Give each text the installed fonts that have its other scripts. Returns the letters that none has."""
    from matplotlib import font_manager
    from matplotlib.text import Text

    def lacks(path: str, letters: set[str]) -> set[str]:
        font = font_manager.get_font(path)
        return {letter for letter in letters if not font.get_char_index(ord(letter))}

    texts = figure.findobj(Text)
    missing = {letter for text in texts for letter in text.get_text() if not letter.isspace()}
    missing, lent = lacks(font_manager.findfont("DejaVu Sans"), missing), ["DejaVu Sans"]
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: (font.name, font.fname)):
        if missing and "Last Resort" not in font.name and (fewer := lacks(font.fname, missing)) != missing:
            missing, lent = fewer, [*lent, font.name]
    for text in texts:
        text.set_fontfamily([text.get_fontfamily()[0], *lent])
    return "".join(sorted(missing))
