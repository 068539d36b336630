"""Figures drawn from the published tables."""

from meltflow.campaign.topics import overview

DRAWN = [MELT, SOLID, COMPARE_ICE, COMPARE_SOLIDIFICATION]
DRAWN_FOR_A_RUN = [*DRAWN, FLOW, FRONT_MELT, FLUTES]
DRAWN_ACROSS_RUNS = [*DRAWN, REGIME, TRANSITIONS, MODEL_STAGNATION, FITS]


RUN_FIGURES = bridge.step("run_figures", per_run=lambda campaign, run: {}, given=DRAWN_FOR_A_RUN, advisory=True)

rule run_figures:
    """One run's figures."""
    input:
        files=RUN_FIGURES.files,
        tables=RUN_FIGURES.uses(*DRAWN_FOR_A_RUN),
    output:
        RUN_FIGURES.outputs(figures=[
            "h-nu", "outline", "delta-r", "gauge", "gauge-map", "series", "profile",
            "layer", "mass-fraction", "heat-released", "front", "front-melt",
        ]),
    params:
        **RUN_FIGURES.params,
    log:
        RUN_FIGURES.log,
    resources:
        mem_mb=1000, runtime=60,
    run:
        RUN_FIGURES.perform(wildcards, input, log)


CAMPAIGN_FIGURES = bridge.step("campaign_figures", once=overview.temperatures, given=DRAWN_ACROSS_RUNS, advisory=True)

rule campaign_figures:
    """The figures that set runs side by side."""
    input:
        files=CAMPAIGN_FIGURES.files,
        tables=CAMPAIGN_FIGURES.uses(*DRAWN_ACROSS_RUNS),
    output:
        CAMPAIGN_FIGURES.outputs(figures=["regimes", "stagnation", "h", "nu-ra", "mass-fraction", "collapse"]),
    params:
        **CAMPAIGN_FIGURES.params,
    log:
        CAMPAIGN_FIGURES.log,
    resources:
        mem_mb=1000, runtime=60,
    run:
        CAMPAIGN_FIGURES.perform(wildcards, input, log)
