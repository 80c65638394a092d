# SLURM: snakemake --profile cluster

# ---- Your site
default-resources:
  # slurm_account: my_account
  # slurm_partition: my_partition
config:
  ranks: 2 # nodes for each MPI job, one rank on each; 1 needs no MPI
  threads: 8 # the most CPUs that a job asks for on one node
  launcher: srun --mpi=pmi2 --ntasks {ranks} --cpus-per-task {threads}

# ---- Every site
executor: slurm
slurm-status-command: squeue # with sacct, a cancelled job can go unnoticed
jobs: 100
retries: 2 # each try asks for more memory and time
latency-wait: 60
rerun-incomplete: true
show-failed-logs: true
