rule step:
    """The shape of every job. tercio/workflow/graph.py says what each one needs and what its key covers."""
    input:
        jobs.needs,
    output:
        "cache/done/{step}/{part}.json",
    log:
        "logs/{step}/{part}.log",
    wildcard_constraints:
        step="none",
    conda:
        "../envs/tercio.yaml"
    threads: 1
    resources:
        mem_mb=jobs.memory_mb,
        runtime=jobs.minutes,
    params:
        key=jobs.key,
    shell:
        jobs.command
