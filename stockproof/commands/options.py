"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

SCENARIO_HELP = "A scenario or model file, or a bundled name; `init --list` shows those."
Scenario = Annotated[str, Argument(metavar="SCENARIO", help=SCENARIO_HELP)]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a value, as in producer.holding_cost=9."),
]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="Write the report, results and tables here.")
]
Reading = Annotated[
    str, Option(metavar="physical|printed", help="The model, or the paper's equations as printed.")
]
Regime = Annotated[
    int | None, Option(metavar="1|2", help="The paper's Scenario, for --reading printed.")
]
Engine = Annotated[
    str,
    Option(
        metavar="fluid|units|batch",
        help="A fluid, or whole units; batch is the fast twin of units.",
    ),
]
Replications = Annotated[
    int | None, Option(metavar="N", help="With whole units. By default, a few seconds' worth.")
]
Precision = Annotated[
    str | None,
    Option(metavar="0.1%", help="Replicate until the cost's 95% interval is this tight."),
]
FreeLength = Annotated[bool, Option("--free-length", help="Choose the cycle length too.")]
Seed = Annotated[int, Option(metavar="S", help="The same seed gives the same results.")]
Workers = Annotated[int, Option(metavar="N", help="Use this many local cores.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Use a running Dask cluster.")]
