# snakemake --cores N [STAGE ...] [--config corpus=DIR results=DIR]

from tercio.workflow.binding import Binding

jobs = Binding(workflow, config)


workdir: jobs.results


include: "rules/common.smk"
include: "rules/melody.smk"
include: "rules/phrases.smk"
include: "rules/motifs.smk"
include: "rules/queries.smk"
include: "rules/singers.smk"
include: "rules/similarity.smk"
include: "rules/outputs.smk"


rule all:
    default_target: True
    input:
        jobs.of_stage("all"),


onsuccess:
    jobs.print_summary()
