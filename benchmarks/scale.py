"""The workflow on 1, 3 and 10 times carnatic, and a projection to the 2014 study's size."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
from common import Places, places, run, show

from tercio.formats.pitch import read_pitch
from tercio.melody import FRAME_S, hz_to_midi, on_frames

STUDY_HOURS = 365


def multiplied(where: Places, times: int) -> Path:
    """Each copy after the first has its own drifting tempo, key, tuning of the scale and slow error in pitch."""
    source, folder = where.corpus("carnatic"), where.scratch / f"carnatic-{times}"
    catalogue, rows = pd.read_csv(source / "metadata.csv"), []
    folder.mkdir(exist_ok=True)
    for copy in range(times):
        for number, row in enumerate(catalogue.to_dict("records")):
            rng, f0_hz = np.random.default_rng([copy, number]), read_pitch(source / f"{row['recording']}.f0.csv")
            if copy:
                frames = np.arange(len(f0_hz))
                pace, error = (np.interp(frames, frames[::n], rng.normal(0, 1, len(frames[::n]))) for n in (100, 30))
                degrees = np.nan_to_num(hz_to_midi(f0_hz) - hz_to_midi(row["tonic_hz"]))
                key, scale = rng.uniform(-3, 3), np.interp(degrees, np.arange(12), rng.normal(0, 0.25, 12), period=12)
                time_s = np.cumsum(FRAME_S * rng.uniform(0.85, 1.15) * np.exp(0.1 * pace))
                f0_hz = on_frames(time_s, f0_hz * 2 ** ((key + scale + 0.25 * error) / 12))
                row["tonic_hz"] *= 2 ** (key / 12)
            rows.append(row | {"recording": f"{row['recording']}-{copy}"})
            if not (path := folder / f"{rows[-1]['recording']}.f0.csv").exists():
                pd.DataFrame({"time_s": np.arange(len(f0_hz)) * FRAME_S, "f0_hz": f0_hz}).round(2).to_csv(
                    path, index=False
                )
    pd.DataFrame(rows).to_csv(folder / "metadata.csv", index=False)
    return folder


def main() -> None:
    where, overall, steps = places(__doc__, ["1", "3", "10"]), [], {}
    for times in map(int, where.parts):
        shutil.rmtree(results := where.scratch / f"scale-{times}", ignore_errors=True)
        done = run(multiplied(where, times), results)
        hours, pruning = (
            done.table("recordings").duration_s.sum() / 3600,
            json.loads((results / "pruning.json").read_text()),
        )
        steps[hours] = cpu_s = done.step_cpu_s()
        comparisons = sum(sum(counts.values()) for counts in pruning.values())
        ns = 1e9 * (cpu_s["seeds"] + cpu_s["search"]) / comparisons
        overall.append((f"{times}", f"{hours:.1f}", done.wall_s / 60, f"{comparisons:.2e}", ns, done.peak_mb))
    show(["Times", "Hours", "Minutes on two cores", "Comparisons", "CPU ns each", "Largest job, MB"], overall)
    if len(steps) > 1:
        table = pd.DataFrame(steps)
        table[["power", "projected"]] = [projection(row.dropna()) for _, row in table.iterrows()]
        titles = [f"CPU s, {hours:.0f} h" for hours in steps]
        rows = table.sort_values("projected", ascending=False).itertuples()
        show(["Step", *titles, "Power of size", f"Projected CPU hours, {STUDY_HOURS} h"], rows)


def projection(cpu_s: pd.Series) -> tuple[float, float]:
    """The power of size between the two largest runs, taken as at least 1, and the CPU hours that it leads to."""
    (before, before_s), (last, last_s) = ([*cpu_s.items()] * 2)[-2:]
    power = max(np.log(last_s / before_s) / np.log(last / before), 1.0) if last > before else 1.0
    return power, last_s * (STUDY_HOURS / last) ** power / 3600


if __name__ == "__main__":
    main()
