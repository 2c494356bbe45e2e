"""Files whose names give them no role: what they might be, and what to tell the user."""

import re
from pathlib import Path

from tercio.formats.placeholders import is_text, pointer_kind

_NEVER_SOUND = frozenset(
    # pictures, documents and data; then what editors and rippers leave beside audio
    "bmp gif heic jpeg jpg png psd svg thm tif tiff webp doc docx epub htm html md odt pdf ppt pptx rtf txt db ini "
    "json log parquet pkl py sqlite toml yaml yml asd cue lrc m3u m3u8 md5 nfo peak pk pkf reapeaks sfk srt".split()
)
_NAME_IT = "name it NAME.f0, NAME.notes, NAME.items or NAME.ref.KIND, plus its extension"
_ADVICE = {
    r"(^|/)metadata\.(xls|ods|numbers|json|gsheet)$": "save it as metadata.csv or metadata.xlsx",
    r"\.(abc|cap|capx|esac|gp[3-5x]?|ly|mei|mscx|mscz|mus|musx|nwc|sib)$": "export it as MusicXML or MIDI",
    r"\.(npy|npz|mat|pv)$|\.(f0|notes)\.\w+$": "if it holds pitch or notes, save it as NAME.f0.csv or NAME.notes.csv",
    r"\.(aup3?|ptx|rpp|sesx)$": "export its sound as WAV or FLAC",
    r"\.(7z|gz|iso|rar|tar|tgz|zip)$": "unpack it",
    r"\.ref\.|\.(csv|eaf|jams|lab|sv|svl|textgrid|tsv|xlsx)$": _NAME_IT,
}
_HEAD_BYTES = 1024


def kind_of(name: str) -> str:
    return Path(name).suffix.lower() or "no ending"


def advice_for(name: str) -> str | None:
    """For a file that seems to be meant for us."""
    return next((advice for pattern, advice in _ADVICE.items() if re.search(pattern, name.casefold())), None)


def first_guess(path: Path) -> str | None:
    """``notes`` for a score, ``audio`` if FFmpeg should be asked, ``pointer`` for one, and None for anything else."""
    if path.suffix[1:].lower() in _NEVER_SOUND:
        return None
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if path.suffix.lower() == ".xml":
        return "notes" if re.search(rb"score-(part|time)wise", head.replace(b"\0", b"")) else None
    if pointer_kind(path):
        return "pointer"
    return None if is_text(head) and not head.startswith(b"NIST_1A") else "audio"  # playlists are never followed
