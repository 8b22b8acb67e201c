"""Units of time and temperature, as files and scenarios name them."""

import re

import numpy as np

from scenario.base import Array
from scenario.errors import InputError

DAY = 86400.0
_SECONDS = {
    "s|secs?|seconds?": 1.0,
    "mins?|minutes?": 60.0,
    "h|hrs?|hours?": 3600.0,
    "d|days?": DAY,
    "wks?|weeks?": 7 * DAY,
    "months?": 365.25 / 12 * DAY,
    "yrs?|years?": 365.25 * DAY,
}


def seconds_in(text: str) -> float | None:
    """The length of the unit of time that a label or a heading names, if it names one."""
    words = re.findall(r"[^\W\d_]+", text.lower())
    found = (
        size for w in words[::-1] for names, size in _SECONDS.items() if re.fullmatch(names, w)
    )
    return next(found, None)


def cycle_seconds(time_unit: str | None) -> float:
    if (size := seconds_in(time_unit or "day")) is None:
        raise InputError(
            f"its times cannot be converted to cycle.time_unit = '{time_unit}'; "
            "use second, minute, hour, day, week, month or year"
        )
    return size


def _scales(text: str, bare: bool) -> set[str]:
    marks = r"(?:[°º˚]|deg(?:rees?)?[ ._]?|units?\W{1,4})\s?([cf])\b|(celsius|fahrenheit|℃|℉)"
    if bare:
        marks += r"|(?:^|[^a-z]|temp)([cf])[)\]]?$"
    found = ("".join(groups).lower() for groups in re.findall(marks, text, re.I | re.M))
    return {"f" if mark[0] in "f℉" else "c" for mark in found}


def temperature_scale(cells: str, heading: str, preamble: str, values: Array) -> str | None:
    """ "c" or "f", from the nearest place that says; None if the file is silent but plausible."""
    for scales in (_scales(cells, True), _scales(heading, True), _scales(preamble, False)):
        if len(scales) > 1:
            raise InputError('mentions both °C and °F; set unit = "C" or unit = "F"')
        if scales:
            return scales.pop()
    if (median := np.median(values)) > 32:
        raise InputError(
            f"does not name its unit, and a typical reading of {median:g} could be °F; "
            'set unit = "C" or unit = "F"'
        )
    return None
