rule styles:
    input:
        **tables_of("styles"),


rule identify_styles:
    """Each item's tonic and style, learnt from those whose style is given, and its mode."""
    input:
        roster=ROSTER,
        index="cache/notes.parquet",
    output:
        table="tables/item_styles.parquet",
    log:
        "logs/identify_styles/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("styles.identification.identify"),
    params:
        **archive.settings("styles", "choose_tonic"),
        **archive.collection("style", "tonic_hz", "work", "album", "date", "Date", "DATE", "audio", "f0"),
        code=archive.code_of("styles.identification.identify"),
    shell:
        archive.step("styles.identification.identify")
