# Who sings, and what tells which recordings were made together.
SINGER_COLUMNS = ("singer", "work", "album", "year", "Year", "YEAR", "date", "Date", "DATE")


rule singers:
    input:
        **tables_of("singers"),


rule describe_singing:
    """A recording's timbre, vibrato and manner."""
    input:
        pitch="recordings/{id}/pitch.parquet",
        notes="recordings/{id}/notes.parquet",
        cutting=CUTTING,
    output:
        voice="cache/recordings/{id}/voice.parquet",
    log:
        "logs/describe_singing/{id}.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("singers.descriptors.measure"),
    params:
        recording=archive.recording("audio", "f0"),
        code=archive.code_of("singers.descriptors.measure"),
    shell:
        archive.step("singers.descriptors.measure")


rule tabulate_descriptors:
    """The descriptors of all recordings."""
    input:
        voices=archive.each("cache/recordings/{id}/voice.parquet"),
        roster=ROSTER,
    output:
        table="tables/descriptors.parquet",
        by_item="tables/item_descriptors.parquet",
    log:
        "logs/tabulate_descriptors/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("singers.descriptors.tabulate"),
    params:
        **archive.collection(),
        code=archive.code_of("singers.descriptors.tabulate"),
    shell:
        archive.step("singers.descriptors.tabulate")


rule group_voices:
    """The recordings grouped by voice, without labels."""
    input:
        described=archive.each("cache/recordings/{id}/voice.parquet"),
        roster=ROSTER,
    output:
        table="tables/voices.parquet",
        points="cache/voice_points.parquet",
        by_item="tables/item_voices.parquet",
    log:
        "logs/group_voices/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("singers.grouping.group"),
    params:
        **archive.collection(),
        code=archive.code_of("singers.grouping.group"),
    shell:
        archive.step("singers.grouping.group")


rule identify_singers:
    """Who sings each recording, learnt from those whose singer is given."""
    input:
        described=archive.each("cache/recordings/{id}/voice.parquet"),
        roster=ROSTER,
    output:
        table="tables/singers.parquet",
        by_item="tables/item_singers.parquet",
    log:
        "logs/identify_singers/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("singers.identification.identify"),
    params:
        **archive.settings("singers"),
        **archive.collection(*SINGER_COLUMNS),
        code=archive.code_of("singers.identification.identify"),
    shell:
        archive.step("singers.identification.identify")


rule compare_classifiers:
    """The accuracy of every classifier, for the metrics."""
    input:
        described=archive.each("cache/recordings/{id}/voice.parquet"),
        roster=ROSTER,
    output:
        table="cache/singer_scores.parquet",
    log:
        "logs/compare_classifiers/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("singers.identification.compare_classifiers"),
    params:
        **archive.settings("singers"),
        **archive.collection(*SINGER_COLUMNS, corrected=False),
        code=archive.code_of("singers.identification.compare_classifiers"),
    shell:
        archive.step("singers.identification.compare_classifiers")
