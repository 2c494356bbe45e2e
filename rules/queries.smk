rule queries:
    input:
        **tables_of("queries"),


rule search_queries:
    """Where the melody of one query is sung."""
    input:
        index="cache/notes.parquet",
        roster=ROSTER,
    output:
        matches="cache/queries/{query}/query_matches.parquet",
        melody="cache/queries/{query}/melody.parquet",
    log:
        "logs/search_queries/{query}.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("queries.answer"),
    params:
        **archive.settings("queries"),
        **archive.settings("pitch"),
        **archive.settings("notes"),
        recording=archive.recording("audio", "f0", "notes", "typed", "csv", "accompanied"),
        code=archive.code_of("queries.answer"),
    shell:
        archive.step("queries.answer")


rule tabulate_queries:
    """The hits of all queries."""
    input:
        parts=archive.each("cache/queries/{query}/query_matches.parquet"),
        index="cache/notes.parquet",
    output:
        table="tables/query_matches.parquet",
    log:
        "logs/tabulate_queries/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("queries.tabulate"),
    params:
        **archive.collection(of="queries"),
        code=archive.code_of("queries.tabulate"),
    shell:
        archive.step("queries.tabulate")
