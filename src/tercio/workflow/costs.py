"""What each step costs in time and memory, for a job's requests, a run's progress and ``tercio check``.

``benchmarks/estimates.py`` holds these figures against the records of real runs.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from tercio.jobs.catalogue import Catalogue, Entry


class Size(NamedTuple):
    """Of what a job reads."""

    recordings: float
    minutes: float
    audio_minutes: float

    @staticmethod
    def of_one(minutes: float, has_audio: bool) -> "Size":
        return Size(1, minutes, minutes * has_audio)

    @staticmethod
    def of(entry: Entry) -> "Size":
        return Size.of_one(entry.minutes, "audio" in entry.files)

    @staticmethod
    def total(sizes: Iterable["Size"]) -> "Size":
        return Size(*map(sum, zip((0, 0, 0), *sizes)))

    def share(self, count: int) -> "Size":
        return Size(*(each / count for each in self))


class Rate(NamedTuple):
    """A cost for each recording, each minute, and further for each minute of audio."""

    recording: float = 0.0
    minute: float = 0.0
    audio_minute: float = 0.0

    def of(self, size: Size) -> float:
        return self.recording * size.recordings + self.minute * size.minutes + self.audio_minute * size.audio_minutes


class Cost(NamedTuple):
    cpu_s: Rate = Rate(0.001, 0.001)
    mb: Rate = Rate(0.01)  # by the job's own recordings: one, a shard's share, or all
    shared_mb: Rate = Rate()  # for a shard, by the whole collection


# Rounded from the records of runs on plainchant, solea, 152 hours of pitch tracks and a three-hour tape.
RECORDING_COSTS = {
    "pitch.track": Cost(Rate(0.007, 0.007, 0.9), Rate(0, 4)),
    "notes.find": Cost(Rate(0.004, 0.028), Rate(0, 2)),
    "items.cutting.cut": Cost(Rate(0.004, 0.045, 0.04), Rate(0, 3)),
    "phrases.find": Cost(Rate(0.015, 0.07), Rate(0, 3)),
    "chroma.find": Cost(Rate(0, 0, 0.2), Rate(0, 4)),
    "motifs.seeds.find": Cost(Rate(0.06, 0.04), Rate(0, 2)),
    "motifs.links.grow_repeats": Cost(Rate(0.01, 0.09), Rate(0, 3)),
    "singers.descriptors.measure": Cost(Rate(0.006, 0.012, 0.06), Rate(0, 2)),
    "ornaments.fine_notes.find": Cost(Rate(0.008, 0.04), Rate(0, 3)),
    "scales.items.measure": Cost(Rate(0.003, 0.006), Rate(0, 1)),
    "metrics.recording.score": Cost(Rate(0.005), Rate(0, 3)),
    "report.clips.encode_clip": Cost(Rate(0, 0, 0.19), Rate(0, 1)),
}
_ITEMS_MB = Rate(0.01)  # the catalogue and the roster, which every job holds
_COLLECTION_COSTS = {  # any other has the default
    "items.copies.match": Cost(Rate(0.001, 0.005), Rate(0.01, 0.015)),
    "motifs.tables.tabulate_seeds": Cost(Rate(0.003, 0.001)),
    "motifs.indexed.build": Cost(Rate(0.002, 0.003), Rate(0, 0.1), _ITEMS_MB),
    "motifs.search.search": Cost(Rate(), Rate(), Rate(0.02)),
    "motifs.links.grow_matches": Cost(Rate(0.05, 0.03), Rate(), Rate(0.02)),
    "motifs.families.cluster_shard": Cost(Rate(0.005, 0.005), Rate(0, 0.04), Rate(0.02, 0.015)),
    "motifs.families.tabulate": Cost(Rate(0.003, 0.002), Rate(0.02, 0.01)),
    "singers.identification.identify": Cost(Rate(0.003, 0.002), Rate(0.05)),
    "singers.identification.compare_classifiers": Cost(Rate(0.006, 0.003), Rate(0.05)),
    "singers.grouping.group": Cost(Rate(0.003, 0.001), Rate(0.05)),
    "outlines.build": Cost(Rate(0.005, 0.002), Rate(0.05)),
    "similarity.compare": Cost(Rate(), Rate(), Rate(0.02)),
    "gathering.take_in": Cost(Rate(0.004, 0.002), Rate(0.04)),
    "similarity.tabulate": Cost(Rate(0.003), Rate(0.08)),
    "templates.derive": Cost(Rate(0.015, 0.02), Rate(0.02, 0.005), _ITEMS_MB),
    "templates.tabulate": Cost(Rate(0.002, 0.001), Rate(0.02, 0.005)),
    "scales.items.tabulate": Cost(Rate(0.002), Rate(0.02, 0.002)),
    "scales.pools.tabulate": Cost(Rate(0.003), Rate(0.02)),
    "scales.telling.find": Cost(Rate(0.001), Rate(0.02, 0.003)),
    "ornaments.motifs.find": Cost(Rate(0.003, 0.0005), Rate(0.01, 0.006)),
    "styles.identification.identify": Cost(Rate(0.008, 0.001), Rate(0.03, 0.01)),
    "metrics.collection.tabulate": Cost(Rate(0.005, 0.001), Rate(0.08, 0.002)),
    "export.layers.write": Cost(Rate(0.006, 0.01), Rate(0.02), _ITEMS_MB),
    "report.pages.build": Cost(Rate(0.005, 0.004), Rate(0.08, 0.005)),
}
BASE_MB = 2000  # Snakemake, the libraries and the kernels, and what a worker's earlier steps have left
_START_S = 0.3  # of a job
_START_OF_RUN_S = 10
_DISK_MB = Rate(0.25, 0.7, 1.3)

_TIME_FACTOR = 4  # a cluster's node, with its shared disk, may be this much slower
_SPARE_MINUTES = 5  # enough to compile kernels on a new kind of node
LONGEST_SHELF_MINUTES = 240
_MOST_SHELF_CPU_S = 45 * 60
_MOST_ON_A_SHELF = 250
_LEAST_SUBMITTED_CPU_S = 60  # less is not worth a place in a cluster's queue
_SPREAD_OVER = 200  # jobs on a cluster, where there is enough work
_SHELVES_PER_CORE = 6  # on one machine, so that all cores finish together

_EXACT_UP_TO_MINUTES = 24 * 60  # the exact search grows with the square, and here costs as much as all other steps
_INDEXED_MINUTES_PER_PART = 6000


def recording_cpu_s(entry: Entry, steps: Iterable[str]) -> float:
    size = Size.of(entry)
    return sum(RECORDING_COSTS[step].cpu_s.of(size) for step in steps) + 1e-6


def shelf_cpu_s(catalogue: Catalogue, shelf: str) -> float:
    due = catalogue.shelves.get(shelf, {})
    return sum(recording_cpu_s(catalogue.recordings[id_], steps) for id_, steps in due.items())


def shelf_count(recordings: int, cpu_s: float, cores: int | None) -> int:
    """Enough to keep the cores, or a cluster, busy, and to bound the time of each. It never falls as the work grows."""
    wanted = _SHELVES_PER_CORE * cores if cores else min(cpu_s / _LEAST_SUBMITTED_CPU_S, _SPREAD_OVER)
    return min(math.ceil(max(wanted, recordings / _MOST_ON_A_SHELF, cpu_s / _MOST_SHELF_CPU_S)), recordings)


def runtime_minutes(cpu_s: float) -> int:
    return _SPARE_MINUTES + math.ceil(_TIME_FACTOR * cpu_s / 60)


def power_of_two(wanted: float, most: int) -> int:
    """A count of shards, which so changes seldom as a corpus grows."""
    return int(min(2 ** round(math.log2(max(wanted, 2))), most))


class Costs:
    """Of one collection under its settings."""

    def __init__(self, size: Size, settings: dict[str, Any]) -> None:
        self.size, self._seeds = size, settings["motifs"]["seeds"]
        search = settings["motifs"]["search"]
        self.is_indexed = search == "indexed" or (search == "auto" and size.minutes > _EXACT_UP_TO_MINUTES)
        self.index_parts = power_of_two(size.minutes / _INDEXED_MINUTES_PER_PART, 256)

    def cpu_s(self, step: str, size: Size | None = None) -> float:
        """For the whole collection, or for one recording or query."""
        size = size or self.size
        if step == "motifs.search.search":
            # A recording's 25 pairs of seeds; in an index they cost more with the root of the count of its parts.
            own_s = 0.4 * (self.index_parts / 2) ** 0.5 if self.is_indexed else 0.1 + size.minutes / 700
            return float(own_s * self._searched(size) * self._seeds / 25)
        if step == "similarity.compare":  # a pair takes about 2 ms, and none is aligned with more than a few hundred
            return 0.002 * min(size.recordings, size.minutes) * min(size.recordings / 2, 250)
        if step == "gathering.match_written":  # one template against every item
            return 0.2 + size.audio_minutes + 0.001 * self._searched(self.size)
        if step == "queries.answer":
            return 0.2 + size.audio_minutes + self.size.minutes / 6000
        return _cost(step).cpu_s.of(size)

    @staticmethod
    def _searched(size: Size) -> float:
        """About how many items there are with all their seeds: a short tune has few, and a tape has many items."""
        return max(min(size.recordings, size.minutes), size.minutes / 10)

    def whole_run(self, longest: Size) -> tuple[float, float, float]:
        """CPU seconds, the MB of its largest job and the MB of its results, for all stages from nothing."""
        cpu_s = sum(map(self.cpu_s, [*RECORDING_COSTS, *_COLLECTION_COSTS]))
        own_mb = [cost.mb.of(longest) for cost in RECORDING_COSTS.values()]
        joint_mb = [cost.mb.of(self.size) for cost in _COLLECTION_COSTS.values() if cost.shared_mb == Rate()]
        return _START_OF_RUN_S + cpu_s, BASE_MB + max(own_mb + joint_mb), _DISK_MB.of(self.size)

    def of_job(self, step: str, entry: Entry | None, shards: int) -> tuple[float, float]:
        """CPU seconds and MB, for a recording's or query's job, or for one of some shards of the collection."""
        size, cost = Size.of(entry) if entry else self.size, _cost(step)
        mb = BASE_MB + cost.mb.of(size.share(shards)) + cost.shared_mb.of(self.size)
        return _START_S + self.cpu_s(step, size) / shards, mb


def _cost(step: str) -> Cost:
    return RECORDING_COSTS.get(step) or _COLLECTION_COSTS.get(step) or Cost()


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"
