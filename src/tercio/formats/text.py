"""Bytes to text, in the one place where encodings and line ends are dealt with."""

import codecs
import functools
import re
import traceback
import unicodedata
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Concatenate, ParamSpec, TypeVar

from tercio.errors import InputError, InputWarning
from tercio.formats.limits import LARGEST_DOCUMENT_BYTES
from tercio.formats.placeholders import why_hollow

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1254", "cp1251", "cp1253", "mac_roman", "cp850", "cp932", "gbk")
_WORDS = {
    "cp1251": r"\b[\u0401\u0410-\u042f]?[\u0430-\u044f\u0451]{2,}\b",
    "cp932": r"[\u3000-\u30ff\u4e00-\u9fff]{2,}",
    "gbk": r"[\u3000-\u303f\u4e00-\u9fff]{2,}",
}
_SAMPLE_BYTES, _MOST_TELLING_WORDS = 1_000_000, 200  # enough to choose a code page by


def warn(path: Path, message: str) -> None:
    warnings.warn(f"{path.name}: {message}", InputWarning, stacklevel=2)


def warn_dropped(path: Path, count: int, what: str, first: str = "") -> None:
    """``what`` is a plural, such as "rows without a pitch"; ``first`` says where the first of them is."""
    if count:
        warn(path, f"{what} were left out: {count:,}" + (f", the first {first}" if first else ""))


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name in front of its faults. Any other error is ours or the machine's, and stays what it is."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(f"{path.name}: "):  # one reader has called another
            raise
        raise InputError(f"{path.name}: {error}") from error
    except Exception as error:
        error.add_note(f"while reading {path}")
        raise


def reader(read: Callable[Concatenate[Path, Arguments], Result]) -> Callable[Concatenate[Path, Arguments], Result]:
    """Run a whole function under ``naming``."""

    @functools.wraps(read)
    def named(path: Path, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with naming(path):
            return read(path, *args, **kwargs)

    return named


@contextmanager
def parsing(*complaints: type[Exception]) -> Iterator[None]:
    """Around somebody else's parser of bytes in memory: the errors with which it refuses them are the file's fault."""
    try:
        yield
    except complaints as error:
        if isinstance(error, InputError) or getattr(error, "errno", None) or _is_wrong_call(error):
            raise
        raise InputError(f"cannot be read ({str(error)[:200] or type(error).__name__})") from error


def _is_wrong_call(error: Exception) -> bool:
    """Some parsers answer a damaged file with the kinds of error that Python has for a caller's mistake."""
    if not isinstance(error, TypeError | AttributeError):
        return False
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    return bool(frame.f_globals.get("__name__", "").startswith("tercio."))


def read_bytes(path: Path, limit: int = LARGEST_DOCUMENT_BYTES) -> bytes:
    if (size := path.stat().st_size) > limit:
        raise InputError(f"{size:,} bytes is beyond the limit of {limit:,}")
    if hollow := why_hollow(path):
        raise InputError(hollow)
    return path.read_bytes()


def read_text(path: Path, limit: int = LARGEST_DOCUMENT_BYTES, expected: Collection[str] = ()) -> str:
    """Composed text with plain line ends. Words that are ``expected`` in it tell old code pages apart."""
    return as_text(path, read_bytes(path, limit), expected)


def as_text(path: Path, data: bytes, expected: Collection[str] = ()) -> str:
    """As ``read_text``, of bytes that have been read from ``path``."""
    with parsing(UnicodeDecodeError):
        text = _decode(path, data, expected).lstrip("\ufeff").rstrip("\x1a\0")
    text = text.replace("\xa0", " ")
    if "\0" in text:
        raise InputError("this is not a text file; save it as CSV")
    return unicodedata.normalize("NFC", text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"))


def _decode(path: Path, data: bytes, expected: Collection[str]) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if abs(even - odd) > len(data[:400]) / 8:
        return data.decode("utf-16-be" if even > odd else "utf-16-le")
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    lenient = data.decode(errors="replace")
    if sum(letter > "\x7f" for letter in lenient[:100_000]) > 3 * lenient.count("\ufffd"):
        warn(path, f"line {line} has a damaged letter")
        return lenient
    page = _code_page(data, expected)
    warn(path, f"line {line} is not UTF-8, so the file was read as {page}; if letters look wrong, save it as UTF-8")
    return data.decode(page, errors="replace")


def short_text(data: bytes) -> str:
    """A label or a tag, whose format names no encoding."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode(_code_page(data), errors="replace")


def _code_page(data: bytes, expected: Collection[str] = ()) -> str:
    telling = sorted(word for word in expected if not word.isascii())
    telling = telling[:: len(telling) // _MOST_TELLING_WORDS + 1]
    readings = {page: data[:_SAMPLE_BYTES].decode(page, errors="replace") for page in _CODE_PAGES}

    def merit(page: str) -> tuple[int, bool, bool]:
        text = readings[page]
        return sum(word in text for word in telling), "\ufffd" not in text, _is_in_its_script(page, text)

    return max(readings, key=merit)


def _is_in_its_script(page: str, text: str) -> bool:
    """Whether most of what is not ASCII makes words of the page's script, as Western accents seldom do by chance."""
    if page not in _WORDS:
        return False
    in_words = sum(map(len, re.findall(_WORDS[page], text)))
    return in_words > 0.8 * sum(not letter.isascii() for letter in text)
