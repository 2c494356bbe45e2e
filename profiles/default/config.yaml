# Snakemake picks this up by itself.
# A job's key, passed as a param, covers its input's content, its settings and its algorithm's version.
rerun-triggers: [params]
rerun-incomplete: true
# Tercio holds a lock of its own, which the system releases when a run dies.
nolock: true
scheduler: greedy
max-jobs-per-timespan: 1000/1s
