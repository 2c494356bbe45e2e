"""What the targets that Snakemake was given mean for the stages."""

from collections.abc import Iterable
from pathlib import Path

from tercio.results.folder import OUR_FOLDERS
from tercio.workflow import STAGES, SUMMARIES

_NEED_ITEMS = set(STAGES[STAGES.index("items") :])
_NEED_NOTES = {"phrases", "queries", "singers", "similarity", "styles"}
_SUMMARY_FILES = {"tables/metrics.parquet": "metrics", "export/": "export", "report/index.html": "report"}


def within_results(target: str, started_in: Path, results: Path) -> str:
    """Rules name files from the results folder. A user may also name them from where they stand, or in full."""
    path = (started_in / target).resolve()
    parts = path.relative_to(results).parts if path.is_relative_to(results) else ()
    return "/".join(parts) if parts and parts[0] in OUR_FOLDERS else target


def named_stages(targets: Iterable[str]) -> set[str]:
    """A module's rules may have a prefix, as in ``tercio_phrases``."""
    named = set()
    for target in targets:
        last_word = target.rpartition("_")[2]
        named |= set(STAGES) if last_word == "all" else {last_word} & set(STAGES)
        named |= {stage for start, stage in _SUMMARY_FILES.items() if target.startswith(start)}
    return named


def covered_stages(named: set[str], built: Iterable[str]) -> list[str]:
    """Metrics, export and report take in the stages named with them and those built before; failing both, all."""
    stages = {*named, *built}
    completed = _completed(stages if stages - set(SUMMARIES) else set(STAGES))
    return [stage for stage in completed if stage not in ("export", "report")]


def stages_to_build(named: set[str], covered: list[str]) -> list[str]:
    return _completed({*named, *covered} if named & set(SUMMARIES) else named)


def _completed(stages: set[str]) -> list[str]:
    stages = stages | {"pitch"} | ({"items"} if stages & _NEED_ITEMS else set())
    stages |= {"notes"} if stages & _NEED_NOTES else set()
    return [stage for stage in STAGES if stage in stages]
