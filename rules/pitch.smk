rule pitch:
    input:
        pitch=archive.each("recordings/{id}/pitch.parquet"),
        segments=archive.each("recordings/{id}/segments.parquet"),
        activity=archive.each("recordings/{id}/activity.parquet"),
        recordings="tables/recordings.parquet",


rule track_pitch:
    """A recording's sung melody, where somebody sings, and what else is heard."""
    output:
        pitch="recordings/{id}/pitch.parquet",
        segments="recordings/{id}/segments.parquet",
        activity="recordings/{id}/activity.parquet",
    log:
        "logs/track_pitch/{id}.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("pitch.track"),
    params:
        **archive.settings("pitch"),
        recording=archive.recording("audio", "f0", "accompanied", "channel", "corrections.singing", otherwise="notes"),
        code=archive.code_of("pitch.track"),
    shell:
        archive.step("pitch.track")


rule list_recordings:
    """A row for each recording. It waits for every step of this run, so that the row shows any failure."""
    input:
        pitch=archive.each("recordings/{id}/pitch.parquet"),
        notes=archive.each("recordings/{id}/notes.parquet", if_built="notes"),
        cuttings=archive.each(CUTTING, if_built="items"),
        phrases=archive.each("cache/recordings/{id}/phrases.parquet", if_built="phrases similarity"),
        chroma=archive.each("recordings/{id}/chroma.parquet", having="audio", if_built="chroma"),
        seeds=archive.each("cache/recordings/{id}/seeds.parquet", if_built="motifs"),
        repeats=archive.each("cache/recordings/{id}/repeats.parquet", if_built="motifs"),
        voices=archive.each("cache/recordings/{id}/voice.parquet", if_built="singers similarity"),
        fine_notes=archive.each("recordings/{id}/fine_notes.parquet", if_built="styles"),
        tunings=archive.each("cache/recordings/{id}/tunings.parquet", if_built="styles"),
        scores=archive.each("cache/recordings/{id}/metrics.parquet", having="ref.", if_built="metrics"),
        clips=clips(if_built="report"),
    output:
        table="tables/recordings.parquet",
    log:
        "logs/list_recordings/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("recordings.tabulate"),
    params:
        **archive.collection("metadata", "audio", "f0", "notes"),
        code=archive.code_of("recordings.tabulate"),
    shell:
        archive.step("recordings.tabulate")
