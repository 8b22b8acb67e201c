"""Small files in the layouts of real exports, against their right readings."""

import json
from pathlib import Path

import pytest
from support import problems_of

from scenario.tables.options import Options
from scenario.tables.reader import examine

FOLDER = Path(__file__).parent / "exports"
EXPECTED = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))
REFUSED = {
    "two-sensors-long.csv": (
        "'entity_id' ('sensor.fridge_temperature', 'sensor.freezer_temperature')",
        {"where": {"entity_id": "sensor.fridge_temperature"}},
    ),
    "till-receipts.csv": ("'Transaction' is a receipt's running number", {"count_per": "day"}),
    "no-time-column.csv": ("no column of times", {"step": 24, "value_column": "cod"}),
    "one-column.csv": ("no column of times", {"step": 24}),
    "two-spaces-before-pm.csv": ("several columns of values", {"value_column": 3}),
    "decimal-comma-in-comma-file.csv": ("decimal comma", {"decimal": ","}),
}


@pytest.mark.parametrize("name", sorted(EXPECTED.keys() - {"mixed-dates-after-excel.csv"}))
@pytest.mark.parametrize("is_told", [True, False])
def test_it_is_read_right_or_refused_with_a_key_that_reads_it_right(name, is_told):
    right, (cause, keys) = EXPECTED[name], REFUSED.get(name, ("", {}))
    is_log = "temperatures_c" in right if is_told else None
    if keys:
        message = problems_of(examine, FOLDER / name, Options(), "hour", is_log)
        assert cause in message and next(iter(keys)) in message
    account = examine(FOLDER / name, Options(**keys), "hour", is_log)
    assert account.timestamp(0) == right["first_timestamp"]
    assert (len(account.times), account.times[-1]) == (right["readings"], right["span_hours"])
    hours_counted = 24 if "count_per" in keys else 1  # a day's count becomes a rate per hour
    values = right.get("temperatures_c") or right["values"]
    assert account.values * hours_counted == pytest.approx(values)


@pytest.mark.parametrize("keys", [{}, {"day_first": False}, {"date_format": "%m/%d/%y %H:%M:%S"}])
def test_dates_that_change_form_are_refused_at_that_line(keys):
    path = FOLDER / "mixed-dates-after-excel.csv"
    assert problems_of(examine, path, Options(**keys), "hour", True).startswith("line 9: ")
