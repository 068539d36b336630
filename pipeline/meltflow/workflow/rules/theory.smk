"""Models beside the measurements, and fits. No measurement depends on these, and none can fail a run."""

from meltflow.campaign.topics import theory

MODEL_ICE = bridge.step("model_ice", per_name=theory.ice_models, advisory=True)

rule model_ice:
    """The boundary layer on ice at one temperature and diameter."""
    input:
        files=MODEL_ICE.files,
    output:
        MODEL_ICE.outputs(),
    params:
        **MODEL_ICE.params,
    log:
        MODEL_ICE.log,
    resources:
        mem_mb=1000, runtime=60,
    run:
        MODEL_ICE.perform(wildcards, input, log)


COMPARE_ICE = bridge.step("compare_ice", per_run=theory.ice_comparison, advisory=True)

rule compare_ice:
    """A run's Nu and layer speeds against its model."""
    input:
        files=COMPARE_ICE.files,
        model=COMPARE_ICE.needs(MODEL_ICE, named="model"),
        melt=COMPARE_ICE.uses(MELT),
        flow=COMPARE_ICE.uses(FLOW),
    output:
        COMPARE_ICE.outputs("model_nu.csv", "model_layer.csv", "model_melt.csv", "model_comparison.csv"),
    params:
        **COMPARE_ICE.params,
    log:
        COMPARE_ICE.log,
    resources:
        mem_mb=1000, runtime=60,
    run:
        COMPARE_ICE.perform(wildcards, input, log)


MODEL_STAGNATION = bridge.step("model_stagnation", once=theory.stagnation, given=[MODEL_ICE], advisory=True)

rule model_stagnation:
    """The ice model's stagnation Nu against temperature."""
    input:
        files=MODEL_STAGNATION.files,
    output:
        MODEL_STAGNATION.outputs("model_stagnation.csv"),
    params:
        **MODEL_STAGNATION.params,
    log:
        MODEL_STAGNATION.log,
    resources:
        mem_mb=1000, runtime=60,
    run:
        MODEL_STAGNATION.perform(wildcards, input, log)


MODEL_SOLIDIFICATION = bridge.step("model_solidification", per_name=theory.tube_models, advisory=True)

rule model_solidification:
    """The freezing of one material in one tube."""
    input:
        files=MODEL_SOLIDIFICATION.files,
    output:
        MODEL_SOLIDIFICATION.outputs(),
    params:
        **MODEL_SOLIDIFICATION.params,
    log:
        MODEL_SOLIDIFICATION.log,
    resources:
        mem_mb=1000, runtime=60,
    run:
        MODEL_SOLIDIFICATION.perform(wildcards, input, log)


COMPARE_SOLIDIFICATION = bridge.step("compare_solidification", per_run=theory.tube_comparison, advisory=True)

rule compare_solidification:
    """A run's fronts and fractions against its model."""
    input:
        files=COMPARE_SOLIDIFICATION.files,
        model=COMPARE_SOLIDIFICATION.needs(MODEL_SOLIDIFICATION, named="model"),
        solid=COMPARE_SOLIDIFICATION.uses(SOLID),
    output:
        COMPARE_SOLIDIFICATION.outputs(
            "model_solid.csv", "model_fields.csv", "model_front.csv", "model_comparison.csv", figures=["model-fields"]
        ),
    params:
        **COMPARE_SOLIDIFICATION.params,
    log:
        COMPARE_SOLIDIFICATION.log,
    resources:
        mem_mb=1000, runtime=60,
    run:
        COMPARE_SOLIDIFICATION.perform(wildcards, input, log)


FITS = bridge.step("fits", once=theory.fits, given=[MELT, SOLID], advisory=True)

rule fits:
    """Power laws across the runs."""
    input:
        files=FITS.files,
        melt=FITS.uses(MELT),
        regime=FITS.uses(REGIME),
        solid=FITS.uses(SOLID),
    output:
        FITS.outputs("fits.csv", "fit_points.csv", "collapse.csv", "collapse_curve.csv"),
    params:
        **FITS.params,
    log:
        FITS.log,
    resources:
        mem_mb=1000, runtime=60,
    run:
        FITS.perform(wildcards, input, log)
