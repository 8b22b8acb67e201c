"""What a user can say about a file that leaves something in doubt."""

from typing import Annotated, Literal

from scenario.base import Keyword, Settings


class Options(Settings):
    """A column is given by its heading or its number, counting from 1."""

    file: str | None = None
    sheet: str | None = None
    time_column: int | str | None = None
    value_column: int | str | None = None
    day_first: bool | None = None
    decimal: Literal[".", ","] | None = None
    repeats: Annotated[Literal["first", "last", "mean"], Keyword] | None = None
    unit: Annotated[Literal["c", "f"], Keyword] | None = None
