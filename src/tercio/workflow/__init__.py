"""What the rules need to know, and running Snakemake for the user. The graph itself is in rules/."""

import os

STAGES = tuple(
    "pitch notes items chroma motifs phrases queries singers similarity styles metrics export report".split()
)
SUMMARIES = STAGES[-3:]


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
