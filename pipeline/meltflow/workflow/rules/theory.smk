"""Models beside the measurements, and fits. No measurement depends on these, and none can fail a run."""


use rule step from common as model_ice with:
    """The boundary layer on ice at one temperature and diameter."""
    output:
        step.per_name(settings=theory.ice_models, advisory=True),


use rule step from common as compare_ice with:
    """A run's Nu and layer speeds against its model."""
    input:
        model=step.needs("model_ice", named="model"),
        melt=step.uses("melt"),
        flow=step.uses("flow"),
    output:
        step.per_run(
            "model_nu.csv", "model_layer.csv", "model_melt.csv", "model_comparison.csv",
            settings=theory.ice_comparison, advisory=True,
        ),


use rule step from common as model_stagnation with:
    """The ice model's stagnation Nu against temperature."""
    output:
        step.once("model_stagnation.csv", settings=theory.stagnation, given=["model_ice"], advisory=True),


use rule step from common as model_solidification with:
    """The freezing of one material in one tube."""
    output:
        step.per_name(settings=theory.tube_models, advisory=True),


use rule step from common as compare_solidification with:
    """A run's fronts and fractions against its model."""
    input:
        model=step.needs("model_solidification", named="model"),
        solid=step.uses("solid"),
    output:
        step.per_run(
            "model_solid.csv", "model_fields.csv", "model_front.csv", "model_comparison.csv", figures=["model-fields"],
            settings=theory.tube_comparison, advisory=True,
        ),


use rule step from common as fits with:
    """Power laws across the runs."""
    input:
        melt=step.uses("melt"),
        regime=step.uses("regime"),
        solid=step.uses("solid"),
    output:
        step.once(
            "fits.csv", "fit_points.csv", "collapse.csv", "collapse_curve.csv",
            settings=theory.fits, given=["melt", "solid"], advisory=True,
        ),
