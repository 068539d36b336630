use rule step as summary with:
    output:
        "done/summary/{batch}",
    log:
        LOGS + "/summary/{batch}.log",
    resources:
        mem_mb=1000,
        runtime=minutes,
