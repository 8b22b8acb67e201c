"""Many runs at once: sweeps and the ready-made studies."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from stockproof.commands.common import REPORTS, loaded_from, run
from stockproof.commands.options import (
    FreeLength,
    Json,
    Out,
    Reading,
    Regime,
    Scenario,
    Scheduler,
    Set,
    Workers,
)

if TYPE_CHECKING:
    from sim.running.workers import Runner
    from stockproof.jobs import Job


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
    free_length: FreeLength = False,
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
            loaded_from(scenario, changed, regime),
            pairs("--vary", vary + (more or [])),
            grid,
            reading,
            check,
            free_length,
        )

    run(work, out, as_json, workers, scheduler)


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

    run(
        lambda runner: jobs.experiment(runner, name),
        out or REPORTS / name,
        as_json,
        workers,
        scheduler,
    )
