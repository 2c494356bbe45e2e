"""The indexed search against the exact one: recall and CPU, on distinct real recordings and on 46 hours of copies.

Both are the workflow's own, timed one after the other in this process on one job's share of the seeds, and scaled up to
all of them. Building the index is added as the workflow timed it.
"""

import shutil
import time
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd
from common import Places, Run, places, run, show
from copies import multiplied

from tercio.jobs.catalogue import Catalogue
from tercio.motifs.matches import recall
from tercio.results.arrays import Arrays
from tercio.settings.sections import MotifsSettings
from tercio.steps import Source
from tercio.steps.motifs.collection import Collection, as_matches
from tercio.steps.motifs.exact import ExactSearch
from tercio.steps.motifs.indexed import IndexedSearch

REAL = ("carnatic", "hindustani", "makam_records", "makam_sections")
RECORDINGS = 36  # as many as the workflow gives a job at 46 hours


def real_recordings(where: Places) -> Path:
    folder, tables = where.scratch / "real", []
    folder.mkdir(exist_ok=True)
    for corpus in map(where.corpus, REAL):
        tables.append(pd.read_csv(corpus / "metadata.csv"))
        for name in tables[-1].recording:
            if not (copy := folder / f"{name}.f0.csv").exists():
                shutil.copyfile(corpus / copy.name, copy)
    pd.concat(tables)[["recording", "tonic_hz"]].to_csv(folder / "metadata.csv", index=False)
    return folder


def best_of_each_seed(stored: Arrays, seeds: int, count: int) -> list[np.ndarray]:
    matches = as_matches(stored)
    return [matches[stored["seed"] == seed][:count] for seed in range(seeds)]


def timed(search: ExactSearch | IndexedSearch, sample: list[int]) -> tuple[list[Arrays], float]:
    list(search.finish(sample[:1], "", afresh=True))  # loads the kernels
    began = time.process_time()
    return [row.arrays for _, row in search.finish(sample, "", afresh=True)], time.process_time() - began


def compare(done: Run) -> list[object]:
    with chdir(done.results):
        catalogue = Catalogue.load()
        items = [Source(each.name, id_, "", {}, each.metadata) for id_, each in catalogue.recordings.items()]
        collection = Collection(items, Path("cache/contours.parquet"), MotifsSettings(**catalogue.settings["motifs"]))
        sample = np.sort(np.random.default_rng(0).permutation(len(collection.ids))[:RECORDINGS]).tolist()
        exact, exact_s = timed(ExactSearch(collection, "benchmark", 1), sample)
        indexed, indexed_s = timed(IndexedSearch(collection, sorted(Path("cache/index").glob("*of*")), 1), sample)
    counts = [collection.seed_counts[own] for own in sample]

    def best(count: int) -> Iterator[list[np.ndarray]]:
        for found in (exact, indexed):
            yield [each for stored, seeds in zip(found, counts) for each in best_of_each_seed(stored, seeds, count)]

    same = np.mean([match in ours.tolist() for theirs, ours in zip(*best(20)) for match in theirs.tolist()])
    shares = [f"{share:.3f}" for share in (recall(*best(20)), same, recall(*best(200)))]
    times = sum(collection.seed_counts) / sum(counts)
    exact_s, indexed_s = times * exact_s, times * indexed_s + done.step_cpu_s()["motifs.indexed.build"]
    return [sum(counts), *shares, exact_s, indexed_s, indexed_s / exact_s]


def main(where: Places) -> None:
    rows = []
    for part in where.parts:
        corpus = real_recordings(where) if part == "real" else multiplied(where, 10)
        results = where.scratch / ("indexed-real" if part == "real" else "scale-10")  # the first run of scale.py
        rows.append((part, *compare(run(corpus, results, "motifs", "motifs.search=indexed", cores=where.cores))))
    recalls = ["Recall of the best 20", "The very same windows", "Recall of the best 200"]
    show(["Recordings", "Seeds compared", *recalls, "Exact, CPU s", "Indexed, CPU s", "Share"], rows)


if __name__ == "__main__":
    main(places(__doc__, ["real", "copies"]))
