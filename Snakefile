"""`snakemake --cores 2` runs the campaign in this folder, as `meltflow run` does."""

from meltflow.workflow.bridge import SNAKEFILE


include: SNAKEFILE


rule campaign:
    input:
        rules.all.input,
