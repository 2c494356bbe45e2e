rule metrics:
    input:
        jobs.of_stage("metrics"),


rule export:
    input:
        jobs.of_stage("export"),


rule report:
    input:
        jobs.of_stage("report"),


use rule step as score_recordings with:
    wildcard_constraints:
        step="scores",


use rule step as tabulate_metrics with:
    wildcard_constraints:
        step="metrics",


use rule step as export_files with:
    wildcard_constraints:
        step="export",


use rule step as encode_clips with:
    wildcard_constraints:
        step="clips",


use rule step as build_report with:
    wildcard_constraints:
        step="report",
