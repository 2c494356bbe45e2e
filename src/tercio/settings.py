"""What each setting may be, and how the layers of settings combine. Defaults live in config/config.yaml."""

import difflib
import importlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import yaml
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from tercio.bundle import DEFAULTS_FILE
from tercio.errors import InputError, SettingsError
from tercio.formats.text import read_text, reader
from tercio.limits import LARGEST_SETTINGS_BYTES


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value.replace(",", ".") if isinstance(value, str) else value


def _within(low: float, high: float) -> tuple[Any, ...]:
    return BeforeValidator(_number), Field(ge=low, le=high)


def _ascending(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] >= pair[1]:
        raise ValueError("should be [low, high], with low below high")
    return pair


def _wide_enough(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[1] < 1.5 * pair[0]:
        raise ValueError("should be [low, high], at least a fifth apart")
    return pair


def _importable(name: str) -> str:
    try:
        if name == "sklearn-extra":
            importlib.import_module("sklearn_extra.cluster")
    except (ImportError, ValueError) as error:
        raise ValueError(f"needs scikit-learn-extra, which cannot be imported ({error})") from None
    return name


Seconds = Annotated[float, *_within(0.2, 600)]
Hertz = Annotated[float, *_within(47, 2090)]
NoteCount = Annotated[int, *_within(1, 12)]
Share = Annotated[float, *_within(0, 1)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Pitch(_Section):
    method: Literal["auto", "swift-f0", "melodia", "pyin", "fusion"]
    vocal_detection: Literal["auto", "kroher2015"]
    range_hz: Annotated[tuple[Hertz, Hertz], AfterValidator(_wide_enough)]
    estimate_tonic: Literal["auto", "always", "never"]


class Notes(_Section):
    note_cost_s: Annotated[float, *_within(0.001, 5)]
    shortest_s: Annotated[float, *_within(0.01, 2)]
    dip_db: Annotated[float, *_within(0.5, 200)]


class Phrases(_Section):
    method: Literal["repetition", "kroher2018", "naive"]
    duration_s: Annotated[tuple[Seconds, Seconds], AfterValidator(_ascending)] | Literal["auto"]
    same_within_cents: Annotated[float, *_within(1, 250)]
    distance: Literal["dtw", "edit", "emd", "shape"]
    sigma_s: Annotated[float, *_within(0.01, 60)]
    medoids: Annotated[Literal["kmedoids", "sklearn-extra"], AfterValidator(_importable)]


class Chroma(_Section):
    pairs: Annotated[int, *_within(1, 1000)]
    gap_penalty: Share
    gap_s: Annotated[float, *_within(0.02, 10)]
    clustering: Literal["identical", "connected"]


class Motifs(_Section):
    window_s: Annotated[float, *_within(0.2, 30)]
    seeds: Annotated[int, *_within(1, 1000)]
    matches: Annotated[int, *_within(1, 10_000)]
    band_share: Share
    longest_pause_s: Annotated[float, *_within(0, 30)]
    fill_gaps_s: Annotated[float, *_within(0, 5)]
    flatness: Literal["single_note", "thesis"]
    transposition: Literal["auto", "tonic", "none"]
    cost: Literal["absolute", "squared", "tolerant", "shifted"]
    typical_s: Annotated[float, *_within(1, 15)]
    tolerance: Annotated[float, *_within(0.1, 4)]


class Queries(_Section):
    method: Literal["alignment", "pikrakis2016"]
    hits: Annotated[int, *_within(1, 100_000)]
    query_radius: NoteCount
    archive_radius: NoteCount
    start_notes: NoteCount
    end_notes: NoteCount
    duration_filter: Annotated[
        Literal["absolute", "relative", "off"], BeforeValidator(lambda value: "off" if value is False else value)
    ]


class Singers(_Section):
    method: Literal["voiceprint", "gmm", "svm", "knn", "ann"]
    features: Literal["timbre", "vibrato", "note", "timbre+vibrato", "timbre+note", "vibrato+note", "all", "selected"]
    gmm_components: Annotated[int, *_within(1, 256)]
    reliability: Share
    folds: Annotated[int, *_within(2, 1000)]
    doubtful_below: Share


class Similarity(_Section):
    all_pairs_up_to: Annotated[int, *_within(0, 5000)]
    neighbours: Annotated[int, *_within(1, 1000)]


class Metrics(_Section):
    experiments: Annotated[
        list[Literal["cross_validation", "distances", "glass_ceiling", "chroma_sweep"]],
        BeforeValidator(lambda value: [value] if isinstance(value, str) else value),
    ]


class Report(_Section):
    audio: bool


class Settings(_Section):
    preset: Literal["carnatic", "flamenco", "folk"] | None
    timeout_s: Annotated[float, *_within(0.01, 1e6)]
    pitch: Pitch
    notes: Notes
    phrases: Phrases
    chroma: Chroma
    motifs: Motifs
    queries: Queries
    singers: Singers
    similarity: Similarity
    metrics: Metrics
    report: Report


def _flatten(values: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        name = prefix + str(key).strip().lower()
        if isinstance(value, Mapping) and name.count(".") < 2:
            yield from _flatten(value, f"{name}.")
        else:
            yield name, value.strip().lower() if isinstance(value, str) else value


@reader
def read_settings(path: Path) -> dict[str, Any]:
    """By dotted key."""
    text = read_text(path, LARGEST_SETTINGS_BYTES).expandtabs(2)
    try:
        if any(isinstance(token, yaml.AliasToken) for token in yaml.scan(text)):
            raise InputError("write each value out; YAML aliases are not read")
        values = yaml.safe_load(text) or {}
    except yaml.MarkedYAMLError as error:
        raise InputError(f"line {error.problem_mark.line + 1 if error.problem_mark else 1}: {error.problem}") from None
    if not isinstance(values, Mapping):
        raise InputError("should hold lines of the form key: value")
    return dict(_flatten(values))


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """``KEY=VALUE``, with the value in YAML."""
    values = {}
    for assignment in assignments:
        key, has_value, text = assignment.partition("=")
        if not has_value:
            raise SettingsError(f"--set {assignment}: write it as KEY=VALUE")
        try:
            values[key] = yaml.safe_load(text)
        except yaml.YAMLError:
            raise SettingsError(f"--set {key}: cannot read the value {text!r}") from None
    return values


def load_settings(corpus: Path | None = None, overrides: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """The defaults, a preset, the corpus's tercio.yaml and the overrides, merged and checked."""
    own_files = (
        [p for p in sorted(corpus.iterdir()) if p.name.lower() in ("tercio.yaml", "tercio.yml")] if corpus else []
    )
    try:
        values = read_settings(DEFAULTS_FILE)
        layers = [(path.name, read_settings(path)) for path in own_files[:1]]
    except InputError as error:
        raise SettingsError(str(error)) from None
    layers.append(("the command line", dict(_flatten(overrides or {}))))
    preset = [values["preset"], *(layer["preset"] for _, layer in layers if "preset" in layer)][-1]
    if preset in ("carnatic", "flamenco", "folk"):
        layers.insert(0, (f"the preset {preset}", read_settings(DEFAULTS_FILE.parent / "presets" / f"{preset}.yaml")))
    sources = dict.fromkeys(values, DEFAULTS_FILE.name)
    for source, layer in layers:
        for key, value in layer.items():
            if key in values:
                values[key], sources[key] = value, source
            elif value is not None or key not in Settings.model_fields:  # a section may be left empty
                nearest = difflib.get_close_matches(key, values, n=1, cutoff=0)[0]
                raise SettingsError(f"{source}: unknown setting {key!r}; the nearest is {nearest!r}")
    nested: dict[str, Any] = {}
    for key, value in values.items():
        section, _, name = key.rpartition(".")
        (nested.setdefault(section, {}) if section else nested)[name] = value
    try:
        return Settings(**nested).model_dump(mode="json")
    except ValidationError as error:
        raise SettingsError(_explain(error.errors()[0], values, sources)) from None


def _explain(problem: Mapping[str, Any], values: dict[str, Any], sources: dict[str, str]) -> str:
    key = ".".join(map(str, problem["loc"][:2]))
    key = key if key in values else str(problem["loc"][0])
    reason = problem["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if problem["type"] == "literal_error":
        choices = problem["ctx"]["expected"].split("'")[1::2]
        reason += f"; the nearest is {difflib.get_close_matches(str(problem['input']), choices, n=1, cutoff=0)[0]!r}"
    elif problem["type"] in ("tuple_type", "missing", "too_long"):
        reason = "should be [low, high]" + " or auto" * (key == "phrases.duration_s")
    return f"{sources.get(key, 'settings')}: {key} cannot be {values.get(key)!r}: it {reason}"
