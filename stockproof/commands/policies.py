"""One policy: simulating it, costing it, or finding the best."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from stockproof.commands.common import loaded_from, run
from stockproof.commands.options import (
    Engine,
    FreeLength,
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
    """Simulate a policy."""
    from stockproof import jobs
    from stockproof.session import share

    def work(runner: "Runner") -> "Job":
        tightness = share("--precision", precision)
        return jobs.simulate(
            runner, loaded_from(scenario, changed), engine, replications, tightness, seed
        )

    run(work, out, as_json, workers, scheduler)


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
    """Cost a policy by formula."""
    from stockproof import jobs

    run(
        lambda runner: jobs.cost(
            runner, loaded_from(scenario, changed, regime), reading, alpha_cuts
        ),
        out,
        as_json,
    )


def optimise(
    scenario: Scenario,
    free_length: FreeLength = False,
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
        loaded, level = (
            loaded_from(scenario, changed, regime),
            share("--service-level", service_level),
        )
        return jobs.optimise(
            runner, loaded, reading, free_length, engine, level, replications, seed
        )

    run(work, out, as_json, workers, scheduler)
