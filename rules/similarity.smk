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


rule tabulate_tunes:
    """Each recording's tune, the tunes that are related, and the work that its neighbours suggest."""
    input:
        melodic="cache/melodic.parquet",
        roster=ROSTER,
    output:
        table="tables/tunes.parquet",
        by_item="tables/item_tunes.parquet",
        related="tables/related_tunes.parquet",
    log:
        "logs/tabulate_tunes/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("tunes.tabulate"),
    params:
        **archive.collection("work", "tune", "corrections.tunes"),
        code=archive.code_of("tunes.tabulate"),
    shell:
        archive.step("tunes.tabulate")
