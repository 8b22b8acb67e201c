"""The command line. Nothing heavy is imported until a command runs, so that --help is quick."""

import gc
import io
import os
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from stockproof.options import (
    SCENARIO_HELP,
    Engine,
    Json,
    Out,
    Precision,
    Reading,
    Regime,
    Replications,
    Scenario,
    Scheduler,
    Seed,
    Set,
    Workers,
)

if TYPE_CHECKING:
    from sim.running.workers import Runner
    from stockproof.jobs import Job

app = typer.Typer(
    help="Test inventory formulas for deteriorating goods against simulation.",
    epilog="Exit status: 0 done; 1 a comparison or a claim failed; 2 bad input.",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


REPORTS = Path("reports")


def _run(
    work: "Callable[[Runner], Job]",
    out: Path | None,
    as_json: bool,
    workers: int = 1,
    scheduler: str | None = None,
) -> None:
    from stockproof.session import carry_out

    raise typer.Exit(carry_out(work, out, as_json, workers, scheduler))


def _load(scenario: str, changed: list[str] | None, regime: int | None = None) -> Any:
    from scenario.loading import load
    from stockproof.session import changes

    loaded = load(scenario, changes(changed))
    return (
        loaded.replace({"producer.regime": regime})
        if regime is not None and loaded.producer
        else loaded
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


@app.command()
def validate(
    scenarios: Annotated[
        list[str] | None,
        Argument(metavar="[SCENARIO]...", help=f"{SCENARIO_HELP} By default, all twelve."),
    ] = None,
    out: Out = REPORTS / "validation",
    engine: Engine = "fluid",
    replications: Replications = None,
    precision: Precision = None,
    seed: Seed = 0,
    changed: Set = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Compare the simulation with the formulas."""
    from stockproof import jobs, saved
    from stockproof.session import changes, share

    def work(runner: "Runner") -> "Job":
        sources: list[Any] = []
        for name in scenarios or ():
            sources += (
                saved.saved_scenarios(name) if Path(name).name.lower() == "results.json" else [name]
            )
        loaded = jobs.load_all(sources, changes(changed))
        return jobs.validate(
            runner, loaded, engine, replications, share("--precision", precision), seed
        )

    _run(work, out, as_json, workers, scheduler)


@app.command()
def simulate(
    scenario: Scenario,
    engine: Engine = "fluid",
    replications: Replications = None,
    precision: Precision = None,
    seed: Seed = 0,
    changed: Set = None,
    out: Out = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Simulate a scenario's policy."""
    from stockproof import jobs
    from stockproof.session import share

    def work(runner: "Runner") -> "Job":
        tightness = share("--precision", precision)
        return jobs.simulate(
            runner, _load(scenario, changed), engine, replications, tightness, seed
        )

    _run(work, out, as_json, workers, scheduler)


@app.command()
def cost(
    scenario: Scenario,
    reading: Reading = "physical",
    regime: Regime = None,
    alpha_cuts: Annotated[
        bool, Option("--alpha-cuts", help="Add the bands of a fuzzy cost.")
    ] = False,
    changed: Set = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Cost a scenario's policy by formula."""
    from stockproof import jobs

    _run(
        lambda runner: jobs.cost(runner, _load(scenario, changed, regime), reading, alpha_cuts),
        out,
        as_json,
    )


@app.command("optimize", hidden=True)
@app.command()
def optimise(
    scenario: Scenario,
    free_length: Annotated[
        bool, Option("--free-length", help="Choose the cycle length too.")
    ] = False,
    reading: Reading = "physical",
    regime: Regime = None,
    engine: Engine = "fluid",
    service_level: Annotated[
        str | None,
        Option(metavar="99%", help="With whole units: the least fill rate at each stock."),
    ] = None,
    replications: Replications = None,
    seed: Seed = 0,
    changed: Set = None,
    out: Out = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Find the best policy, with the evidence."""
    from stockproof import jobs
    from stockproof.session import share

    def work(runner: "Runner") -> "Job":
        loaded, level = _load(scenario, changed, regime), share("--service-level", service_level)
        return jobs.optimise(
            runner, loaded, reading, free_length, engine, level, replications, seed
        )

    _run(work, out, as_json, workers, scheduler)


@app.command()
def audit(out: Out = REPORTS / "audit", as_json: Json = False) -> None:
    """Test the paper's equations and numbers."""
    from stockproof import jobs

    _run(jobs.audit, out, as_json)


@app.command()
def sweep(
    scenario: Scenario,
    vary: Annotated[
        list[str],
        Option(
            metavar="KEY=VALUES", help="A list such as 5,10 or -50%,0%,50%; or first:last:count."
        ),
    ],
    more: Annotated[list[str] | None, Argument(metavar="[KEY=VALUES]...", hidden=True)] = None,
    grid: Annotated[
        bool, Option("--grid", help="Try every combination, not one key at a time.")
    ] = False,
    check: Annotated[bool, Option("--check", help="Simulate each point too.")] = False,
    reading: Reading = "physical",
    regime: Regime = None,
    changed: Set = None,
    out: Out = REPORTS / "sweep",
    workers: Workers = 1,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Re-optimise over ranges of parameters."""
    from stockproof import jobs
    from stockproof.session import pairs

    def work(runner: "Runner") -> "Job":
        return jobs.sweep(
            runner,
            _load(scenario, changed, regime),
            pairs("--vary", vary + (more or [])),
            grid,
            reading,
            check,
        )

    _run(work, out, as_json, workers, scheduler)


@app.command()
def experiment(
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="Leave it out to list the studies.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="By default, reports/NAME.")] = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """List the ready-made studies, or run one."""
    if name is None:
        import json

        from experiments.studies import STUDIES
        from scenario.limits import FORMAT

        listing = [{"name": key, "description": text} for key, text in STUDIES.items()]
        lines = "\n".join(f"{key:19}{text}" for key, text in STUDIES.items())
        typer.echo(json.dumps({"format": FORMAT, "experiments": listing}) if as_json else lines)
        return
    from stockproof import jobs

    _run(
        lambda runner: jobs.experiment(runner, name),
        out or REPORTS / name,
        as_json,
        workers,
        scheduler,
    )


@app.command()
def check(
    claims: Annotated[
        str, Argument(metavar="CLAIMS", help="A claims file, or the bundled paper-claims.")
    ],
    out: Out = REPORTS / "check",
    seed: Seed = 0,
    changed: Set = None,
    as_json: Json = False,
) -> None:
    """Test your own formulas against the simulation."""
    from stockproof import jobs
    from stockproof.session import changes

    _run(lambda runner: jobs.check(runner, claims, seed, changes(changed)), out, as_json)


@app.command()
def rerun(
    results: Annotated[Path, Argument(metavar="RESULTS", help="A results.json.")],
    out: Out = REPORTS / "rerun",
    workers: Workers = 1,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Repeat the run that wrote a results.json."""
    from stockproof import saved

    _run(lambda runner: saved.rerun(runner, results), out, as_json, workers, scheduler)


@app.command()
def init(
    name: Annotated[
        str, Argument(metavar="[NAME]", help="claims, paper-claims, or problem-1 to problem-12.")
    ] = "starter",
) -> None:
    """Print a commented starter file."""
    from scenario.bundled import bundled
    from scenario.errors import suggest

    if name not in (files := bundled()):
        typer.echo(f"error: there is no starter file '{name}'; {suggest(name, files)}", err=True)
        raise typer.Exit(2)
    typer.echo(files[name].read_text(encoding="utf-8"), nl=False)


def main() -> None:
    # The matrices here are tiny, so threads in the linear algebra library only get in the way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # importing and drawing make many objects, and free few
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console that cannot show θ must not crash
            stream.reconfigure(errors="replace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    app(prog_name="stockproof")
