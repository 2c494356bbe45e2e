rule report:
    input:
        page="report/index.html",


rule encode_clips:
    """A compact copy of a recording's sound."""
    input:
        pitch="recordings/{id}/pitch.parquet",
    output:
        clip="report/audio/{id}.mp3",
    log:
        "logs/encode_clips/{id}.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("report.clips.encode_clip"),
    params:
        recording=archive.recording("audio"),
        code=archive.code_of("report.clips.encode_clip"),
    shell:
        archive.step("report.clips.encode_clip")


rule build_report:
    """The pages, and the data that they show."""
    input:
        tables=covered_tables(),
        pitch=archive.each("recordings/{id}/pitch.parquet"),
        segments=archive.each("recordings/{id}/segments.parquet"),
        activity=archive.each("recordings/{id}/activity.parquet"),
        notes=archive.each("recordings/{id}/notes.parquet", if_covered="notes"),
        fine_notes=archive.each(FINE_NOTES, if_covered="styles"),
        ornaments=archive.each(ORNAMENT_SPANS, if_covered="styles"),
        melodies=archive.each("cache/queries/{query}/melody.parquet", if_covered="queries"),
        clips=clips(),
    output:
        page="report/index.html",
    log:
        "logs/build_report/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("report.pages.build"),
    params:
        **archive.settings("similarity", "all_pairs_up_to"),
        **archive.collection(*REFERENCE_ROLES),
        **archive.collection("work", of="queries"),
        about=archive.given("about", {"settings": archive.catalogue.settings, "warnings": archive.catalogue.warnings}),
        taken_up=archive.taken_up,
        covered=archive.covered,
        code=archive.code_of("report.pages.build"),
    shell:
        archive.step("report.pages.build")
