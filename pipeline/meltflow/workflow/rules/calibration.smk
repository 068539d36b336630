use rule step as calibrate with:
    output:
        "done/calibrate/{batch}",
    log:
        LOGS + "/calibrate/{batch}.log",
    resources:
        mem_mb=3000,
        runtime=minutes,
