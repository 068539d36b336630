use rule step as limiting_current with:
    output:
        "done/limiting_current/{batch}",
    log:
        LOGS + "/limiting_current/{batch}.log",
    resources:
        mem_mb=1000,
        runtime=minutes,


use rule step as limiting_current_runs with:
    output:
        "done/limiting_current_runs/{batch}",
    log:
        LOGS + "/limiting_current_runs/{batch}.log",
    resources:
        mem_mb=1000,
        runtime=minutes,


use rule step as enclosure with:
    output:
        "done/enclosure/{batch}",
    log:
        LOGS + "/enclosure/{batch}.log",
    resources:
        mem_mb=1000,
        runtime=minutes,


use rule step as enclosure_runs with:
    output:
        "done/enclosure_runs/{batch}",
    log:
        LOGS + "/enclosure_runs/{batch}.log",
    resources:
        mem_mb=1000,
        runtime=minutes,
