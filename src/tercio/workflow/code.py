"""A digest of the code behind a step: every module that it can reach, their data files and their libraries.

Source is compared as syntax without docstrings, so comments and layout count for nothing.
"""

import ast
import hashlib
import importlib.metadata
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

_SOURCE = Path(__file__).parents[2]
# These carry settings and results about. Their own code counts, but a new version of their libraries redoes nothing.
_PLUMBING = tuple(f"tercio.{name}" for name in ("settings", "results", "schemas", "errors", "corpus", "progress"))
# One of these files serves several steps, so only the definitions that a step reaches count.
_SHARED = ("tercio.steps", *_PLUMBING)
_CALLER = "tercio.jobs.arguments"  # no step imports it, but it decides what each is given
_DISTRIBUTIONS = {
    "numba": ("numba", "llvmlite"),
    "ot": ("POT",),
    "sklearn": ("scikit-learn",),
    "sklearn_extra": ("scikit-learn-extra",),
    "swift_f0": ("swift-f0", "onnxruntime"),
    "yaml": ("PyYAML",),
}
_DEFINITIONS = (ast.FunctionDef, ast.ClassDef)


class _Statement(NamedTuple):
    binds: set[str]  # empty for one that is run for its effect
    uses: set[str]
    imports: list[tuple[str, str | None]]  # a module, and the name taken from it
    syntax: str


def code_of(step: str) -> str:
    """Such as ``1f2e3d4c5b6a, numba 0.68.1, numpy 2.4.6``."""
    module, _, function = f"tercio.steps.{step}".rpartition(".")
    waiting: list[tuple[str, str | None]] = [(module, function)]
    seen, parts, libraries = set(), {_whole(_CALLER)}, set[str]()
    while waiting:
        if (wanted := waiting.pop()) in seen:
            continue
        seen.add(wanted)
        module, name = wanted
        if not module.startswith("tercio."):
            libraries.update(_DISTRIBUTIONS.get(top := module.partition(".")[0], [top]))
            continue
        reached = [each for each in _statements(module) if name is None or name in each.binds or not each.binds]
        if name and not any(each.binds for each in reached) and _path(f"{module}.{name}"):
            waiting.append((f"{module}.{name}", None))
        is_plumbing = module.startswith(_PLUMBING)
        for statement in reached:
            waiting += [each for each in statement.imports if each[0].startswith("tercio.") or not is_plumbing]
            waiting += [(module, each) for each in statement.uses & _names(module)]
        parts.update([each.syntax for each in reached] if module.startswith(_SHARED) else [_whole(module)])
    digest = hashlib.sha256("".join(sorted(parts)).encode()).hexdigest()[:12]
    return ", ".join([digest, *(f"{name} {version(name)}" for name in sorted(libraries) if version(name))])


@cache
def version(library: str) -> str | None:
    """None for what is not installed, and for Python's own modules."""
    try:
        return importlib.metadata.version(library)
    except importlib.metadata.PackageNotFoundError:
        return None


def parameters_of(step: str) -> dict[str, str]:
    """The annotation of each of a step's parameters, read without importing it."""
    module, _, function = f"tercio.steps.{step}".rpartition(".")
    definition = next(node for node in _tree(module).body if getattr(node, "name", None) == function)
    assert isinstance(definition, ast.FunctionDef)
    return {each.arg: ast.unparse(each.annotation) for each in definition.args.args if each.annotation}


@cache
def _path(module: str) -> Path | None:
    stem = _SOURCE.joinpath(*module.split("."))
    return next((path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()), None)


@cache
def _tree(module: str) -> ast.Module:
    path = _path(module)
    return ast.parse(path.read_bytes() if path else "", str(path))


@cache
def _names(module: str) -> set[str]:
    return {name for statement in _statements(module) for name in statement.binds}


@cache
def _statements(module: str) -> list[_Statement]:
    return [each for node in _tree(module).body if not _is_docstring(node) for each in _analyse(node)]


def _is_docstring(node: ast.AST) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _imports(node: ast.Import | ast.ImportFrom) -> Iterator[tuple[str, tuple[str, str | None]]]:
    for alias in node.names:
        source = (node.module or "", alias.name) if isinstance(node, ast.ImportFrom) else (alias.name, None)
        yield alias.asname or alias.name.partition(".")[0], source


def _analyse(node: ast.stmt) -> list[_Statement]:
    if isinstance(node, ast.Import | ast.ImportFrom):
        return [_Statement({name}, set(), [source], str(source)) for name, source in _imports(node)]
    uses, stores, imports = set[str](), set[str](), []
    for each in ast.walk(node):
        if isinstance(each, ast.Name):
            (stores if isinstance(each.ctx, ast.Store) else uses).add(each.id)
        elif isinstance(each, ast.Import | ast.ImportFrom):
            imports += [source for _, source in _imports(each)]
        elif isinstance(each, _DEFINITIONS):
            each.body = [line for line in each.body if not _is_docstring(line)]
    is_assignment = isinstance(node, ast.Assign | ast.AnnAssign)
    binds = {node.name} if isinstance(node, _DEFINITIONS) else stores if is_assignment else set()
    return [_Statement(binds, uses, imports, ast.dump(node))]


@cache
def _whole(module: str) -> str:
    """A module's syntax, and the files beside it that it names, such as a model's weights."""
    syntax, path = "".join(statement.syntax for statement in _statements(module)), _path(module)
    digest = hashlib.sha256(syntax.encode())
    for beside in sorted(path.parent.iterdir()) if path else []:
        if f"'{beside.name}" in syntax and beside.suffix != ".py" and not (beside / "__init__.py").exists():
            for file in sorted(filter(Path.is_file, [beside, *beside.rglob("*")])):
                digest.update(file.read_bytes())
    return digest.hexdigest()
