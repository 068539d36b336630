use rule step as streaks with:
    output:
        "done/streaks/{batch}",
    log:
        LOGS + "/streaks/{batch}.log",
    resources:
        mem_mb=3000,
        runtime=minutes,


use rule step as velocities with:
    output:
        "done/velocities/{batch}",
    log:
        LOGS + "/velocities/{batch}.log",
    resources:
        mem_mb=1000,
        runtime=minutes,


use rule step as flow with:
    output:
        "done/flow/{batch}",
    log:
        LOGS + "/flow/{batch}.log",
    resources:
        mem_mb=1000,
        runtime=minutes,


use rule step as flow_figures with:
    output:
        "done/flow_figures/{batch}",
    log:
        LOGS + "/flow_figures/{batch}.log",
    # The longest of the last jobs, so it starts first.
    priority: 1
    resources:
        mem_mb=1000,
        runtime=minutes,


use rule step as regime with:
    output:
        "done/regime/{batch}",
    log:
        LOGS + "/regime/{batch}.log",
    resources:
        mem_mb=500,
        runtime=minutes,


use rule step as transitions with:
    output:
        "done/transitions/{batch}",
    log:
        LOGS + "/transitions/{batch}.log",
    resources:
        mem_mb=500,
        runtime=minutes,
