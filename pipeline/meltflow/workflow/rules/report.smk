"""Everything gathered: the campaign's tables, the workbook and the page."""

GATHERED = list(bridge.steps)


use rule step from common as summary with:
    """A row for each run, every problem, and the provenance."""
    input:
        jobs=step.uses(*GATHERED),
    output:
        step.once(
            "runs.csv", "problems.csv", "provenance.json",
            settings=lambda campaign: overview.summary(campaign, bridge.problems, bridge.provenance(GATHERED)),
        ),


use rule step from common as workbook with:
    """All tables in one workbook."""
    input:
        summary=step.needs("summary"),
    output:
        step.once("tables.xlsx"),


use rule step from common as page with:
    """The page to open."""
    input:
        summary=step.needs("summary"),
    output:
        step.once("report.html", settings=overview.page),


rule publish:
    """Removes the files of removed photos and runs, and fails if nothing could be measured."""
    input:
        [bridge.prefix + bridge.steps[name].record for name in ("workbook", "page")],
    output:
        touch(bridge.prefix + PUBLISHED),
    log:
        f"{bridge.prefix}{LOGS}/publish.log",
    localrule: True
    run:
        bridge.publish()
