"""Showing how a log or a table is understood."""

from typing import Annotated

from typer import Argument, Option

from stockproof.commands.common import run
from stockproof.commands.options import Json, Out

_SET_HELP = (
    "A key that may stand beside `file`, as in day_first=true; time_unit=hour; or "
    "kind=temperature or kind=table."
)


def read(
    file: Annotated[str, Argument(metavar="FILE", help="A log or a table, as text or xlsx.")],
    changed: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help=_SET_HELP)
    ] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Show how a temperature log or a table is understood."""
    from stockproof import reading
    from stockproof.session import changes

    run(lambda runner: reading.read(runner, file, changes(changed)), out, as_json)
