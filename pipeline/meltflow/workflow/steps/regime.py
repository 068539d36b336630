"""The regime seen in the photos, beside the one that the temperature predicts."""

from meltflow.heat.melt.regimes import disagreement, expected_regime
from meltflow.workflow.job import Job


def run(job: Job) -> None:
    water_c = job.settings["water_c"]
    job.summarise(regime="undetermined", regime_evidence="No streak photo was measured.", _water_c=water_c)
    if water_c is not None and water_c > 0:
        job.summarise(regime_expected=expected_regime(water_c))
    for flow in job.uses["flow"]:
        regime = flow.load("regime")
        evidence = " ".join(regime.evidence)
        job.summarise(regime=regime.name, regime_evidence=evidence)
        if regime.name == "undetermined":
            job.warn(f"The regime is undetermined. {evidence}")
            continue
        job.summarise(regime_confidence=round(regime.confidence, 2), unsteady_kind=regime.unsteady_kind)
        if regime.period is not None:
            job.summarise(period_s=regime.period.period_s, period_sd_s=regime.period.sd_s)
        if water_c is not None and water_c > 0 and (warning := disagreement(regime.name, water_c)):
            job.warn(warning)
