# Each rule states its own memory and time. Add your account and partition after --:
#   meltflow run --slurm -- --default-resources slurm_account=ACCOUNT slurm_partition=PARTITION
executor: slurm
jobs: 64
latency-wait: 60
retries: 1
