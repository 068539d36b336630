"""Parts of a run that several topics hand to their steps."""

from contextlib import suppress
from pathlib import Path

from meltflow.campaign.discovery.discover import Campaign, Run
from meltflow.campaign.readers.tables import find_table
from meltflow.campaign.settings.runs import IceRun, views_of
from meltflow.errors import InputError


def run_table(campaign: Campaign, run: Run, *stems: str) -> Path | None:
    """The first of these tables beside run.yaml, relative to the campaign. Raises InputError if it has a twin."""
    table = next(filter(None, (find_table(campaign.root / run.folder, stem) for stem in stems)), None)
    return table and table.relative_to(campaign.root)


def usable_table(campaign: Campaign, run: Run, *stems: str) -> Path | None:
    """As `run_table`, but None for twins, which a topic's `problems` tells of."""
    with suppress(InputError):
        return run_table(campaign, run, *stems)
    return None


def without_views(ice: IceRun, *unused: str) -> IceRun:
    """Less its views, its models and the `unused` keys, so that a change to them does not redo h and Nu."""
    dropped = {*views_of(ice), "models", *unused}
    return IceRun(**{key: value for key, value in ice if key not in dropped})
