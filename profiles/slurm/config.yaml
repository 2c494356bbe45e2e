# tercio run CORPUS -o RESULTS --slurm, or in a clone: snakemake --profile profiles/slurm
executor: slurm
jobs: 100
# Each retry asks for twice the memory and time.
retries: 2
latency-wait: 60
# Works with and without Slurm's accounting.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 5
