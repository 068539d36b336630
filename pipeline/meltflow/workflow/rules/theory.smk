use rule step as model_ice with:
    output:
        "done/model_ice/{batch}",
    log:
        LOGS + "/model_ice/{batch}.log",
    resources:
        mem_mb=1000,
        runtime=minutes,


use rule step as model_stagnation with:
    output:
        "done/model_stagnation/{batch}",
    log:
        LOGS + "/model_stagnation/{batch}.log",
    resources:
        mem_mb=1000,
        runtime=minutes,


use rule step as model_solidification with:
    output:
        "done/model_solidification/{batch}",
    log:
        LOGS + "/model_solidification/{batch}.log",
    resources:
        mem_mb=1000,
        runtime=minutes,


use rule step as compare_ice with:
    output:
        "done/compare_ice/{batch}",
    log:
        LOGS + "/compare_ice/{batch}.log",
    resources:
        mem_mb=1000,
        runtime=minutes,


use rule step as compare_solidification with:
    output:
        "done/compare_solidification/{batch}",
    log:
        LOGS + "/compare_solidification/{batch}.log",
    resources:
        mem_mb=1000,
        runtime=minutes,


use rule step as fits with:
    output:
        "done/fits/{batch}",
    log:
        LOGS + "/fits/{batch}.log",
    resources:
        mem_mb=1000,
        runtime=minutes,
