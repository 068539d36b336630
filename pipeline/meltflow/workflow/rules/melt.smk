use rule step as outline with:
    output:
        "done/outline/{batch}",
    log:
        LOGS + "/outline/{batch}.log",
    resources:
        mem_mb=3000,
        runtime=minutes,


use rule step as melt with:
    output:
        "done/melt/{batch}",
    log:
        LOGS + "/melt/{batch}.log",
    resources:
        mem_mb=1000,
        runtime=minutes,
