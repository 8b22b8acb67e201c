import datetime
import random

import numpy as np
import openpyxl
import pytest
from support import problems_of

import stockproof
from scenario.tables.options import Options
from scenario.tables.reader import read

TIMES = [
    datetime.datetime(2024, 3, 12, 6) + datetime.timedelta(hours=h) for h in (0, 6, 12, 18, 48)
]
DAYS = [0, 0.25, 0.5, 0.75, 2]
DEGREES = [4.5, 5.0, -1.5, 10.0, 4.0]


def text(row="{t:%Y-%m-%d %H:%M},{c}", head="time,temperature", tail=""):
    rows = [
        row.format(
            t=t,
            c=c,
            comma=str(c).replace(".", ","),
            f=c * 1.8 + 32,
            n=n + 1,
            h=24 * DAYS[n],
            unix=1710223200 + round(86400 * DAYS[n]),
        )
        for n, (t, c) in enumerate(zip(TIMES, DEGREES, strict=True))
    ]
    return "\n".join([head, *rows, tail])


@pytest.fixture
def load(tmp_path):
    def load(content, is_log=True, **options):
        path = tmp_path / "log.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(path, Options(**options), "day", is_log)

    return load


LOGGER = text(
    "\t{t:%Y-%m-%d %H:%M}\t{c}\tx",
    "Conf:\n Temp unit: C\n  T AL: +2.0, t AL: 60\n Date: 2024-03-14\n"
    "Data:\n\tyyyy-MM-dd hh:mm\tT\tOut of limits",
    "Cert:\n Vers: 1.0\n Valid from: 2020-08-21 07:43",
).replace("5.0\tx", "5.0")
SAVED = {
    "plain": text(),
    "logger": LOGGER.replace("\n", "\r\n"),
    "no heading": text(head=""),
    "title and trailer": text(
        head="Fridge 3, 2024\nLimits,2,8\n\ntime,temp", tail="\nAverage,4.4\nEnd"
    ),
    "semicolons": text("{t:%d.%m.%Y %H:%M};{comma}", "sep=;\nZeit;Temperatur"),
    "quoted": text('"{t:%b %d, %Y %I:%M %p}","{comma}"'),
    "month first": text("{t:%m/%d/%y %H:%M:%S}|{c}", "when|temp"),
    "named months": text("{t:%d-%b-%y %H:%M}\t{c}", "when\ttemp"),
    "zones": text("{t:%Y-%m-%dT%H:%M:%S}.000+01:00,{c}"),
    "spaces": text("{t:%Y/%m/%d   %H:%M}   {c}", "date time temp"),
    "split time": text("{n},{t:%Y-%m-%d},{t:%H:%M},61,{c}", "No.,Date,Time,Humidity,Temp"),
    "units row": text("{t},{f:.1f}", "time,temp\n,°F"),
    "fahrenheit": text("{t},{f:.1f}", "time,Temp (°F)").encode("cp1252"),
    "old code page": text("{t},{f:.1f}", "time,Temp °F").encode("cp437"),
    "fahrenheit cells": text("{t},{f:.1f} °F").encode("utf-16"),
    "fahrenheit above": text("{t},{f:.1f}", "Temp unit: F\ntime,temp"),
    "hours": text("{h},{c}", "elapsed (h),temp"),
    "unix": text("{unix},{c}"),
    "newest first": "\n".join(["time,temp", *text(head="").split("\n")[::-1]]),
    "repeats and holes": text().replace(
        "5.0\n", "5.0\n\n,\n2024-03-12 12:00,5.0\ntime,temperature\n2024-03-12 13:00,NaN\n"
    ),
}


@pytest.mark.parametrize("name", SAVED)
def test_logs_as_people_have_them(load, name):
    rows = load(SAVED[name])
    assert rows.times == pytest.approx(DAYS)
    assert rows.values == pytest.approx(DEGREES)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("Data")
    for row in [
        ["Fridge 3"],
        [],
        ["Time", "Temp"],
        *zip(TIMES, DEGREES, strict=True),
        [],
        ["Mean", 4.4],
    ]:
        sheet.append(row)
    book.save(tmp_path / "log.xlsx")
    assert read(tmp_path / "log.xlsx", Options(), "hour", True).to_list() == [
        [24 * d, c] for d, c in zip(DAYS, DEGREES, strict=True)
    ]


def test_it_says_what_was_read(load):
    summary = load(SAVED["repeats and holes"]).summary
    for fact in (
        "5 rows",
        "spanning 2 days",
        "1 gap, the longest 1.25",
        "2 empty",
        "1 repeated",
        "1 without a value",
    ):
        assert fact in summary


@pytest.mark.parametrize(
    ("content", "cause", "option"),
    [
        (
            "t,temp\n01/02/2024 00:00,4\n02/02/2024 00:00,5",
            "line 2: the date order",
            {"day_first": True},
        ),
        (text("{t},{c},{c}", "time,temp A,temp B"), "value_column", {"value_column": "temp b"}),
        (text("{t},{t},{c}", "local,utc,temp"), "time_column", {"time_column": 2}),
        (text("{t},{f}"), "could be °F", {"unit": "F"}),
        (
            text(tail="2024-03-12 12:00,9"),
            "lines 3 and 7 give different values",
            {"repeats": "first"},
        ),
    ],
)
def test_doubt_is_an_error_that_an_option_settles(load, content, cause, option):
    assert cause in problems_of(load, content)
    assert load(content, **option).values[1] == pytest.approx(5)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (text().replace("10.0", "1..0"), "line 5: cannot read '1..0'"),
        (text().replace("10.0", "-999"), "line 5: -999 is no storage temperature"),
        (text().replace("03-14", "02-30"), "line 6: '2024-02-30' is not a date"),
        (text().replace("2024-03-14 06:00", "2024-03-14 6"), "line 6: cannot read"),
        (text("{t},{comma}"), "decimal comma"),
        ("nothing here", "no rows"),
    ],
)
def test_damage_is_never_read_silently(load, content, cause):
    assert cause in problems_of(load, content)


def test_rate_tables(load):
    assert load("day;rate\n0;0,02\n7,5;4%", is_log=False).to_list() == [[0, 0.02], [7.5, 0.04]]
    assert load("t\tdemand\n0\t1,200.5\n1\t900", is_log=False).values.tolist() == [1200.5, 900]
    assert "thousands" in problems_of(load, "t;demand\n0;1.200\n1;900", is_log=False)
    assert load("t;demand\n0;1.200\n1;900", is_log=False, decimal=",").values.tolist() == [
        1200,
        900,
    ]
    undated = "date,rate\n2024-03-11,n/a\n2024-03-13,0.1\n2024-03-20,0.2"
    assert "line 2: the table's first row has no value" in problems_of(load, undated, is_log=False)
    assert "must start at 0" in problems_of(load, "t,rate\n3,0.1\n9,0.2", is_log=False)


def test_a_log_is_found_beside_its_scenario_and_must_cover_the_cycle(tmp_path):
    (tmp_path / "log.txt").write_text(LOGGER)
    law = "{ kind = 'temperature', file = 'log.txt', rate = 0.02, reference = 5, q10 = 2 }"
    (tmp_path / "a.toml").write_text(
        f"[cycle]\nlength = 2\n[retailer]\ndemand = 9\nholding_cost = 1\ndeterioration = {law}"
    )
    scenario = stockproof.load(tmp_path / "a.toml")
    assert "shorter than the cycle" in problems_of(scenario.replace, {"cycle.length": 2.1})
    assert (
        scenario.replace({"cycle.time_unit": "hours"}).retailer.deterioration.rows.times[-1] == 48
    )
    (tmp_path / "log.txt").unlink()
    assert stockproof.cost(scenario.to_dict()) == stockproof.cost(scenario)


@pytest.mark.parametrize("name", SAVED)
def test_fuzzed_logs_give_readings_or_a_message(load, name):
    rng, seed = random.Random(name), SAVED[name]
    seed = seed if isinstance(seed, bytes) else seed.encode()
    junk = [
        *(bytes([b]) for b in b'\n\t ,;.:-/"0123456789eE%#\0\xff'),
        b"9" * 30,
        "²٣".encode(),
        b"",
    ]
    for _ in range(60):
        data = bytearray(seed)
        for _ in range(rng.randint(1, 6)):
            at = rng.randrange(len(data))
            data[at : at + rng.choice([0, 1, 1, 5])] = rng.choice(junk)
        try:
            rows = load(bytes(data), is_log=rng.random() < 0.7)
        except stockproof.InputError as error:
            assert len(str(error)) < 400
        else:
            assert rows.times[0] == 0 and (np.diff(rows.times) > 0).all()
            assert np.isfinite(rows.values).all()
