"""A published number, which stands for all that would round to it."""

import re
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

import numpy as np

from scenario.base import number

_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}((,\d{3})+\.\d*|(,\d{3}){2,}|([ \u00a0\u2009\u202f]\d{3})+(\.\d*)?)"
)


class Rounded(NamedTuple):
    text: str  # as typed, in a form that reads back the same
    value: float
    half: float  # half a unit in its last place

    def covers(self, value: float, noise: float = 0.0) -> bool:
        return abs(value - self.value) <= self.half * (1 + 1e-9) + noise


def rounded(given: object) -> Rounded:
    """Text and a Decimal keep their last zeros. A float is taken as Python prints it."""
    if not isinstance(given, str | Decimal | float | np.floating):
        number(given)  # refuses all but a whole number
    text = str(given).strip().replace("−", "-")
    if _GROUPED.fullmatch(text):
        text = re.sub(r"[,\s]", "", text)
    value = number(text)
    try:
        digits = Decimal(text := text.replace(",", "."))
    except InvalidOperation:
        raise ValueError(f"must be a number, not '{text[:40]}'") from None
    place = int(digits.as_tuple().exponent)
    if abs(place) > 120:
        raise ValueError(f"has its last digit beyond the limits on numbers: {text[:40]}")
    return Rounded(text, value + 0.0, 0.5 * 10.0**place)
