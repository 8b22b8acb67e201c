"""Each layout of sales gives rows of (start, end, sold), worked out separately."""

import pandas as pd
import pytest
from support import problems_of

from experiments.fitting.demand import reading
from experiments.fitting.keys import SalesKeys


@pytest.fixture
def read(reader):
    return reader(reading.read, SalesKeys)


def rows(sales):
    return [[round(value, 6) for value in row] for row in sales.to_dict()["rows"]]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("day,sales / 0,70 / 7,77 / 14,0 / 21,91", {}),
        ("t,units sold / 21,91 / 14,0 / 7,77 / 0,70", {}),
        ("week,sold / 1,70 / 2,77 / 3,0 / 4,91", {"time_unit": "day"}),
        ("date;sales;price / 19.02.24;70;1,5 / 26.02.24;77;1,5 / 04.03.24;0;2 / 11.03.24;91;2", {}),
        ("Week of,sold / 45355,70 / 45362,77 / 45369,0 / 45376,91", {}),
        ("sales / 70 / 77 / 0 / 91", {"step": 7}),
        ("day,sales / 0,70 / 7,77 / 7,77 / 14,0 / 21,91", {}),
        ("day,sales / 0,70 / 7,77 / 21,91", {"gaps": "zero"}),
        ("day,item,sales / 0,a,70 / 0,b,1 / 7,a,77 / 14,a,0 / 21,a,91", {"where": {"item": "a"}}),
    ],
)
def test_a_row_is_the_total_for_the_period_that_it_opens(read, text, keys):
    assert rows(read(text, **keys)) == [[0, 7, 70], [7, 14, 77], [14, 21, 0], [21, 28, 91]]


@pytest.mark.parametrize(
    "dates",
    [
        ("2024-01", "2024-02", "2024-04", "2024-05"),
        ("2024-01-01", "2024-02-01", "2024-04-01", "2024-05-01"),
        ("2024-01-31", "2024-02-29", "2024-04-30", "2024-05-31"),
    ],
)
def test_months_follow_the_calendar(read, dates):
    sales = read(" / ".join(["month,sales", *(f"{date},100" for date in dates)]))
    assert rows(sales) == [[0, 31, 100], [31, 60, 100], [91, 121, 100], [121, 152, 100]]


def test_the_totals_tell_a_gap_from_a_long_period(read):
    def third(total, **keys):
        sales = read(f"day,sold / 0,100 / 1,104 / 2,{total} / 5,98 / 6,101 / 7,97", **keys)
        return rows(sales)[2][:2], sales.notes[-1]

    assert third(99)[0] == [2, 3] and "left out" in third(99)[1]
    assert third(305)[0] == [2, 5] and "up to the next" in third(305)[1]
    assert third(99, gaps="included")[0] == [2, 5] and third(305, gaps="missing")[0] == [2, 3]


def test_unequal_periods_need_an_end(read):
    text = "day,sold / 0,30 / 3,50 / 8,20 / 10,70 / 17,40"
    assert rows(read(text)) == [[0, 3, 30], [3, 8, 50], [8, 10, 20], [10, 17, 70]]
    assert "The last row is left out" in read(text).notes[-1]
    assert rows(read(f"{text} / 21,"))[-1] == [17, 21, 40]


def test_a_blank_figure_is_not_a_zero(read):
    sales = read("day,sold / 0, / 1,5 / 2,NA / 3,7 / 4,-1 / 5,9", missing=-1)
    assert rows(sales) == [[1, 2, 5], [3, 4, 7], [5, 6, 9]]
    assert "Skipped 3 rows without a value: lines 2, 4, 6." in sales.notes


def test_time_may_start_before_the_first_row(read):
    assert rows(read("day,sold / 3,5 / 4,6", start=0)) == [[3, 4, 5], [4, 5, 6]]
    assert rows(read("date,sold / 2024-03-01,5 / 2024-03-02,6", start="2024-02-28"))[0] == [2, 3, 5]
    assert "start: is after the first row" in problems_of(read, "day,sold / 3,5 / 4,6", start=4)


def test_a_period_shorter_than_the_step(read):
    assert rows(read("day,sold / 0,5 / 7,6 / 14,7", period=1)) == [
        [0, 1, 5],
        [7, 8, 6],
        [14, 15, 7],
    ]


def test_receipts(read):
    text = (
        "Time,Receipt,Qty / 2024-03-14 09:12,5001,2 / 2024-03-14 17:40,5002,1 / "
        "2024-03-15 10:05,5003,1 / 2024-03-16 08:03,5004,4 / 2024-03-22 11:31,5005,3"
    )
    assert "count_per" in problems_of(read, text)
    assert read(text, count_per="day").sold.tolist() == [2, 1, 1, 0, 0, 0, 0, 0, 1]
    assert rows(read(text, count_per="week", value_column="Qty")) == [[0, 7, 8], [7, 9, 3]]


def test_series_and_dataframes(read):
    weeks = pd.Series([5, 6], pd.date_range("2024-03-04", periods=2, freq="7D"))
    assert rows(read(weeks)) == [[0, 7, 5], [7, 14, 6]]
    months = pd.DataFrame({"sold": [5.5, 6]}, pd.period_range("2023-01", periods=2, freq="M"))
    assert rows(read(months)) == [[0, 31, 5.5], [31, 59, 6]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("day,sold / 0,5 / 1,-2 / 2,4", "line 3: sales must not be negative"),
        ("day,sold / 0,5 / 1,2 / 1,4", "lines 3 and 4 give different values"),
        ("day,sold / 0,5", "too few rows"),
        ("day,sku,sold / 0,a,5 / 0,b,9 / 1,a,4 / 1,b,8 / 2,a,5 / 2,b,7", "holds 2 series"),
    ],
)
def test_refusals(read, text, cause):
    assert cause in problems_of(read, text)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("week,sold / 51,70 / 52,77 / 1,0 / 2,91", {}),
        ("week,sold / 202351,70 / 202352,77 / 202401,0 / 202402,91", {}),
        ("week,sold / Week 1,70 / Week 2,77 / Week 3,0 / Week 4,91", {}),
        ("day,sold per day / 0,10 / 7,11 / 14,0 / 21,13", {}),
        ("day,sold per week / 0,70 / 7,77 / 14,0 / 21,91", {}),
        (
            "Week ending,sold / 2024-03-10,70 / 2024-03-17,77 / 2024-03-24,0 / 2024-03-31,91",
            {"start": "2024-03-04"},
        ),
    ],
)
def test_weeks_as_ledgers_name_them(read, text, keys):
    sales = read(text, time_unit="day", **keys)
    assert rows(sales) == [[0, 7, 70], [7, 14, 77], [14, 21, 0], [21, 28, 91]]


@pytest.mark.parametrize(
    "months", ["10.2023 11.2023 12.2023 1.2024", "2023.1 2023.11 2023.12 2024.01"]
)
def test_months_with_their_years_are_not_decimal_numbers(read, months):
    text = "Month,sold / " + " / ".join(f"{month},5" for month in months.split())
    sales = read(text, time_unit="day")
    assert rows(sales) == [[0, 31, 5], [31, 61, 5], [61, 92, 5], [92, 123, 5]]


def test_a_forecast_does_not_stand_in_for_sales(read):
    text = "day,Forecast demand,Actual / 0,5,7 / 1,5,8"
    assert "seems not to be what was sold" in problems_of(lambda: read(text))
    assert "Not used: 'Loaves'." in read("day,Sales,Loaves / 0,5,7 / 1,5,8").notes
