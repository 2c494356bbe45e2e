TEMPLATE_SHARDS = archive.shards(
    "cache/templates/{shard}.parquet", count=archive.shard_count("templates.derive", most=64)
)


rule derive_templates:
    """The templates of a share of the tunes and catalogued works, and how each performance lies on its own."""
    input:
        notes=archive.each("recordings/{id}/notes.parquet"),
        phrases=archive.each("cache/recordings/{id}/phrases.parquet"),
        tunes="tables/item_tunes.parquet",
        roster=ROSTER,
    output:
        derived="cache/templates/{shard}.parquet",
    log:
        "logs/derive_templates/{shard}.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("templates.derive"),
    params:
        **archive.collection("work"),
        code=archive.code_of("templates.derive"),
    shell:
        archive.step("templates.derive")


rule tabulate_templates:
    """Those of all, in cents above their tonics."""
    input:
        shards=TEMPLATE_SHARDS,
        roster=ROSTER,
    output:
        **{name: f"tables/{name}.parquet" for name in TEMPLATE_TABLES},
    log:
        "logs/tabulate_templates/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("templates.tabulate"),
    params:
        **archive.collection("tonic_hz"),
        code=archive.code_of("templates.tabulate"),
    shell:
        archive.step("templates.tabulate")
