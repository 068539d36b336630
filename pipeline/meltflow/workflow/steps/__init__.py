"""What each Snakemake rule does for one job: read, call, write."""
