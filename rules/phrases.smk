rule phrases:
    input:
        **tables_of("phrases"),


rule find_phrases:
    """A recording's phrases, the levels below and above them, and what repeats on each."""
    input:
        notes="recordings/{id}/notes.parquet",
        cutting=CUTTING,
    output:
        phrases="cache/recordings/{id}/phrases.parquet",
        structure="cache/recordings/{id}/structure.parquet",
    log:
        "logs/find_phrases/{id}.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("phrases.find"),
    params:
        **archive.settings("phrases"),
        recording=archive.recording("phrases", "corrections.phrases"),
        code=archive.code_of("phrases.find"),
    shell:
        archive.step("phrases.find")


rule tabulate_phrases:
    """The phrases and structure of all recordings."""
    input:
        phrase_parts=archive.each("cache/recordings/{id}/phrases.parquet"),
        structure_parts=archive.each("cache/recordings/{id}/structure.parquet"),
        roster=ROSTER,
    output:
        phrases="tables/phrases.parquet",
        structure="tables/structure.parquet",
    log:
        "logs/tabulate_phrases/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("phrases.tabulate"),
    params:
        **archive.collection(),
        code=archive.code_of("phrases.tabulate"),
    shell:
        archive.step("phrases.tabulate")
