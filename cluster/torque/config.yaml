# Torque: snakemake --profile cluster/torque

# ---- Your site
default-resources:
  # pbs_account: my_account
  # pbs_queue: my_queue
config:
  ranks: 2 # nodes for each MPI job, one rank on each; 1 needs no MPI
  threads: 8 # the most CPUs that a job asks for on one node
  launcher: mpiexec -n {ranks} -ppn 1

# ---- Every site
executor: cluster-generic
cluster-generic-submit-cmd: python3 cluster/pbs.py submit torque
cluster-generic-status-cmd: python3 cluster/pbs.py status
cluster-generic-cancel-cmd: qdel
jobs: 100
retries: 2 # each try asks for more memory and time
latency-wait: 60
rerun-incomplete: true
show-failed-logs: true
