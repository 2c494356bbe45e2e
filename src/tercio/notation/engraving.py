"""MusicXML engraved by Verovio."""

import re
import threading
from functools import cache
from importlib.resources import files
from typing import Any
from xml.etree.ElementTree import fromstring, tostring

from tercio.errors import InputError

_NAMESPACE = "http://www.w3.org/2000/svg"
_OPTIONS = {
    "breaks": "encoded",
    "noJustification": True,  # a line is as long as its notes need, so that lines can be compared by eye
    "adjustPageHeight": True,
    "adjustPageWidth": True,
    "pageHeight": 60_000,  # the most that Verovio takes: some 300 systems
    "pageWidth": 6_000,
    **dict.fromkeys(("pageMarginTop", "pageMarginBottom", "pageMarginRight"), 10),
    "pageMarginLeft": 90,  # for the lines' letters
    "lyricSize": 3.2,  # of all text
    "header": "none",
    "footer": "none",
    "scale": 45,
    "spacingSystem": 2,
    "spacingStaff": 6,
    "spacingLinear": 0.5,
    "spacingNonLinear": 0.5,
    "svgRemoveXlink": True,
    "svgFormatRaw": True,
    "smuflTextFont": "none",
    "xmlIdChecksum": True,  # the same document gives the same bytes
}
_FOR_EDITORS = re.compile("placeholder|Milestone")  # the classes of what is never seen
_LETTER_SIZE = 400  # in Verovio's units, of which a staff is 720 high
_LETTER_GAP = 140
_HALF_A_NOTE_HEAD = 110
_TURNS = threading.Lock()


@cache
def _toolkit() -> Any:
    import verovio

    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit(False)
    toolkit.setResourcePath(str(files("verovio") / "data"))  # its default holds only in the thread that imported it
    toolkit.setOptions(_OPTIONS)
    return toolkit


def engrave(musicxml: str) -> str:
    """Returns an SVG picture of the document, black on nothing. Its signs are paths, so it needs no music font."""
    with _TURNS:
        toolkit = _toolkit()
        if not toolkit.loadData(musicxml):
            raise InputError("the MusicXML cannot be engraved")
        if toolkit.getPageCount() > 1:
            raise InputError("that is too long to engrave as one picture; take a passage of it, or its MusicXML")
        return _tidied(toolkit.renderToSVG(1))


def _tidied(svg: str) -> str:
    """With the lines' letters in the margin, and not over the clef; and cents over the middle of their note."""
    page = fromstring(svg.replace(f' xmlns="{_NAMESPACE}"', "", 1))
    for bar in page.iterfind(".//g[@class='measure']"):
        middle_line = bar.findall("g[@class='staff']/path")[2]
        baseline = int(middle_line.attrib["d"].split()[-1]) + _LETTER_SIZE // 3
        for text in bar.iterfind("g[@class='reh']/text"):
            letter = "".join(text.itertext())
            text.clear()
            text.text = letter
            text.attrib = {"x": f"{-_LETTER_GAP}", "y": f"{baseline}", "text-anchor": "end"}
            text.attrib |= {"font-size": f"{_LETTER_SIZE}px", "font-weight": "bold"}
    for cents in page.iterfind(".//g[@class='dir']/text[@text-anchor='middle']"):
        cents.set("x", f"{int(cents.attrib['x']) + _HALF_A_NOTE_HEAD}")
    for group in page.findall(".//g"):
        group[:] = [part for part in group if not _FOR_EDITORS.search(part.get("class", ""))]
    for element in page.iterfind("svg//*[@id]"):
        del element.attrib["id"]  # nothing refers to these, and they are drawn at random
    page.set("xmlns", _NAMESPACE)
    page.set("viewBox", f"0 0 {page.attrib['width'].removesuffix('px')} {page.attrib['height'].removesuffix('px')}")
    return tostring(page, encoding="unicode")
