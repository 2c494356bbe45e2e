# snakemake --cores N [STAGE or FILE ...] [--config corpus=DIR results=DIR]
#
# Paths in the rules start at the results folder. docs/development.md says how a rule is written.

from tercio.workflow.hooks import open_archive

archive = open_archive(workflow, config)


workdir: archive.results


include: "rules/common.smk"
include: "rules/shelves.smk"
include: "rules/pitch.smk"
include: "rules/notes.smk"
include: "rules/items.smk"
include: "rules/phrases.smk"
include: "rules/chroma.smk"
include: "rules/motifs.smk"
include: "rules/queries.smk"
include: "rules/singers.smk"
include: "rules/similarity.smk"
include: "rules/templates.smk"
include: "rules/styles.smk"
include: "rules/scales.smk"
include: "rules/ornaments.smk"
include: "rules/metrics.smk"
include: "rules/export.smk"
include: "rules/report.smk"


rule all:
    default_target: archive.is_whole_workflow
    input:
        [tables_of(stage).values() for stage in TABLES_BY_STAGE],
        rules.export.input,
        rules.report.input,


rule step:
    """Does nothing. The name was released, and profiles may refer to it."""
    input:
        [],
