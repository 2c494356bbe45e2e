"""What file servers, sync services and downloads leave in a folder, told by its name."""

import re
from collections.abc import Collection

_SYSTEM_NAME = re.compile(
    r"(?i:__macosx|\$recycle\.bin|system volume information|found\.\d{3}|dfsrprivate|lost\+found"  # operating systems
    r"|network trash folder|temporary items|the(volumesettings|findbycontent)folder"  # Apple's file sharing
    r"|[#@~](recycle|snapshots?|recently-snapshot|snapshtable|eadir|tmp|sharebin|sharesnap|transcode|__\w+|syno\w+)"
    r"|@gmt-[\d.-]+|trashbox|files_(versions|trashbin)|_gsdata_|\$af_history)"  # servers' bins and old versions
    r"|RECYCLE[DR]|Recycled"
)
_NOT_FETCHED = re.compile(
    r"\.(?P<hidden>.+)\.icloud|(?P<name>.+)\.(?:icloud|nextcloud|owncloud|rsls\w?|bts|cloudf?)",
    re.IGNORECASE | re.DOTALL,
)
_UNFINISHED = re.compile(
    r"[.~]syncthing[.~].+\.tmp|[^.].*\.(?:part|partial|filepart|crdownload|opdownload|download|downloading|incomplete"
    r"|!sync|!ut|!qb|bc!|tmp|temp|ffs_tmp|crswap|dctmp|aspx-partial|~[0-9a-f]{4,8})",
    re.IGNORECASE | re.DOTALL,
)
_CONFLICT = re.compile(
    r"\.sync-conflict-\d{8}|_conflict-\d{8}-\d{6}|-\d{4}_(?:\w+)?conflict|\.conflict\d*(?:\.\w+)?$"
    r"|\[conflict(?: \d+)?\]"
    r"|\([^()]*(?:conflicted|(?:case|sync|encoding|whitespace) conflict|case clash|sfconflict|conflict(?:ing)? copy"
    r"|copi[ae] (?:en|in) confli|c[oó]pia em conflito|konflikt ?(?:kopie|stehende)|conflicterende)[^()]*\)",
    re.IGNORECASE,
)


def is_hidden(name: str) -> bool:
    """Whether a file or folder is the system's own, so that nobody need be told of it."""
    return name.startswith((".", "~$")) or _SYSTEM_NAME.fullmatch(name) is not None


def remark_on(name: str, beside: Collection[str]) -> str | None:
    """``NAME: what is wrong``, if a file or folder is not the whole and only copy of what it stands for."""
    if name.startswith("._"):  # macOS keeps another file's attributes here
        return None
    if match := _NOT_FETCHED.fullmatch(name):
        if (real := match["hidden"] or match["name"]) in beside:
            return f"{name}: is not used, because it is only a placeholder for {real}"
        return f"{real}: is not on this disk, where only its placeholder is; it must be downloaded first"
    if _UNFINISHED.fullmatch(name) or f"{name}.aria2" in beside:
        return f"{name}: is not used, because it is a temporary file or a download that has not finished"
    if _CONFLICT.search(name) and not is_hidden(name):
        return f"{name}: is not used, because it is a sync service's copy after a conflict; to use it, rename it"
    return None
