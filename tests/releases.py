"""What each release offered, and results that it wrote, as kept in released/."""

import json
import subprocess
from pathlib import Path

_FOLDER = Path(__file__).with_name("released")
OFFERS = {path.stem: json.loads(path.read_text()) for path in sorted(_FOLDER.glob("*.json"))}


def unpacked(release, folder):
    """The results folder of two of the demo's recordings that this release wrote."""
    subprocess.run(["tar", "-xJf", _FOLDER / f"results-{release}.tar.xz", "--no-same-owner"], cwd=folder, check=True)
    return folder / "results"
