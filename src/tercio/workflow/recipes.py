"""The rules for one recording, read so that a shelf can run them without a place in Snakemake's DAG."""

from collections.abc import Iterable, Iterator
from graphlib import TopologicalSorter
from typing import Any

from snakemake.iocontainers import Wildcards

from tercio.jobs.job import Job, parse_params
from tercio.workflow.commands import is_ours, is_step, step_name

_OWN_FOLDERS = ("recordings/", "cache/recordings/", "report/audio/")


class Recipe:
    """A rule with the wildcard ``id``."""

    def __init__(self, rule: Any) -> None:
        self.rule, self.step = rule, step_name(rule)
        self.outputs = {name: str(pattern) for name, pattern in rule.output.items()}
        self._inputs = {name: each if callable(each) else str(each) for name, each in rule.input.items()}
        self.patterns_read = {name: getattr(each, "pattern", each) for name, each in self._inputs.items()}
        self._fixed_params = parse_params(each for each in rule.params if not callable(each))
        self._param_functions = [each for each in rule.params if callable(each)]

    def inputs(self, wildcards: Any) -> dict[str, list[str]]:
        return {
            name: each(wildcards) if callable(each) else [each.format(id=wildcards.id)]
            for name, each in self._inputs.items()
        }

    def job(self, wildcards: Any, log: str = "") -> Job:
        params = self._fixed_params | parse_params(function(wildcards) for function in self._param_functions)
        outputs = {name: [pattern.format(id=wildcards.id)] for name, pattern in self.outputs.items()}
        files = {"Input": self.inputs(wildcards), "Inputs": {}, "Output": outputs}
        return Job(self.step, log, wildcards.id, 1, params, files)


def wildcards_of(id_: str) -> Any:
    return Wildcards(fromdict={"id": id_})


def recipes_of(rules: Iterable[Any]) -> dict[str, Recipe]:
    """By step, each after those whose files it reads."""
    recipes = [Recipe(rule) for rule in rules if is_step(rule) and set(rule.wildcard_names) == {"id"}]
    return {recipe.step: recipe for layer in layers_of(recipes) for recipe in layer}


def layers_of(recipes: list[Recipe]) -> Iterator[list[Recipe]]:
    """The recipes of one layer need only those of earlier layers, and may run in any order."""
    maker_of = {pattern: recipe for recipe in recipes for pattern in recipe.outputs.values()}
    needs = {
        recipe: [maker_of[each] for each in recipe.patterns_read.values() if each in maker_of] for recipe in recipes
    }
    (sorter := TopologicalSorter(needs)).prepare()
    while layer := sorter.get_ready():
        yield [recipe for recipe in recipes if recipe in layer]
        sorter.done(*layer)


def can_be_shelved(rules: Iterable[Any], targets: Iterable[str]) -> bool:
    """Unless a target or a rule of the user's may ask for a recording's own file, or makes one in our place.

    Snakemake must then see each recording's jobs.
    """
    files = [file for rule in rules if not is_ours(rule) for file in (*rule.input, *rule.output)]
    return not any(callable(file) or file.startswith(_OWN_FOLDERS) for file in (*files, *targets))
