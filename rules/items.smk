rule items:
    input:
        **tables_of("items"),


rule find_items:
    """A recording's items, from the archive's own cuts or else from its sound, and the tonic of each."""
    input:
        pitch="recordings/{id}/pitch.parquet",
        segments="recordings/{id}/segments.parquet",
        activity="recordings/{id}/activity.parquet",
    output:
        cutting=CUTTING,
    log:
        "logs/find_items/{id}.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("items.cutting.cut"),
    params:
        **archive.settings("items"),
        **archive.settings("pitch", "estimate_tonic"),
        recording=archive.recording(
            "audio", "f0", "items", "cue", "corrections.items", "corrections.tonic", otherwise="notes"
        ),
        code=archive.code_of("items.cutting.cut"),
    shell:
        archive.step("items.cutting.cut")


rule match_copies:
    """The takes that lie in the collection twice, and the roster of items that the later steps go by."""
    input:
        cuttings=archive.each(CUTTING),
        pitch=archive.each("recordings/{id}/pitch.parquet"),
    output:
        table="tables/copies.parquet",
        roster=ROSTER,
    log:
        "logs/match_copies/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("items.copies.match"),
    params:
        **archive.collection("corrections.copies"),
        code=archive.code_of("items.copies.match"),
    shell:
        archive.step("items.copies.match")


rule list_items:
    """The catalogue, and the cuts. It waits for what this run says of each item's tune, singer and style."""
    input:
        roster=ROSTER,
        tunes=archive.if_built("similarity", "tables/item_tunes.parquet"),
        singers=archive.if_built("singers", "tables/item_singers.parquet"),
        styles=archive.if_built("styles", "tables/item_styles.parquet"),
    output:
        table="tables/items.parquet",
        cuts="tables/cuts.parquet",
    log:
        "logs/list_items/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("items.catalogue.tabulate"),
    params:
        **archive.collection("metadata"),
        code=archive.code_of("items.catalogue.tabulate"),
    shell:
        archive.step("items.catalogue.tabulate")
