"""The Snakemake workflow: its rules, the steps that they call, and what joins the two."""
