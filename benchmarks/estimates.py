"""Holds the estimates of workflow/costs.py against finished runs: python benchmarks/estimates.py RESULTS ..."""

import re
import sys
from pathlib import Path

from common import Run, show

from tercio.jobs.catalogue import Catalogue
from tercio.workflow.costs import Costs, Size, runtime_minutes


def compared(results: Path) -> tuple[object, ...]:
    catalogue, records = Catalogue.load(results), Run(results, 0, 0, 0).records()
    sizes = list(map(Size.of, catalogue.recordings.values()))
    costs = Costs(Size.total(sizes), catalogue.settings)
    memory_shares, time_shares = [], []
    for record in records:
        shard = re.fullmatch(r"\d+of(\d+)", record["part"])
        cpu_s, mb = costs.of_job(record["step"], catalogue.entry(record["part"]), int(shard[1]) if shard else 1)
        memory_shares.append(record["peak_mb"] / mb)
        time_shares.append(record["cpu_s"] / 60 / runtime_minutes(cpu_s))
    cpu_s, _, disk_mb = costs.whole_run(max(sizes, key=lambda size: size.minutes))
    used_mb = sum(path.stat().st_blocks for path in results.rglob("*")) * 512 / 1e6
    spent_s = sum(record["cpu_s"] for record in records)
    return results.name, spent_s / cpu_s, used_mb / disk_mb, max(memory_shares), max(time_shares)


if __name__ == "__main__":
    header = ["Run", "CPU, of the forecast", "Disk, of the forecast", "Most of a job's memory", "Most of a job's time"]
    show(header, [compared(Path(folder)) for folder in sys.argv[1:]])
