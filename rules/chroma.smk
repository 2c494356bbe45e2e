rule chroma:
    input:
        **tables_of("chroma"),


rule find_chroma_patterns:
    """A recording's chroma, and the patterns that repeat in it (Kroher and others, 2015)."""
    input:
        pitch="recordings/{id}/pitch.parquet",
        cutting=CUTTING,
    output:
        chroma="recordings/{id}/chroma.parquet",
        patterns="cache/recordings/{id}/chroma_patterns.parquet",
    log:
        "logs/find_chroma_patterns/{id}.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("chroma.find"),
    params:
        **archive.settings("chroma"),
        recording=archive.recording("audio"),
        code=archive.code_of("chroma.find"),
    shell:
        archive.step("chroma.find")


rule tabulate_chroma_patterns:
    """The chroma patterns of all recordings."""
    input:
        parts=archive.each("cache/recordings/{id}/chroma_patterns.parquet", having="audio"),
        roster=ROSTER,
    output:
        table="tables/chroma_patterns.parquet",
    log:
        "logs/tabulate_chroma_patterns/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("parts.tabulate"),
    params:
        **archive.collection("audio"),
        code=archive.code_of("parts.tabulate"),
    shell:
        archive.step("parts.tabulate")
