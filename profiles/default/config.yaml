# Snakemake picks this up by itself.
# A gathering rule's params say which recordings there are, so its list of inputs need not be compared.
rerun-triggers: [mtime, params, code, software-env]
# A newer input with the same content redoes nothing, up to this size.
max-checksum-file-size: 100MB
rerun-incomplete: true
# Tercio holds a lock of its own, which the system releases when a run dies.
nolock: true
# Every job takes one core, so there is nothing for a solver to choose.
scheduler: greedy
