"""The campaign."""

RUN_COLUMNS = {
    "run": "The run's folder in raw/.",
    "kind": "The kind of experiment.",
    "status": "`ok`; `partial` if some of it was refused; `refused` if all was; `empty` if it has nothing to measure.",
    "water_temperature_c": "As stated in run.yaml.",
}

PROBLEM_COLUMNS = {
    "run": "The run; empty for a calibration or the whole campaign.",
    "photo": "The photo with its folder, or the calibration; empty for a whole run.",
    "severity": "`error` where something was refused, else `warning`.",
    "message": "The file, the cause and the mend.",
}

TABLES = {"problems.csv": PROBLEM_COLUMNS}
