# Each rule states its own memory, and its runtime in minutes. Add your account and partition after --:
#   meltflow run --slurm -- --default-resources slurm_account=ACCOUNT slurm_partition=PARTITION
executor: slurm
jobs: 64
latency-wait: 60
retries: 1
# A Slurm job measures up to 100 photos, one after another.
groups: [streaks=streaks, velocities=velocities, outline=outline, tube=tube, profile=profile]
group-components: [streaks=100, velocities=100, outline=100, tube=100, profile=100]
