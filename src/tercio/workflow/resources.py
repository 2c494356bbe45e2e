"""What a job asks of a cluster, as a rule's resources."""

from typing import Any

from tercio.jobs.catalogue import Catalogue
from tercio.results.folder import count_of_shards
from tercio.workflow.costs import BASE_MB, LONGEST_SHELF_MINUTES, Costs, runtime_minutes, shelf_cpu_s


def job_needs(step: str, catalogue: Catalogue, costs: Costs) -> dict[str, Any]:
    """Resources, by what the job reads: one recording, a shard's share, or all. A retry asks for double."""

    def estimate(wildcards: Any) -> tuple[float, float]:
        shards = count_of_shards(wildcards.get("shard", "1of1"))
        return costs.of_job(step, catalogue.entry(wildcards[0]) if len(wildcards) else None, shards)

    return {
        "cpu_ms": lambda wildcards: round(1000 * estimate(wildcards)[0]),
        "mem_mb": lambda wildcards, attempt: round(estimate(wildcards)[1] * 2 ** (attempt - 1)),
        "runtime": lambda wildcards, attempt: runtime_minutes(estimate(wildcards)[0]) * 2 ** (attempt - 1),
    }


def shelf_needs(catalogue: Catalogue, rules: dict[str, Any]) -> dict[str, Any]:
    """The time of all that is due on a shelf, and the memory of its largest step, as the ``rules``, by step, ask."""

    def most(name: str, wildcards: Any, attempt: int) -> int:
        due = catalogue.shelves.get(wildcards.shelf, {})
        by_length = sorted(due, key=lambda id_: catalogue.recordings[id_].minutes)
        longest = {step: id_ for id_ in by_length for step in due[id_]}
        asked = (rules[step].expand_resources({"id": id_}, [], attempt) for step, id_ in longest.items())
        return max((int(each[name]) for each in asked), default=BASE_MB if name == "mem_mb" else 0)

    def runtime(wildcards: Any, attempt: int) -> int:
        """A shelf carries on where it was killed, so a retry needs no more than the limit."""
        cpu_s = shelf_cpu_s(catalogue, wildcards.shelf)
        minutes = min(runtime_minutes(cpu_s) * 2 ** (attempt - 1), LONGEST_SHELF_MINUTES)
        return max(minutes, most("runtime", wildcards, attempt))

    return {
        "cpu_ms": lambda wildcards: round(1000 * shelf_cpu_s(catalogue, wildcards.shelf)) + 1,
        "mem_mb": lambda wildcards, attempt: most("mem_mb", wildcards, attempt),
        "runtime": runtime,
    }
