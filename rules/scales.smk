TUNINGS = "cache/recordings/{id}/tunings.parquet"
# Each is written by write_traits, of steps/scales/traits.py.
TRAIT_PARTS = [f"cache/traits/{kinds}.json" for kinds in ("scales", "ornaments", "motifs")]


rule find_tunings:
    """The degrees of a recording's items, before their tonic is known, and how they drift."""
    input:
        pitch="recordings/{id}/pitch.parquet",
        notes="recordings/{id}/notes.parquet",
        cutting=CUTTING,
    output:
        tunings=TUNINGS,
    log:
        "logs/find_tunings/{id}.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("scales.items.measure"),
    params:
        recording=archive.recording(*WRITTEN_NOTES),
        code=archive.code_of("scales.items.measure"),
    shell:
        archive.step("scales.items.measure")


rule tabulate_scales:
    """Each item's degrees, path and cadences, above its tonic."""
    input:
        tunings=archive.each(TUNINGS),
        styles="tables/item_styles.parquet",
        roster=ROSTER,
    output:
        scales="tables/scales.parquet",
        paths="tables/paths.parquet",
        cadences="tables/cadences.parquet",
    log:
        "logs/tabulate_scales/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("scales.items.tabulate"),
    params:
        **archive.collection(),
        code=archive.code_of("scales.items.tabulate"),
    shell:
        archive.step("scales.items.tabulate")


rule pool_scales:
    """The scale, path and ornaments of each style, singer, work, decade, and group of any other column."""
    input:
        scales="tables/scales.parquet",
        paths="tables/paths.parquet",
        ornaments="tables/ornaments.parquet",
        styles="tables/item_styles.parquet",
        roster=ROSTER,
    output:
        pooled_scales="tables/pooled_scales.parquet",
        pooled_paths="tables/pooled_paths.parquet",
        pooled_ornaments="tables/pooled_ornaments.parquet",
        pooled_items="tables/pooled_items.parquet",
    log:
        "logs/pool_scales/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("scales.pools.tabulate"),
    params:
        **archive.collection("metadata"),
        code=archive.code_of("scales.pools.tabulate"),
    shell:
        archive.step("scales.pools.tabulate")


rule compare_scales:
    """The degrees, paths and cadences that set a style or a singer apart."""
    input:
        scales="tables/scales.parquet",
        paths="tables/paths.parquet",
        cadences="tables/cadences.parquet",
        roster=ROSTER,
    output:
        part="cache/traits/scales.json",
    log:
        "logs/compare_scales/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("scales.telling.find"),
    params:
        **archive.collection("style", "singer", "work"),
        code=archive.code_of("scales.telling.find"),
    shell:
        archive.step("scales.telling.find")


rule tabulate_traits:
    """Every kind of trait in one table, and where to hear each."""
    input:
        parts=TRAIT_PARTS,
    output:
        table="tables/traits.parquet",
        examples="tables/trait_examples.parquet",
    log:
        "logs/tabulate_traits/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("scales.traits.tabulate"),
    params:
        code=archive.code_of("scales.traits.tabulate"),
    shell:
        archive.step("scales.traits.tabulate")


rule export_scales:
    """Scala files."""
    input:
        scales="tables/scales.parquet",
        pooled="tables/pooled_scales.parquet",
    output:
        listing="export/scales/files.csv",
    log:
        "logs/export_scales/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("scales.scala.export"),
    params:
        code=archive.code_of("scales.scala.export"),
    shell:
        archive.step("scales.scala.export")
