DISTANCE_SHARDS = archive.shards(
    "cache/distances/{shard}.parquet", count=archive.shard_count("similarity.compare", most=64)
)


rule similarity:
    input:
        **tables_of("similarity"),


rule outline_melodies:
    """The contours, notes and breaths of all recordings in one file, and which are worth comparing."""
    input:
        notes=archive.each("recordings/{id}/notes.parquet"),
        pitch=archive.each("recordings/{id}/pitch.parquet"),
        roster=ROSTER,
    output:
        outlines="cache/outlines.parquet",
        shortlisted="cache/shortlists.parquet",
    log:
        "logs/outline_melodies/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("outlines.build"),
    params:
        **archive.collection(),
        **archive.settings("similarity"),
        code=archive.code_of("outlines.build"),
    shell:
        archive.step("outlines.build")


rule compare_performances:
    """The melodic distances from a share of the recordings to the others."""
    input:
        outlines="cache/outlines.parquet",
        shortlisted="cache/shortlists.parquet",
    output:
        distances="cache/distances/{shard}.parquet",
    log:
        "logs/compare_performances/{shard}.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("similarity.compare"),
    params:
        **archive.settings("similarity"),
        code=archive.code_of("similarity.compare"),
    shell:
        archive.step("similarity.compare")


rule tabulate_similarity:
    """Every measure of distance, and the tree of the collection."""
    input:
        outlines="cache/outlines.parquet",
        descriptors="tables/item_descriptors.parquet",
        voices="cache/voice_points.parquet",
        shards=DISTANCE_SHARDS,
        roster=ROSTER,
    output:
        table="tables/similarity.parquet",
        melodic="cache/melodic.parquet",
        by_item="tables/item_similarity.parquet",
    log:
        "logs/tabulate_similarity/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("similarity.tabulate"),
    params:
        **archive.settings("similarity"),
        **archive.collection(),
        code=archive.code_of("similarity.tabulate"),
    shell:
        archive.step("similarity.tabulate")


rule gather_tunes:
    """The lone performances that a tune's template takes in."""
    input:
        melodic="cache/melodic.parquet",
        outlines="cache/outlines.parquet",
        notes=archive.each("recordings/{id}/notes.parquet"),
        roster=ROSTER,
    output:
        gathered="cache/gathered_tunes.parquet",
    log:
        "logs/gather_tunes/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("gathering.take_in"),
    params:
        **archive.collection(),
        code=archive.code_of("gathering.take_in"),
    shell:
        archive.step("gathering.take_in")


rule match_templates:
    """How near each performance is to one template of the corpus's folder templates/."""
    input:
        outlines="cache/outlines.parquet",
    output:
        matched="cache/queries/{query}/template.parquet",
    log:
        "logs/match_templates/{query}.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("gathering.match_written"),
    params:
        **archive.settings("pitch"),
        **archive.settings("notes"),
        recording=archive.recording("audio", "f0", "notes", "typed", "csv", "accompanied"),
        code=archive.code_of("gathering.match_written"),
    shell:
        archive.step("gathering.match_written")


rule tabulate_tunes:
    """Each recording's tune, the tunes that are related, and the work that its neighbours suggest."""
    input:
        melodic="cache/melodic.parquet",
        gathered="cache/gathered_tunes.parquet",
        templates=expand("cache/queries/{query}/template.parquet", query=archive.templates),
        roster=ROSTER,
    output:
        table="tables/tunes.parquet",
        by_item="tables/item_tunes.parquet",
        related="tables/related_tunes.parquet",
        written="tables/written_templates.parquet",
    log:
        "logs/tabulate_tunes/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("tunes.tabulate"),
    params:
        **archive.collection("work", "tune", "corrections.tunes"),
        template_ids=archive.given("template_ids", archive.templates),
        code=archive.code_of("tunes.tabulate"),
    shell:
        archive.step("tunes.tabulate")
