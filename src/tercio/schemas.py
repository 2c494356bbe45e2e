"""The columns of every table in a results folder. Columns may be added; none is ever renamed or dropped."""

import pyarrow as pa

from tercio.singers.attributes import ALL as DESCRIPTORS

_TEXT, _NUMBER, _COUNT, _FLAG = pa.string(), pa.float64(), pa.int64(), pa.bool_()
_SPAN = {"start_s": _NUMBER, "end_s": _NUMBER}
_LABELLED = {"recording": _TEXT, **_SPAN, "label": _TEXT, "item": _TEXT}

_COLUMNS = {
    # recordings/ID/
    "pitch": {"time_s": _NUMBER, **dict.fromkeys(("f0_hz", "confidence", "loudness_db", "onset"), pa.float32())},
    "segments": _SPAN,
    "activity": {**_SPAN, "kind": _TEXT},
    "notes": dict.fromkeys(("onset_s", "duration_s", "midi", "loudness_db", "tuning_cents"), _NUMBER),
    "fine_notes": {
        **dict.fromkeys(("onset_s", "duration_s", "midi"), _NUMBER),
        "note": _COUNT,
        "ornament": _TEXT,
        "is_small": _FLAG,
        "is_corrected": _FLAG,
    },
    "ornament_spans": {**_SPAN, "ornament": _TEXT},
    "chroma": {"time_s": _NUMBER, "chroma": pa.list_(pa.float32(), 24)},
    # tables/
    "recordings": {
        **dict.fromkeys(("recording", "id", "path"), _TEXT),
        **dict.fromkeys(("duration_s", "sung_s", "tonic_hz"), _NUMBER),
        **dict.fromkeys(("tonic_source", "status", "error", "warnings", "singer", "work", "style", "album"), _TEXT),
        "accompanied": _FLAG,
        "final_hz": _NUMBER,
        "left_out": _TEXT,
    },
    "items": {
        "item": _TEXT,
        "recording": _TEXT,
        **_SPAN,
        "source": _TEXT,
        "cut_probability": _NUMBER,
        **dict.fromkeys(("title", "singer", "work", "style", "album"), _TEXT),
        "accompanied": _FLAG,
        "sung_s": _NUMBER,
        "tonic_hz": _NUMBER,
        "tonic_source": _TEXT,
        "final_hz": _NUMBER,
        "tune": _COUNT,
        "predicted_work": _TEXT,
        "work_probability": _NUMBER,
        "predicted_singer": _TEXT,
        "singer_probability": _NUMBER,
        "singer_is_doubtful": _FLAG,
        "copy_of": _TEXT,
        "copies_suggest": _TEXT,
        "corrected": _TEXT,
        "predicted_style": _TEXT,
        "style_probability": _NUMBER,
        "style_is_suspect": _FLAG,
    },
    "cuts": {
        "recording": _TEXT,
        **dict.fromkeys(("time_s", "probability"), _NUMBER),
        **dict.fromkeys(("is_cut", "is_doubtful"), _FLAG),
        "item": _TEXT,
    },
    "copies": {
        "recording_a": _TEXT,
        **dict.fromkeys(("start_a_s", "end_a_s"), _NUMBER),
        "recording_b": _TEXT,
        **dict.fromkeys(("start_b_s", "end_b_s", "speed"), _NUMBER),
        **dict.fromkeys(("item_a", "item_b"), _TEXT),
    },
    "motif_seeds": {
        "seed": _COUNT,
        "recording": _TEXT,
        **_SPAN,
        **dict.fromkeys(("twin_start_s", "twin_end_s", "distance"), _NUMBER),
        "twin_seed": _COUNT,
        "item": _TEXT,
    },
    "motif_matches": {
        "seed": _COUNT,
        "rank": _COUNT,
        "recording": _TEXT,
        **_SPAN,
        "distance": _NUMBER,
        "refined_distance": _NUMBER,
        "refined_rank": _COUNT,
        "transposition_cents": _COUNT,
        "item": _TEXT,
    },
    "motifs": {
        "motif": _COUNT,
        "recording": _TEXT,
        **_SPAN,
        "transposition_cents": _COUNT,
        "is_representative": _FLAG,
        "item": _TEXT,
        "is_copy": _FLAG,
    },
    "motif_families": {
        "motif": _COUNT,
        "recording": _TEXT,
        **_SPAN,
        "duration_s": _NUMBER,
        **dict.fromkeys(("occurrences", "recordings", "singers"), _COUNT),
        "interest": _NUMBER,
        **{
            name: kind
            for of in ("style", "work", "singer")
            for name, kind in ((of, _TEXT), (f"{of}_distinctiveness", _NUMBER))
        },
        "item": _TEXT,
        "items": _COUNT,
    },
    "judgements": {
        "kind": _TEXT,
        "recording": _TEXT,
        **_SPAN,
        **dict.fromkeys(("verdict", "name", "seed_recording"), _TEXT),
        **dict.fromkeys(("seed_start_s", "seed_end_s"), _NUMBER),
        "motif": _COUNT,
        **dict.fromkeys(("family_spans_s", "problem", "item"), _TEXT),
    },
    "phrases": _LABELLED,
    "structure": {"recording": _TEXT, "level": _COUNT, **_SPAN, "label": _TEXT, "kind": _TEXT, "item": _TEXT},
    "chroma_patterns": _LABELLED,
    "query_matches": {
        "query": _TEXT,
        "rank": _COUNT,
        "recording": _TEXT,
        **_SPAN,
        "score": _NUMBER,
        "transposition": _NUMBER,
        "query_notes": pa.list_(pa.int32()),
        "recording_notes": pa.list_(pa.int32()),
        "item": _TEXT,
    },
    "descriptors": {"recording": _TEXT, **dict.fromkeys(DESCRIPTORS, _NUMBER)},
    "singers": {
        **dict.fromkeys(("recording", "singer", "predicted"), _TEXT),
        "probability": _NUMBER,
        "doubtful": _FLAG,
        "none_of_these": _FLAG,
        "session": _TEXT,
        "in_accuracy": _FLAG,
    },
    "voices": {
        "recording": _TEXT,
        "voice": _COUNT,
        **dict.fromkeys(("nearest", "second_nearest", "third_nearest"), _TEXT),
    },
    "similarity": {"measure": _TEXT, "recording_a": _TEXT, "recording_b": _TEXT, "distance": _NUMBER},
    "item_similarity": {"measure": _TEXT, "item_a": _TEXT, "item_b": _TEXT, "distance": _NUMBER},
    "tunes": {
        "recording": _TEXT,
        "tune": _COUNT,
        **dict.fromkeys(("work", "predicted_work"), _TEXT),
        "probability": _NUMBER,
        "is_suspect": _FLAG,
        "distance_to_tune": _NUMBER,
    },
    "item_styles": {
        **dict.fromkeys(("item", "recording", "style", "predicted_style"), _TEXT),
        "probability": _NUMBER,
        **dict.fromkeys(("is_suspect", "none_of_these"), _FLAG),
        "mode": _COUNT,
        "tonic_hz": _NUMBER,
        "tonic_source": _TEXT,
        **dict.fromkeys(("in_accuracy", "is_corrected"), _FLAG),
    },
    "scales": {
        **dict.fromkeys(("item", "recording"), _TEXT),
        **dict.fromkeys(("degree_cents", "share", "spread_cents"), _NUMBER),
        **dict.fromkeys(("rising_cents", "falling_cents", "rising_share", "cadence_share"), _NUMBER),
        **_SPAN,
    },
    "ornaments": {
        **dict.fromkeys(("item", "recording", "ornament"), _TEXT),
        "count": _COUNT,
        "per_minute": _NUMBER,
        **_SPAN,
    },
    "paths": {
        **dict.fromkeys(("item", "recording"), _TEXT),
        "part": _COUNT,
        **_SPAN,
        **dict.fromkeys(("cents", "drift_cents"), _NUMBER),
    },
    "cadences": {
        **dict.fromkeys(("item", "recording"), _TEXT),
        **_SPAN,
        **dict.fromkeys(("degree_cents", "cents", "step_cents"), _NUMBER),
    },
    "pooled_scales": {
        **dict.fromkeys(("column", "group"), _TEXT),
        "performances": _COUNT,
        **dict.fromkeys(("degree_cents", "low_cents", "high_cents"), _NUMBER),
        "name": _TEXT,
        "sung_in": _COUNT,
        **dict.fromkeys(("share", "share_low", "share_high", "spread_cents", "rising_cents", "falling_cents"), _NUMBER),
        **dict.fromkeys(("rise_cents", "rise_low_cents", "rise_high_cents", "rising_share", "cadence_share"), _NUMBER),
        **dict.fromkeys(("item", "recording"), _TEXT),
        **_SPAN,
    },
    "pooled_paths": {
        **dict.fromkeys(("column", "group"), _TEXT),
        **dict.fromkeys(("performances", "part"), _COUNT),
        **dict.fromkeys(("cents", "low_cents", "high_cents"), _NUMBER),
    },
    "pooled_ornaments": {
        **dict.fromkeys(("column", "group", "ornament"), _TEXT),
        **dict.fromkeys(("performances", "count"), _COUNT),
        **dict.fromkeys(("per_minute", "per_minute_low", "per_minute_high"), _NUMBER),
        **dict.fromkeys(("item", "recording"), _TEXT),
        **_SPAN,
    },
    "pooled_items": dict.fromkeys(("column", "group", "item"), _TEXT),
    "traits": {
        "trait": _COUNT,
        **dict.fromkeys(("column", "group", "kind", "name", "unit"), _TEXT),
        "cents": pa.list_(_NUMBER),
        **dict.fromkeys(("value", "elsewhere"), _NUMBER),
        **dict.fromkeys(("works", "other_works"), _COUNT),
        **dict.fromkeys(("p", "q"), _NUMBER),
    },
    "trait_motifs": {
        **dict.fromkeys(("column", "group", "name", "item", "recording"), _TEXT),
        **_SPAN,
        "is_own": _FLAG,
    },
    "trait_examples": {"trait": _COUNT, "item": _TEXT, "recording": _TEXT, **_SPAN},
    "written_templates": {"name": _TEXT, "position": _COUNT, "line": _COUNT, "midi": _NUMBER, "duration_s": _NUMBER},
    "related_tunes": {"tune": _COUNT, "related_tune": _COUNT, "related_item": _TEXT, "distance": _NUMBER},
    "metrics": {
        "task": _TEXT,
        "method": _TEXT,
        "recording": _TEXT,
        "metric": _TEXT,
        "value": _NUMBER,
        "rests_on": _COUNT,
    },
}
# Whether the user's corrections made the row, or changed it.
IS_CORRECTED = "is_corrected"
for _name in ("segments", "activity", "notes", "phrases", "structure", "copies", "motif_families", "singers", "tunes"):
    _COLUMNS[_name] = {**_COLUMNS[_name], IS_CORRECTED: _FLAG}
_COLUMNS["tunes"] = {**_COLUMNS["tunes"], "tune_probability": _NUMBER, "tune_name": _TEXT}
# These have a row for each recording, that of its longest item, and a twin with a row for every item.
_COLUMNS |= {
    f"item_{name}": {"item": _TEXT, **_COLUMNS[name]} for name in ("descriptors", "singers", "voices", "tunes")
}
# A tune has these, and so has a catalogued work.
for _name, _kind in (("tune", _COUNT), ("work", _TEXT)):
    _COLUMNS[f"{_name}_templates"] = {
        _name: _kind,
        **dict.fromkeys(("position", "line"), _COUNT),
        **dict.fromkeys(("cents", "spread_cents", "share", "duration_s", "second_cents"), _NUMBER),
    }
    _COLUMNS[f"{_name}_alignments"] = {
        _name: _kind,
        **dict.fromkeys(("item", "recording"), _TEXT),
        "time_s": _NUMBER,
        "position": _COUNT,
        **dict.fromkeys(("cents", "duration_s"), _NUMBER),
        **dict.fromkeys(("line", "turn", "version"), _COUNT),
    }
    _COLUMNS[f"{_name}_forms"] = {
        _name: _kind,
        **dict.fromkeys(("item", "recording", "form", "second_versions"), _TEXT),
        **dict.fromkeys(("cost_cents", "tonic_hz"), _NUMBER),
    }
SCHEMAS = {name: pa.schema(columns) for name, columns in _COLUMNS.items()}
