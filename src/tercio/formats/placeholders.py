"""Files that stand where the real one should be."""

import re
from pathlib import Path

_HEAD_BYTES = 1024
_BLOCK_BYTES = 1 << 20
_TEXT_BYTES = bytes([*b"\t\n\r\f\x1a", *range(32, 256)])
_POINTERS = {
    rb"version https://(git-lfs|hawser)": "is a Git LFS pointer, whose content was never fetched; run `git lfs pull`",
    rb"[./]*(git/)?annex/objects/": "is a git-annex pointer, whose content was never fetched; run `git annex get`",
    rb"XSym\n|IntxLNK\x01|!<symlink>|book\0\0\0\0mark": "is another system's link to a file; copy the file itself",
}


def is_text(head: bytes) -> bool:
    return not head.translate(None, _TEXT_BYTES)


def pointer_kind(path: Path) -> str | None:
    """What to tell the user, if the file only says where its content is."""
    head = _head(path)
    return next((remark for pattern, remark in _POINTERS.items() if re.match(pattern, head)), None)


def why_hollow(path: Path) -> str | None:
    """What to tell the user, if the file is a pointer or holds only zeros. An empty table is not hollow."""
    if not (head := _head(path)) or any(head):
        return pointer_kind(path)
    with path.open("rb") as file:
        while block := file.read(_BLOCK_BYTES):
            if block.count(0) < len(block):
                return None
    return "holds only zeros; if it is a placeholder or a failed copy, fetch it again"


def why_no_sound(path: Path) -> str | None:
    """What to tell the user about a file that FFmpeg refused, if it plainly is no sound."""
    if not (head := _head(path)):
        return "is empty (0 bytes); if it is a placeholder or a failed copy, fetch it again"
    if re.match(rb"(?i)\W*<(!doctype )?html", head):
        return "is a web page and not sound, as a failed download leaves; fetch it again"
    return why_hollow(path) or ("is text and not sound" if is_text(head) and len(head) > 12 else None)


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)
