"""One recording's scores against its reference labels, for our methods and the published ones alike."""

from collections.abc import Iterator
from itertools import chain, product
from pathlib import Path

import numpy as np

from tercio.corrections import KINDS_BY_TOPIC
from tercio.melody import Notes, Span
from tercio.metrics import melody_scores, note_scores, pattern_scores, vocal_scores
from tercio.metrics.items import item_scores
from tercio.phrases.experiments import Song, phrase_scores, with_reference_boundaries
from tercio.results.tables import read_facts, read_table, score_table, write_table
from tercio.settings.sections import ChromaSettings, ItemsSettings, MetricsSettings, PhrasesSettings, PitchSettings
from tercio.steps import Input, Output, Source
from tercio.steps.items.stretches import UNCUT, Stretch, load_stretches
from tercio.steps.phrases import levels_of
from tercio.steps.references import load_reference
from tercio.steps.stored import load_f0_hz, load_loudness_db, load_notes, load_spans, spans_by_kind

Scored = Iterator[tuple[str, str, dict[str, float]]]  # task, method, and values by metric

_STANDS_ON = {
    **dict.fromkeys(("melody", "vocal"), ("singing",)),
    "items": ("singing", "items"),
    "notes": ("singing", "notes"),
    **dict.fromkeys(("motifs", "motif_reranking", "glass_ceiling"), ("singing", "items", "notes")),
    **dict.fromkeys(("phrases", "structure"), ("singing", "items", "notes", "phrases")),
}


def score(
    recording: Source,
    pitch: Input,
    segments: Input,
    cutting: Input,
    notes: Input | None,
    fine_notes: Input | None,
    phrases: Input | None,
    structure: Input | None,
    chroma: Input | None,
    patterns: Input | None,
    settings: MetricsSettings,
    pitch_settings: PitchSettings,
    items_settings: ItemsSettings,
    phrases_settings: PhrasesSettings,
    chroma_settings: ChromaSettings,
    scores: Output,
) -> None:
    """A table is None where its stage is not covered."""
    recording = recording._replace(duration_s=read_facts(pitch)["duration_s"])
    stretches = load_stretches(cutting)
    scored = [_melody(recording, pitch, segments, pitch_settings), _items(recording, stretches, items_settings)]
    if notes:
        scored.append(_notes(recording, notes, "given" if "notes" in recording.files else "transcription"))
    if fine_notes and "notes" not in recording.files:
        scored.append(_notes(recording, fine_notes, "fine_notes"))
    if notes and phrases and structure:
        scored.append(_phrases(recording, stretches, notes, phrases, structure, phrases_settings, settings))
    if chroma and patterns:
        scored.append(_chroma(recording, chroma, patterns, pitch_settings))
        if "chroma_sweep" in settings.experiments:
            scored.append(_chroma_sweep(recording, chroma, patterns, chroma_settings))
    ours = (each for each in chain(*scored) if not is_corrected(recording, each[0]))
    rows = [(task, method, recording.name, *each) for task, method, values in ours for each in values.items()]
    write_table(scores, score_table(rows))


def is_corrected(recording: Source, task: str) -> bool:
    """Whether the user's hand is in what a task scores, or in what that stands on. Then it is not scored as ours."""
    topics = _STANDS_ON.get(task, ())
    is_listed = "phrases" in topics and "phrases" in recording.files
    return is_listed or any(row.kind in KINDS_BY_TOPIC[topic] for row in recording.corrections for topic in topics)


def _melody(recording: Source, pitch: Path, segments: Path, settings: PitchSettings) -> Scored:
    if (f0_hz := load_reference(recording, "f0")) is not None:
        is_tracked = "audio" in recording.files and "f0" not in recording.files
        yield "melody", settings.method if is_tracked else "given", melody_scores(f0_hz, load_f0_hz(pitch))
    if (sung := load_reference(recording, "vocal")) is not None:
        yield (
            "vocal",
            settings.vocal_detection,
            vocal_scores(sung, load_spans(segments), read_facts(pitch)["duration_s"]),
        )


def _items(recording: Source, stretches: list[Stretch], settings: ItemsSettings) -> Scored:
    if (marked := load_reference(recording, "items")) is not None:
        method = settings.cut if stretches[0].source in ("found", UNCUT) else "given"
        yield "items", method, item_scores(marked, [Span(each.start_s, each.end_s) for each in stretches])


def _notes(recording: Source, notes: Path, method: str) -> Scored:
    if (marked := load_reference(recording, "notes")) is not None:
        for tolerance_s in (0.05, 0.15):
            values = note_scores(marked, load_notes(notes), onset_tolerance_s=tolerance_s)
            yield "notes", method, values


def _phrases(
    recording: Source,
    stretches: list[Stretch],
    notes: Path,
    phrases: Path,
    structure: Path,
    settings: PhrasesSettings,
    metrics: MetricsSettings,
) -> Scored:
    if (marked := load_reference(recording, "phrases")) is None:
        return

    def phrases_by(melody: Notes, loudness_db: np.ndarray | None, **changes: str) -> list[Span]:
        variant = settings.model_copy(update=changes)
        by_item = (levels_of(each, len(stretches), melody, loudness_db, variant) for each in stretches)
        return [span for levels in by_item for span in levels.get("phrase", [])]

    sung = load_notes(notes)
    yield "phrases", settings.method, phrase_scores(marked, load_spans(phrases))
    for kind, spans in spans_by_kind(read_table(structure).to_pylist()).items():
        if kind != "phrase":
            yield "structure", kind, pattern_scores(marked, spans)
    variants = {name: {"method": name} for name in ("repetition", "kroher2018", "naive") if name != settings.method}
    if "distances" in metrics.experiments:
        variants |= {
            f"kroher2018 {name}": {"method": "kroher2018", "distance": name} for name in ("dtw", "edit", "emd", "shape")
        }
    for name, changes in variants.items():
        yield "phrases", name, phrase_scores(marked, phrases_by(sung, load_loudness_db(notes), **changes))
    if "glass_ceiling" in metrics.experiments:
        for name, melody in (("our notes", sung), ("reference notes", load_reference(recording, "notes"))):
            if melody is not None:
                found = phrases_by(melody, None, method="kroher2018")
                yield "glass_ceiling", f"{name}, found boundaries", phrase_scores(marked, found)
                found = with_reference_boundaries(Song(melody, marked), settings.distance)
                yield "glass_ceiling", f"{name}, reference boundaries", phrase_scores(marked, found)


def _chroma(recording: Source, chroma: Path, patterns: Path, pitch_settings: PitchSettings) -> Scored:
    from tercio.chroma import CHROMA_HOP_S

    sung = load_reference(recording, "vocal")
    if sung is not None and pitch_settings.vocal_detection != "kroher2015":
        segments = [Span(a * CHROMA_HOP_S, b * CHROMA_HOP_S) for a, b in read_facts(patterns)["detected_frames"]]
        yield "vocal", "kroher2015", vocal_scores(sung, segments, len(read_table(chroma, ["time_s"])) * CHROMA_HOP_S)
    if (marked := load_reference(recording, "phrases")) is not None:
        yield "phrases", "kroher2015", phrase_scores(marked, load_spans(patterns))


def _chroma_sweep(recording: Source, chroma: Path, patterns: Path, settings: ChromaSettings) -> Scored:
    from tercio.chroma import cluster_pairs, matching_pairs, pairs_to_keep

    if (marked := load_reference(recording, "phrases")) is None:
        return
    frames, facts = np.array(read_table(chroma)["chroma"].to_pylist()), read_facts(patterns)
    is_vocal = np.zeros(len(frames), dtype=bool)
    for first, last in facts["vocal_frames"]:
        is_vocal[first:last] = True
    counts = {"auto": pairs_to_keep(is_vocal, facts["pattern_s"]), "10": 10, "15": 15, "20": 20}
    for penalty, gap_s in product((0.05, 0.1, 0.2, 0.4), (0.2, 0.6, 1.0)):
        pairs = matching_pairs(frames, is_vocal, facts["pattern_s"], gap_penalty=penalty, gap_s=gap_s)
        for title, count in counts.items():
            values = pattern_scores(marked, cluster_pairs(pairs[:count], connect=settings.clustering == "connected"))
            yield "chroma_sweep", f"pairs {title}, gap_penalty {penalty}, gap_s {gap_s}", values
