rule tabulate_templates:
    """The template of each tune and catalogued work, and how each performance lies on it."""
    input:
        notes=archive.each("recordings/{id}/notes.parquet"),
        phrases=archive.each("cache/recordings/{id}/phrases.parquet"),
        tunes="tables/item_tunes.parquet",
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
        **archive.collection("work", "tonic_hz"),
        code=archive.code_of("templates.tabulate"),
    shell:
        archive.step("templates.tabulate")
