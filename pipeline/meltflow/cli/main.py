"""The `meltflow` command. Each command imports what it needs when it runs, so that `--help` answers at once."""

import io
import sys

import typer

from meltflow.cli import (
    calibrate,
    check,
    init,
    mark,
    model_crossflow,
    model_ice,
    model_solidification,
    outline,
    run,
    streaks,
)
from meltflow.cli.common import fail
from meltflow.errors import MeltflowError

app = typer.Typer(
    help="From a heat-transfer lab's photos to velocities, flow regime, h, Nu and solid fractions.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
model_app = typer.Typer(help="Compute a prediction.", no_args_is_help=True, rich_markup_mode=None)

app.command("run", cls=run.PassingOn)(run.command)
app.command("check")(check.command)
app.command("init")(init.command)
app.command("streaks")(streaks.command)
app.command("outline")(outline.command)
app.command("calibrate")(calibrate.command)
app.command("mark")(mark.command)
model_app.command("ice")(model_ice.command)
model_app.command("solidification")(model_solidification.command)
model_app.command("crossflow")(model_crossflow.command)
app.add_typer(model_app, name="model")


def main() -> None:
    for stream in (sys.stdout, sys.stderr):  # A Windows code page lacks most letters; tables are written as bytes.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="meltflow")
    except MeltflowError as error:
        fail(str(error))
        sys.exit(2)
    except OSError as error:
        fail(f"{error.filename or 'A file'}: {error.strerror}. Check the name, its permissions and the free space.")
        sys.exit(2)
