"""XML and JSON, within limits that a small packed file cannot get round."""

import io
import json
import re
from collections.abc import Iterator
from typing import Any

from tercio.errors import InputError
from tercio.formats.limits import LARGEST_DOCUMENT_BYTES, MOST_ELEMENTS, MOST_VALUES
from tercio.formats.text import parsing

TOO_LARGE_UNPACKED = f"unpacks to more than the limit of {LARGEST_DOCUMENT_BYTES:,} bytes"
_XML_ERRORS = (SyntaxError, ValueError, LookupError)  # bad syntax, an entity, an unknown encoding
_DECLARATION = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)["'][^>]*>""")
_WIDE_ENCODINGS = {  # Windows writes its own supersets under the standard names
    r"(x-)?(shift.?jis|sjis)|windows-31j|(cp|ms)932": "cp932",
    r"(x-)?euc.?jp": "euc_jp",
    r"iso.?2022.?jp": "iso2022_jp",
    r"gb.?(2312|18030|k)|cp936|euc.?cn": "gb18030",
    r"big.?5.*|cp950": "big5hkscs",
    r"euc.?kr|ks_c_5601.*|cp949|windows-949": "cp949",
}


def number(value: Any, what: str) -> float:
    """An attribute or a value that has to be a number."""
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{what} is missing" if value is None else f"{what} is {str(value)[:40]!r}, not a number"
        ) from None


def _require_few(elements: int, values: int) -> None:
    if elements > MOST_ELEMENTS or values > MOST_VALUES:
        raise InputError(f"holds more than the limit of {MOST_ELEMENTS:,} elements or {MOST_VALUES:,} values")


def count_elements(data: bytes) -> int:
    return data.count(b"<") - data.count(b"</")


def require_modest_xml(*parts: bytes) -> None:
    _require_few(sum(map(count_elements, parts)), sum(part.count(b"=") for part in parts))


def archive_errors() -> tuple[type[Exception], ...]:
    """How zipfile refuses a damaged or locked archive."""
    import zipfile
    import zlib

    return zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError, OverflowError


def unpacked(data: bytes) -> dict[str, bytes]:
    """The files of a zip archive."""
    import zipfile

    with parsing(*archive_errors()), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > LARGEST_DOCUMENT_BYTES:
            raise InputError(TOO_LARGE_UNPACKED)
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
            raise InputError("is packed in a way that its format does not allow")
        return {member.filename: archive.open(member).read(member.file_size) for member in members}


def _in_unicode(data: bytes) -> bytes:
    """The parser knows no encoding with several bytes to a letter, other than UTF-8 and UTF-16."""
    if not (declared := _DECLARATION.match(data[:200])):
        return data
    name = declared[1].decode().lower()
    codec = next((codec for pattern, codec in _WIDE_ENCODINGS.items() if re.fullmatch(pattern, name)), None)
    if codec is None:
        return data
    return data[declared.end() :].decode(codec, errors="replace").encode()


def xml_tree(data: bytes) -> Any:
    from defusedxml import ElementTree

    require_modest_xml(data := _in_unicode(data))
    with parsing(*_XML_ERRORS):
        return ElementTree.fromstring(data)


def xml_tags(data: bytes) -> Iterator[tuple[str, dict[str, str]]]:
    """The name and attributes of each opening tag, without the memory of a tree."""
    from defusedxml import ElementTree

    require_modest_xml(data := _in_unicode(data))
    with parsing(*_XML_ERRORS):
        for event, element in ElementTree.iterparse(io.BytesIO(data), ("start", "end")):
            if event == "start":
                yield element.tag, element.attrib
            else:
                element.clear()


def json_value(text: str) -> Any:
    _require_few(text.count("{") + text.count("["), text.count(","))
    with parsing(ValueError, RecursionError):
        return json.loads(text)
