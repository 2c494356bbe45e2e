import os


rule export:
    input:
        tables=covered_tables("export/{table}.csv", but=["motif_matches"]),
        matches=covered_tables("cache/exported_{table}.json", only=["motif_matches"]),
        listing="export/files.csv",
        scales=covered_tables("export/{table}/files.csv", only=["scales"]),


rule export_table:
    """A table as CSV for spreadsheets."""
    input:
        table="tables/{table}.parquet",
        judgements=judgements_for,
    output:
        csv="export/{table}.csv",
    log:
        "logs/export_table/{table}.log",
    wildcard_constraints:
        table="|".join(name for stage in TABLES_BY_STAGE for name in table_names(stage)),
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("export.tables.table_as_csv"),
    params:
        code=archive.code_of("export.tables.table_as_csv"),
    shell:
        archive.step("export.tables.table_as_csv")


rule export_matches:
    """motif_matches.csv, if a spreadsheet can hold it or a setting asks for it."""
    input:
        table="tables/motif_matches.parquet",
    output:
        receipt="cache/exported_motif_matches.json",
    log:
        "logs/export_matches/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("export.tables.matches_as_csv"),
    params:
        **archive.settings("export"),
        code=archive.code_of("export.tables.matches_as_csv"),
    shell:
        archive.step("export.tables.matches_as_csv")


rule export_layers:
    """The layers for other programs, of a share of the recordings."""
    input:
        tables=covered_tables(only=["items", "phrases", "structure", "motifs", "judgements"]),
        pitch=archive.of_shard("recordings/{id}/pitch.parquet"),
        activity=archive.of_shard("recordings/{id}/activity.parquet"),
        notes=archive.of_shard("recordings/{id}/notes.parquet", if_covered="notes"),
        fine_notes=archive.of_shard(FINE_NOTES, if_covered="styles"),
        ornaments=archive.of_shard(ORNAMENT_SPANS, if_covered="styles"),
    output:
        written="cache/layers/{shard}.parquet",
    log:
        "logs/export_layers/{shard}.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("export.layers.write"),
    params:
        **archive.collection("audio"),
        to_corpus=archive.given("to_corpus", os.path.relpath(archive.catalogue.corpus, archive.results)),
        covered=archive.covered,
        code=archive.code_of("export.layers.write"),
    shell:
        archive.step("export.layers.write")


rule export_files:
    """Which of those files belongs to which recording."""
    input:
        shards=archive.shards("cache/layers/{shard}.parquet", count=archive.shard_count("export.layers.write", most=32)),
    output:
        listing="export/files.csv",
    log:
        "logs/export_files/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("export.layers.list_files"),
    params:
        **archive.collection(),
        code=archive.code_of("export.layers.list_files"),
    shell:
        archive.step("export.layers.list_files")
