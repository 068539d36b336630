"""The results folder, as `campaign` is the folder of inputs: its format, records and lock. It knows no Snakemake."""
