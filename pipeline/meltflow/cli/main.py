"""The `meltflow` command. Each command imports what it needs when it runs, so that `--help` answers at once."""

import importlib
import importlib.util
import sys

import typer

from meltflow.cli.common import fail
from meltflow.cli.run import PassingOn
from meltflow.errors import MeltflowError

app = typer.Typer(
    help="From a heat-transfer lab's photos to velocities, flow regime, h, Nu and solid fractions.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
model_app = typer.Typer(help="Compute a prediction.", no_args_is_help=True, rich_markup_mode=None)

for name in ("run", "check", "init", "streaks", "outline", "calibrate", "mark"):
    if importlib.util.find_spec(f"meltflow.cli.{name}"):
        app.command(name, cls=PassingOn if name == "run" else None)(
            importlib.import_module(f"meltflow.cli.{name}").command
        )
for name in ("ice", "solidification", "crossflow"):
    if importlib.util.find_spec(f"meltflow.cli.model_{name}"):
        model_app.command(name)(importlib.import_module(f"meltflow.cli.model_{name}").command)
app.add_typer(model_app, name="model")


def main() -> None:
    try:
        app(prog_name="meltflow")
    except MeltflowError as error:
        fail(str(error))
        sys.exit(2)
    except OSError as error:
        fail(f"{error.filename or 'A file'}: {error.strerror}. Check the name, its permissions and the free space.")
        sys.exit(2)
