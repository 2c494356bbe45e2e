"""What each setting may be. Defaults live in config/config.yaml."""

import importlib
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field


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


class PitchSettings(_Section):
    method: Literal["auto", "network", "swift-f0", "melodia", "pyin", "fusion"]
    follow: Literal["singing", "any"]
    vocal_detection: Literal["auto", "kroher2015"]
    range_hz: Annotated[tuple[Hertz, Hertz], AfterValidator(_wide_enough)]
    estimate_tonic: Literal["auto", "always", "never"]
    channel: Annotated[int, *_within(1, 64)] | Literal["auto"]


class NotesSettings(_Section):
    note_cost_s: Annotated[float, *_within(0.001, 5)]
    shortest_s: Annotated[float, *_within(0.01, 2)]
    dip_db: Annotated[float, *_within(0.5, 200)]


class ItemsSettings(_Section):
    cut: Annotated[Literal["auto", "verses", "none"], BeforeValidator(lambda value: value or "none")]


class PhrasesSettings(_Section):
    method: Literal["repetition", "kroher2018", "naive"]
    duration_s: Annotated[tuple[Seconds, Seconds], AfterValidator(_ascending)] | Literal["auto"]
    same_within_cents: Annotated[float, *_within(1, 250)]
    distance: Literal["dtw", "edit", "emd", "shape"]
    sigma_s: Annotated[float, *_within(0.01, 60)]
    medoids: Annotated[Literal["kmedoids", "sklearn-extra"], AfterValidator(_importable)]


class ChromaSettings(_Section):
    vocals: Literal["segments", "kroher2015"]
    pairs: Annotated[int, *_within(1, 1000)] | Literal["auto"]
    gap_penalty: Share
    gap_s: Annotated[float, *_within(0.02, 10)]
    clustering: Literal["identical", "connected"]


class MotifsSettings(_Section):
    window_s: Annotated[float, *_within(0.2, 30)]
    seeds: Annotated[int, *_within(1, 1000)]
    matches: Annotated[int, *_within(1, 10_000)]
    search: Literal["auto", "exact", "indexed"]
    band_share: Share
    longest_pause_s: Annotated[float, *_within(0, 30)]
    fill_gaps_s: Annotated[float, *_within(0, 5)]
    flatness: Literal["single_note", "thesis"]
    transposition: Literal["auto", "tonic", "none"]
    cost: Literal["absolute", "squared", "tolerant", "shifted"]
    typical_s: Annotated[float, *_within(1, 15)]
    tolerance: Annotated[float, *_within(0.1, 4)]


class QueriesSettings(_Section):
    method: Literal["alignment", "pikrakis2016"]
    hits: Annotated[int, *_within(1, 100_000)]
    query_radius: NoteCount
    archive_radius: NoteCount
    start_notes: NoteCount
    end_notes: NoteCount
    duration_filter: Annotated[
        Literal["absolute", "relative", "off"], BeforeValidator(lambda value: "off" if value is False else value)
    ]


class SingersSettings(_Section):
    method: Literal["voiceprint", "gmm", "svm", "knn", "ann"]
    features: Literal["timbre", "vibrato", "note", "timbre+vibrato", "timbre+note", "vibrato+note", "all", "selected"]
    gmm_components: Annotated[int, *_within(1, 256)]
    reliability: Share
    folds: Annotated[int, *_within(2, 1000)]
    doubtful_below: Share


class SimilaritySettings(_Section):
    all_pairs_up_to: Annotated[int, *_within(0, 5000)]
    neighbours: Annotated[int, *_within(1, 1000)]


class StylesSettings(_Section):
    choose_tonic: bool
    fine_notes: Literal["auto", "florid", "plain"]


class MetricsSettings(_Section):
    experiments: Annotated[
        list[Literal["cross_validation", "distances", "glass_ceiling", "chroma_sweep"]],
        BeforeValidator(lambda value: [value] if isinstance(value, str) else value),
    ]


class ExportSettings(_Section):
    matches_csv: Literal["auto", "always"]


class ReportSettings(_Section):
    audio: bool


class Settings(_Section):
    preset: Literal["carnatic", "flamenco", "folk"] | None
    timeout_s: Annotated[float, *_within(0.01, 1e6)]
    sound_track: Annotated[int, *_within(1, 1000)] | Literal["auto"]
    pitch: PitchSettings
    notes: NotesSettings
    items: ItemsSettings
    phrases: PhrasesSettings
    chroma: ChromaSettings
    motifs: MotifsSettings
    queries: QueriesSettings
    singers: SingersSettings
    similarity: SimilaritySettings
    styles: StylesSettings
    metrics: MetricsSettings
    export: ExportSettings
    report: ReportSettings
