use rule step as tube with:
    output:
        "done/tube/{batch}",
    log:
        LOGS + "/tube/{batch}.log",
    resources:
        mem_mb=3000,
        runtime=minutes,


use rule step as solid with:
    output:
        "done/solid/{batch}",
    log:
        LOGS + "/solid/{batch}.log",
    resources:
        mem_mb=1000,
        runtime=minutes,
