use rule step as summary with:
    output:
        "done/summary/{batch}",
    log:
        LOGS + "/summary/{batch}.log",
    resources:
        mem_mb=1000,
        runtime=minutes,


use rule step as publish with:
    output:
        "done/publish/{batch}",
    log:
        LOGS + "/publish/{batch}.log",
    resources:
        mem_mb=1000,
        runtime=minutes,
