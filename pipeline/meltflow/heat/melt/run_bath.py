"""An ice run's bath, from its settings and its log."""

from pathlib import Path

from meltflow.campaign.readers.temperature_log import read_temperature_log
from meltflow.campaign.settings.runs import IceRun
from meltflow.heat.melt.coefficient import Bath


def read_bath(ice: IceRun, log_file: Path | None = None) -> Bath:
    """`log_file` is the run's bath.csv, if it has one. Raises InputError if that cannot be read."""
    log = read_temperature_log(log_file, start=ice.immersed_at) if log_file else ()
    return Bath(
        ice.water_temperature_c,
        ice.water_temperature_sd_c,
        ice.material,
        ice.liquid,
        ice.ice_temperature_c,
        ice.salinity_g_kg,
        log,
    )
