"""Engraved notation on matplotlib axes, so that one figure holds it and a plot, in any format."""

import re
from typing import TYPE_CHECKING, Any
from xml.etree.ElementTree import Element, fromstring

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes

STAFF_UNITS = 720  # the height of a staff, in Verovio's units
_NUMBER = re.compile(r"-?[\d.]+")
_ANCHORS = {"middle": "center", "end": "right"}
_SERIF = ["STIXGeneral", "serif"]  # matplotlib brings it, and it is as wide as the Times that Verovio leaves room for
_LATIN = re.compile("[ -\u017f\u2032−…]*")


class Staves:
    """The outlines, strokes and texts in a picture from ``notation.engrave``, with y running down."""

    def __init__(self, svg: str) -> None:
        from matplotlib.transforms import Affine2D

        page = fromstring(svg)
        self._signs = {f"#{sign.get('id')}": sign for sign in page.iterfind("{*}defs/*")}
        self._outlines: dict[str, Any] = {}
        self.fills: dict[str, list[Any]] = {}  # by colour
        self.strokes: dict[tuple[str, float], list[Any]] = {}  # by colour and width
        self.texts: list[tuple[np.ndarray, str, float, dict[str, Any]]] = []
        (picture,) = page.findall("{*}svg")
        self.width, self.height = map(float, picture.attrib["viewBox"].split()[2:])
        self._read(picture, Affine2D(), "black")

    def draw(self, ax: "Axes", points_per_unit: float, width: float) -> None:
        """``width`` is that of the axes, in Verovio's units."""
        from matplotlib.patches import PathPatch
        from matplotlib.path import Path
        from matplotlib.patheffects import Normal

        for colour, paths in self.fills.items():
            for path in paths:  # one by one, since two that overlap may wind opposite ways
                ax.add_artist(PathPatch(path, facecolor=colour, lw=0, clip_on=False, snap=False, in_layout=False))
        for (colour, thickness), paths in self.strokes.items():
            style: dict[str, Any] = {"lw": thickness * points_per_unit, "capstyle": "butt", "snap": False}
            ax.add_artist(PathPatch(Path.make_compound_path(*paths), fill=False, color=colour, zorder=0.5, **style))
        for (x, y), text, size, style in self.texts:
            written = ax.text(x, y, text, fontsize=size * points_per_unit, family=_SERIF, parse_math=False, **style)
            if _LATIN.fullmatch(text):  # as outlines, since a reader's wider font would run into the notes
                written.set_path_effects([Normal()])
        ax.set(xlim=(0, width), ylim=(self.height, 0))
        ax.set_axis_off()

    def _read(self, element: Element, outer: Any, colour: str) -> None:
        from matplotlib.path import Path

        if element.get("visibility") == "hidden":
            return
        tag, colour = element.tag.rpartition("}")[2], element.get("color", colour)
        placed = _transform(element.get("transform", "")) + outer
        if tag == "use":
            self._read(self._signs[element.attrib["href"]], placed, colour)
        elif tag == "text":
            self._read_text(element, placed)
        elif tag == "polygon":
            corners = np.reshape(_NUMBER.findall(element.attrib["points"]), (-1, 2)).astype(float)
            self.fills.setdefault(colour, []).append(Path([*corners, corners[0]], closed=True).transformed(placed))
        elif tag == "path":
            path = self._outline(element.attrib["d"]).transformed(placed)
            if thickness := element.get("stroke-width"):
                self.strokes.setdefault((colour, float(thickness)), []).append(path)
            else:
                self.fills.setdefault(colour, []).append(path)
        else:
            for child in element:
                self._read(child, placed, colour)

    def _read_text(self, element: Element, placed: Any) -> None:
        style = {key: value for part in element.iter() for key, value in part.attrib.items()}
        if text := "".join(element.itertext()).strip():
            place = placed.transform([float(element.get("x", 0)), float(element.get("y", 0))])
            look = {"ha": _ANCHORS.get(style.get("text-anchor", ""), "left"), "va": "baseline"}
            look |= {"weight": style.get("font-weight", "normal"), "style": style.get("font-style", "normal")}
            self.texts.append((place, text, float(style["font-size"].removesuffix("px")), look))

    def _outline(self, commands: str) -> Any:
        from fontTools.pens.recordingPen import RecordingPen
        from fontTools.svgLib.path import parse_path
        from matplotlib.path import Path

        if commands not in self._outlines:
            codes = {"moveTo": Path.MOVETO, "lineTo": Path.LINETO, "curveTo": Path.CURVE4, "qCurveTo": Path.CURVE3}
            parse_path(commands, pen := RecordingPen())
            steps = [(point, codes[verb]) for verb, points in pen.value for point in points]
            self._outlines[commands] = Path(*zip(*steps))
        return self._outlines[commands]


def _transform(text: str) -> Any:
    """Verovio only moves and scales."""
    from matplotlib.transforms import Affine2D

    whole = Affine2D()
    for verb, numbers in reversed(re.findall(r"(translate|scale)\(([^)]*)\)", text)):
        getattr(whole, verb)(*map(float, _NUMBER.findall(numbers)))
    return whole
