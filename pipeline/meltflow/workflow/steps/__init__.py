"""What each Snakemake rule does for one task: read, call, write."""
