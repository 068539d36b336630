"""What every rule inherits. Snakemake reads this anew for each, once that rule has named its inputs and outputs."""

STEP = config["steps"].finish(name=workflow.modifier.resolved_rulename_modifier("step"))


rule step:
    input:
        STEP.files,
    params:
        **{name: STEP.param(name) for name in ("settings", "files", "code", "earlier")},
    log:
        STEP.log,
    resources:
        mem_mb=3000 if "photo" in STEP.scope else 1000,
        runtime=10 if "photo" in STEP.scope else 60,
    run:
        STEP.bridge.perform(STEP, wildcards, input, log)
