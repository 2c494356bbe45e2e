rule styles:
    input:
        **tables_of("styles"),


rule identify_styles:
    """Each item's tonic and style, learnt from those whose style is given, and its mode."""
    input:
        roster=ROSTER,
    output:
        table="tables/item_styles.parquet",
    log:
        "logs/identify_styles/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("styles.identification.identify"),
    params:
        **archive.collection("style", "tonic_hz"),
        code=archive.code_of("styles.identification.identify"),
    shell:
        archive.step("styles.identification.identify")
