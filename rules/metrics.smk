# What the user may have put right in a recording, and is then not scored as ours.
CORRECTED = [f"corrections.{topic}" for topic in ("singing", "items", "notes", "phrases")]


rule metrics:
    input:
        **tables_of("metrics"),


rule score_recordings:
    """One recording's scores against its reference labels."""
    input:
        pitch="recordings/{id}/pitch.parquet",
        segments="recordings/{id}/segments.parquet",
        notes=archive.if_covered("notes", "recordings/{id}/notes.parquet"),
        fine_notes=archive.if_covered("styles", FINE_NOTES),
        phrases=archive.if_covered("phrases", "cache/recordings/{id}/phrases.parquet"),
        structure=archive.if_covered("phrases", "cache/recordings/{id}/structure.parquet"),
        chroma=archive.if_covered("chroma", "recordings/{id}/chroma.parquet", having="audio"),
        patterns=archive.if_covered("chroma", "cache/recordings/{id}/chroma_patterns.parquet", having="audio"),
        cutting=CUTTING,
    output:
        scores="cache/recordings/{id}/metrics.parquet",
    log:
        "logs/score_recordings/{id}.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("metrics.recording.score"),
    params:
        **archive.settings("metrics"),
        **archive.settings("pitch", "method", "vocal_detection"),
        **archive.settings("items"),
        **archive.settings("phrases"),
        **archive.settings("chroma"),
        recording=archive.recording(*REFERENCE_ROLES, "audio", "f0", "notes", "phrases", *CORRECTED),
        covered=archive.covered,
        code=archive.code_of("metrics.recording.score"),
    shell:
        archive.step("metrics.recording.score")


rule tabulate_metrics:
    """Those scores, their means, and the scores that need the whole collection."""
    input:
        tables=covered_tables(but=["metrics"]),
        scores=archive.each("cache/recordings/{id}/metrics.parquet", having="ref."),
        singer_scores=archive.if_covered("singers", "cache/singer_scores.parquet"),
        listening_scores=archive.if_covered("motifs", "cache/listening_scores.parquet"),
        search=archive.if_covered("motifs", "search.json"),
        index=archive.if_covered("notes", "cache/notes.parquet"),
        contours=archive.if_covered("motifs", "cache/contours.parquet"),
        melodies=archive.each("cache/queries/{query}/melody.parquet", if_covered="queries"),
        roster=ROSTER,
    output:
        table="tables/metrics.parquet",
    log:
        "logs/tabulate_metrics/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("metrics.collection.tabulate"),
    params:
        **archive.settings("metrics"),
        **archive.settings("phrases", "distance"),
        **archive.settings("queries"),
        **archive.collection("work", "style", "singer", *REFERENCE_ROLES, *CORRECTED),
        **archive.collection("work", "phrase", of="queries"),
        ratings=archive.given("ratings", archive.catalogue.ratings),
        covered=archive.covered,
        code=archive.code_of("metrics.collection.tabulate"),
    shell:
        archive.step("metrics.collection.tabulate")
