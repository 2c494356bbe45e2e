FINE_NOTES = "recordings/{id}/fine_notes.parquet"
ORNAMENT_SPANS = "recordings/{id}/ornament_spans.parquet"


rule find_fine_notes:
    """Every pitch of a recording that a transcriber would write, and its ornaments by name."""
    input:
        pitch="recordings/{id}/pitch.parquet",
        notes="recordings/{id}/notes.parquet",
        cutting=CUTTING,
    output:
        fine_notes=FINE_NOTES,
        spans=ORNAMENT_SPANS,
    log:
        "logs/find_fine_notes/{id}.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("ornaments.fine_notes.find"),
    params:
        **archive.settings("styles", "fine_notes"),
        recording=archive.recording(*WRITTEN_NOTES),
        code=archive.code_of("ornaments.fine_notes.find"),
    shell:
        archive.step("ornaments.fine_notes.find")


rule count_ornaments:
    """How often each item has each ornament, and where to hear one."""
    input:
        spans=archive.each(ORNAMENT_SPANS),
        roster=ROSTER,
    output:
        table="tables/ornaments.parquet",
    log:
        "logs/count_ornaments/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("ornaments.counts.tabulate"),
    params:
        **archive.collection("audio", "f0"),
        code=archive.code_of("ornaments.counts.tabulate"),
    shell:
        archive.step("ornaments.counts.tabulate")


rule compare_ornaments:
    """The ornaments that set a style or a singer apart."""
    input:
        counts="tables/ornaments.parquet",
        roster=ROSTER,
    output:
        part="cache/traits/ornaments.json",
    log:
        "logs/compare_ornaments/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("ornaments.traits.find"),
    params:
        **archive.collection("style", "singer", "work"),
        code=archive.code_of("ornaments.traits.find"),
    shell:
        archive.step("ornaments.traits.find")


rule find_telling_motifs:
    """The short phrases that set a style or a singer apart, and every place where they are sung."""
    input:
        notes=archive.each("recordings/{id}/notes.parquet"),
        tunings=archive.each(TUNINGS),
        styles="tables/item_styles.parquet",
        roster=ROSTER,
    output:
        part="cache/traits/motifs.json",
        occurrences="tables/trait_motifs.parquet",
    log:
        "logs/find_telling_motifs/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("ornaments.motifs.find"),
    params:
        **archive.collection("style", "singer", "work"),
        code=archive.code_of("ornaments.motifs.find"),
    shell:
        archive.step("ornaments.motifs.find")
