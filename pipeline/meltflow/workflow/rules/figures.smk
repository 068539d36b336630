"""Figures drawn from the published tables."""

DRAWN = ["melt", "solid", "compare_ice", "compare_solidification"]
DRAWN_ACROSS_RUNS = [*DRAWN, "regime", "transitions", "model_stagnation", "fits"]


use rule step from common as run_figures with:
    """One run's figures."""
    input:
        tables=step.uses(*DRAWN, "flow", "front_melt", "flutes"),
    output:
        step.per_run(advisory=True, figures=[
            "h-nu", "outline", "delta-r", "gauge", "gauge-map", "series", "profile",
            "layer", "mass-fraction", "heat-released", "front", "front-melt",
        ]),


use rule step from common as campaign_figures with:
    """The figures that set runs side by side."""
    input:
        tables=step.uses(*DRAWN_ACROSS_RUNS),
    output:
        step.once(
            figures=["regimes", "stagnation", "h", "nu-ra", "mass-fraction", "collapse"],
            settings=overview.temperatures, given=DRAWN_ACROSS_RUNS, advisory=True,
        ),
