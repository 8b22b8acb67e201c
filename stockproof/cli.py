"""The command line. Nothing heavy is imported until a command runs, so that --help is quick."""

import gc
import os
import signal
from typing import Annotated

import typer
from typer import Option

from stockproof import streams
from stockproof.commands import derive, files, fit, policies, read, studies, verdicts

app = typer.Typer(
    help="Test inventory formulas for deteriorating goods against simulation.",
    epilog="Exit status: 0 done; 1 a comparison or a claim failed; 2 bad input.",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _version(wanted: bool) -> None:
    if wanted:
        import stockproof

        typer.echo(f"stockproof {stockproof.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


app.command()(verdicts.validate)
app.command()(policies.simulate)
app.command()(policies.cost)
app.command()(policies.optimise)
app.command("optimize", hidden=True)(policies.optimise)
app.command()(verdicts.audit)
app.command()(studies.sweep)
app.command()(studies.experiment)
app.command()(verdicts.check)
app.command()(derive.derive)
app.command()(read.read)
app.add_typer(fit.app, name="fit")
app.command()(files.rerun)
app.command()(files.init)


def main() -> None:
    # The matrices here are tiny, so threads in the linear algebra library only get in the way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # importing and drawing make many objects, and free few
    streams.prepare()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    app(prog_name="stockproof")
