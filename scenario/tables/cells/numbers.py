"""A column of numbers, whichever way it writes decimals, thousands and units."""

import re
from collections.abc import Sequence

import numpy as np

from scenario import limits
from scenario.base import Array
from scenario.errors import InputError

_NUMBER = re.compile(
    r"([-+−–]?)\s?((?:\d{1,3}(?:[\s'’]\d{3})+|[.,]?\d)[\d.,]*)([eE][-+−]?\d+)?"
    r"\s?(%|[°º˚]|(?:Â?[°º˚o*?\ufffd]|deg\w{0,4})?\s?[CF]|[℃℉])?",
    re.IGNORECASE,
)
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}([{mark}]\d{{3}})+") for mark in ".,"}
_OTHER = {".": ",", ",": "."}


def is_number(cell: str) -> bool:
    found = _NUMBER.fullmatch(cell) if len(cell) < 60 else None
    return found is not None and any(_digits(found[2], mark) for mark in ".,")


def _digits(text: str, decimal: str) -> str | None:
    """The number as Python writes it, if it can be read with this decimal mark."""
    whole, _, fraction = text.partition(decimal)
    if not whole.isdigit():
        whole = re.sub(r"[\s'’]", "", whole)
        if _GROUPED[_OTHER[decimal]].fullmatch(whole):
            whole = whole.replace(_OTHER[decimal], "")
    return f"{whole}.{fraction}" if (whole + fraction).isdigit() else None


def decimal_mark(cells: Sequence[tuple[int, str]], likely: str | None, small: bool) -> str:
    """The decimal mark that `cells`, as (line, text), agree on.

    Where both marks fit, as in 1,234, a point that is `likely` wins, and so does whichever mark
    appears if the values are known to be `small`.
    """
    only: dict[str, tuple[int, str]] = {}
    doubtful = None
    for line, cell in cells:
        found = _NUMBER.fullmatch(cell)
        marked = found and ("." in cell or "," in cell)
        if found and marked and (fits := [mark for mark in ".," if _digits(found[2], mark)]):
            if len(fits) == 1 or found[3] or small:
                only.setdefault(max(fits, key=found[2].rfind), (line, cell))
            elif doubtful is None and not (likely == "." and "." in cell):
                doubtful = line, cell
    if len(only) == 2:
        (first, point), (second, comma) = only["."], only[","]
        raise InputError(
            f"line {first} has a decimal point ({point}) but line {second} has a decimal comma "
            f"({comma}); use one of them throughout"
        )
    if doubtful and not only:
        raise InputError(
            f"line {doubtful[0]}: {doubtful[1]} may hold a decimal mark or a thousands mark; "
            'say which with decimal = "." or decimal = ","'
        )
    return next(iter(only), ".")


def parse(cells: Sequence[tuple[int, str]], decimal: str) -> Array:
    values = np.empty(len(cells))
    for index, (line, cell) in enumerate(cells):
        found = _NUMBER.fullmatch(cell)
        digits = _digits(found[2], decimal) if found else None
        if found is None or digits is None:
            raise InputError(f"line {line}: cannot read '{cell[:40]}' as a number")
        value = float(digits + (found[3] or "").replace("−", "-"))
        if value > limits.LARGEST_NUMBER or 0 < value < limits.SMALLEST_NUMBER:
            raise InputError(f"line {line}: {cell} is beyond the limits on numbers")
        value /= 100 if found[4] == "%" else 1
        values[index] = value if found[1] in "+" else -value
    return values
