use rule step as run_figures with:
    output:
        "done/run_figures/{batch}",
    log:
        LOGS + "/run_figures/{batch}.log",
    resources:
        mem_mb=1000,
        runtime=minutes,


use rule step as campaign_figures with:
    output:
        "done/campaign_figures/{batch}",
    log:
        LOGS + "/campaign_figures/{batch}.log",
    resources:
        mem_mb=1000,
        runtime=minutes,


use rule step as workbook with:
    output:
        "done/workbook/{batch}",
    log:
        LOGS + "/workbook/{batch}.log",
    resources:
        mem_mb=1000,
        runtime=minutes,


use rule step as page with:
    output:
        "done/page/{batch}",
    log:
        LOGS + "/page/{batch}.log",
    resources:
        mem_mb=1000,
        runtime=minutes,
