rule notes:
    input:
        notes=archive.each("recordings/{id}/notes.parquet"),
        index="cache/notes.parquet",
        recordings="tables/recordings.parquet",


rule transcribe_notes:
    """A recording's notes, from its pitch track unless the corpus gives them."""
    input:
        pitch="recordings/{id}/pitch.parquet",
    output:
        notes="recordings/{id}/notes.parquet",
    log:
        "logs/transcribe_notes/{id}.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("notes.find"),
    params:
        **archive.settings("notes"),
        recording=archive.recording("notes", "corrections.notes", "corrections.singing"),
        code=archive.code_of("notes.find"),
    shell:
        archive.step("notes.find")


rule index_notes:
    """All notes in one file."""
    input:
        notes=archive.each("recordings/{id}/notes.parquet"),
    output:
        index="cache/notes.parquet",
    log:
        "logs/index_notes/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("note_index.build"),
    params:
        **archive.collection(),
        code=archive.code_of("note_index.build"),
    shell:
        archive.step("note_index.build")
