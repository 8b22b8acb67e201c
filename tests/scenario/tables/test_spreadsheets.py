"""Tables as people lay them out by hand, and files that have a twin."""

import pytest
from support import problems_of

from scenario.tables.options import Options
from scenario.tables.reader import examine_bytes


def read(text, time_unit="day", **keys):
    data = text.replace(" / ", "\n").encode()
    return examine_bytes("a.csv", data, Options(**keys), time_unit, None)


def refusal(text, **keys):
    return problems_of(lambda: read(text, **keys))


@pytest.mark.parametrize(
    "text",
    [
        "Product,Jan 2024,Feb 2024,Mar 2024,Total / Bread,120,130,125,375 / Milk,80,85,90,255",
        "Sales by month / Product;Jan;Feb;Mar / Bread;120;130;125",
        "Day,0,1,2,3 / Demand,12,13,15,14",
        "Date,2024-03-01,2024-03-02,2024-03-03 / Temp C,4.1,4.5,5",
        ",Week 1,Week 2,Week 3 / Bread,5,6,7",
    ],
)
@pytest.mark.parametrize("keys", [{}, {"value_column": 3}])
def test_times_across_the_top_are_named_as_the_cause(text, keys):
    assert "the times run across the top" in refusal(text, **keys)


def test_of_times_along_both_sides_one_column_can_be_chosen():
    text = "Date,08:00,12:00,16:00 / 14/03/2024,4.1,4.5,5.0 / 15/03/2024,4.2,4.9,5.1"
    assert "as well as down the side" in refusal(text)
    assert list(read(text, value_column=3).values) == [4.5, 4.9]


def test_numbered_sensors_are_not_times_across_the_top():
    text = "Time,101,102,103 / 2024-03-01 08:00,4,5,6 / 2024-03-01 09:00,7,8,9"
    assert list(read(text, value_column="102").values) == [5, 8]


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("Week,Demand / Week 0,5 / Week 1,6 / Week 3,7", [0, 7, 21]),
        ("Time,Temp / 0 h,5 / 12 h,6 / 2 days,7", [0, 0.5, 2]),
        ("Week,Demand / 202051,5 / 202053,6 / 202101,7", [0, 14, 21]),
        ("Hour,Temp / 12,5 / 23,6 / 0,7 / 6,8", [0, 11 / 24, 0.5, 0.75]),
        ("Day,Temp / 29,5 / 30,6 / 1,7 / 2,8", [0, 1, 2, 3]),
        ("Day,Temp / 3,7 / 4,8 / 1,5 / 2,6", [0, 1, 2, 3]),
    ],
)
def test_counts_of_time_keep_their_order(text, times):
    account = read(text)
    assert list(account.times) == pytest.approx(times)
    assert list(account.values) == [5, 6, 7, 8][: len(times)]


@pytest.mark.parametrize("heading", ["Setpoint (°C)", "Dew point (°C)", "Target temp"])
def test_a_setting_does_not_stand_in_for_the_probe(heading):
    text = f"Time,{heading},Ch1 / 0,4,4.5 / 1,4,7.5 / 2,4,5"
    assert "seems not to be the temperature measured" in refusal(text, unit="C")
    assert list(read(text, unit="C", value_column="Ch1").values) == [4.5, 7.5, 5]


@pytest.mark.parametrize(
    ("heading", "unit", "rate"),
    [("Demand per week", "day", 10), ("Sold (kg/h)", "day", 1680), ("Demand/day", "day", 70)],
)
def test_a_rate_is_for_the_time_that_its_heading_names(heading, unit, rate):
    assert read(f"Day,{heading} / 0,70 / 7,140", unit).values[0] == pytest.approx(rate)


def test_a_running_total_is_not_offered_as_demand():
    found = refusal("Date,Cumulative sales / 2024-03-01,5 / 2024-03-02,12")
    assert "running total" in found and "value_column" not in found


def test_months_with_the_year_first_are_read_where_order_tells_and_doubted_where_not():
    rows = [f"{year}.{month:02}.15,{month}" for year in (23, 24) for month in range(1, 13)]
    assert read(" / ".join(["Date,Demand", *rows])).timestamp(-1) == "2024-12-15T00:00:00"
    one_year = " / ".join(["Date,Demand", *rows[:12]])
    assert 'if the year comes first, set date_format = "%y.%m.%d"' in read(one_year).summary
    assert read(one_year, date_format="%y.%m.%d").timestamp(0) == "2023-01-15T00:00:00"


@pytest.mark.parametrize(
    ("later", "apart", "is_doubted"),
    [("00:07", 0.1, True), ("30:00", 1, True), ("30:00", 0.1, False)],
)
def test_two_sensors_that_read_alike_get_a_note(later, apart, is_doubted):
    rows = [
        f"2024-03-01 {hour:02}:{rest},{4 + 0.3 * hour + more:.1f}"
        for hour in range(10)
        for rest, more in (("00:00", 0), (later, apart))
    ]
    assert ("2 sensors by turns" in read(" / ".join(["Time,Temp", *rows])).summary) == is_doubted


def test_a_product_written_once_names_all_its_rows():
    text = "Product,Day,Sold / Bread,0,5 / ,1,6 / ,2,7 / Milk,0,1 / ,1,2 / ,2,3"
    assert "holds 2 series" in refusal(text)
    assert list(read(text, where={"Product": "Milk"}).values) == [1, 2, 3]


def test_totals_among_the_rows_are_counted_and_not_added():
    text = "Date,Item,Qty / 2024-03-01,Bread,5 / 2024-03-01,Milk,3 / 2024-03-01,Total,8"
    account = read(text, count_per="day", value_column="Qty")
    assert (list(account.values), account.skipped) == ([8], {"of totals": [4]})
    account = read("Date,Sold / 2024-03-01,5 / 2024-03-02,6 / Week 9 total,11 / 2024-03-03,7")
    assert (list(account.values), account.skipped) == ([5, 6, 7], {"of text": [4]})


def test_daily_sales_of_two_products_are_offered_one_at_a_time():
    rows = [f"2024-03-0{day},{item},{day}" for day in (1, 2, 3) for item in ("Bread", "Milk")]
    text = " / ".join(["Date,Product,Sold", *rows])
    assert 'where = { Product = "Bread" }' in refusal(text)
    assert list(read(text, where={"Product": "Bread"}).values) == [1, 2, 3]
