use rule step as profile with:
    output:
        "done/profile/{batch}",
    log:
        LOGS + "/profile/{batch}.log",
    resources:
        mem_mb=3000,
        runtime=minutes,


use rule step as flutes with:
    output:
        "done/flutes/{batch}",
    log:
        LOGS + "/flutes/{batch}.log",
    resources:
        mem_mb=1000,
        runtime=minutes,
