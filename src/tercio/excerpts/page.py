"""An excerpt as HTML that holds all it needs, and has no script."""

from base64 import b64encode
from collections.abc import Sequence
from html import escape

from tercio import __version__
from tercio.excerpts.drawing import printable

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; media-src data:; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
:root {{ color-scheme: light dark; }}
body {{ max-width: 52rem; margin: 2rem auto; padding: 0 1rem; font: 16px/1.5 system-ui, sans-serif; }}
h1 {{ font: 1.6rem/1.2 Georgia, serif; overflow-wrap: anywhere; }}
img {{ width: 100%; }}
</style>
<main>
<h1>{title}</h1>
{body}
<p>{note}</p>
<p>Save {files}. Made with Tercio {version}.</p>
</main>
</html>
"""


def _text(text: str) -> str:
    return escape(printable(text))


def _address(kind: str, data: bytes) -> str:
    return f"data:{kind};base64,{b64encode(data).decode()}"


def fragment(title: str, svg: bytes, sounds: Sequence[tuple[str, bytes]]) -> str:
    """Returns the figure, with a labelled player for each MP3."""
    picture = f'<img src="{_address("image/svg+xml", svg)}" alt="{_text(title)}" style="max-width: 100%">'
    players = (
        f'<p><audio controls src="{_address("audio/mpeg", mp3)}" aria-label="{_text(label)}" '
        f'style="vertical-align: middle; max-width: 100%"></audio> {_text(label)}</p>'
        for label, mp3 in sounds
    )
    return "\n".join([picture, *players])


def page(title: str, body: str, note: str, files: Sequence[tuple[str, str, str, bytes]]) -> bytes:
    """Returns a whole page. Each of ``files`` is a link's text, a file's name, its media type and its content."""
    links = (
        f'<a download="{_text(name)}" href="{_address(kind, data)}">{text}</a>' for text, name, kind, data in files
    )
    parts = {"title": _text(title), "body": body, "note": _text(note), "files": " or ".join(links)}
    return _PAGE.format(**parts, version=__version__).encode()
