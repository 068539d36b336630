"""Everything gathered: the campaign's tables, the workbook and the page."""

from meltflow.campaign.topics import overview
from meltflow.workflow.provenance import summary_settings

GATHERED = list(bridge.steps)
SUMMARY = bridge.step("summary", once=lambda campaign: summary_settings(bridge, GATHERED))

rule summary:
    """A row for each run, every problem, and the provenance."""
    input:
        files=SUMMARY.files,
        jobs=SUMMARY.uses(*GATHERED),
    output:
        SUMMARY.outputs("runs.csv", "problems.csv", "provenance.json"),
    params:
        **SUMMARY.params,
    log:
        SUMMARY.log,
    resources:
        mem_mb=1000, runtime=60,
    run:
        SUMMARY.perform(wildcards, input, log)


WORKBOOK = bridge.step("workbook", once=lambda campaign: {})

rule workbook:
    """All tables in one workbook."""
    input:
        files=WORKBOOK.files,
        summary=WORKBOOK.needs(SUMMARY),
    output:
        WORKBOOK.outputs("tables.xlsx"),
    params:
        **WORKBOOK.params,
    log:
        WORKBOOK.log,
    resources:
        mem_mb=1000, runtime=60,
    run:
        WORKBOOK.perform(wildcards, input, log)


PAGE = bridge.step("page", once=overview.page)

rule page:
    """The page to open."""
    input:
        files=PAGE.files,
        summary=PAGE.needs(SUMMARY),
    output:
        PAGE.outputs("report.html"),
    params:
        **PAGE.params,
    log:
        PAGE.log,
    resources:
        mem_mb=1000, runtime=60,
    run:
        PAGE.perform(wildcards, input, log)


rule publish:
    """Removes the files of removed photos and runs, and fails if nothing could be measured."""
    input:
        rules.workbook.output, rules.page.output,
    output:
        bridge.published,
    log:
        bridge.publish_log,
    localrule: True
    run:
        bridge.publish(output[0])
