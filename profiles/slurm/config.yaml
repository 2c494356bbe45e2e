# tercio run CORPUS -o RESULTS --slurm, or in a clone: snakemake --profile profiles/slurm
__use_yte__: true
__definitions__:
  - from tercio.workflow.slurm import status_command
executor: slurm
jobs: 100
# Each retry asks for twice the memory and time.
retries: 2
latency-wait: 60
slurm-status-command: ?status_command()
slurm-init-seconds-before-status-checks: 5
