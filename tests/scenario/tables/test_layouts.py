"""One known series, in the layouts of loggers, weather stations and spreadsheets."""

import datetime

import pytest
from logs import load
from support import problems_of

START = datetime.datetime(2024, 3, 30, 9)
HOURS = [3 * row for row in range(20)]
TIMES = [START + datetime.timedelta(hours=hours) for hours in HOURS]
DEGREES = [4.2, 4.4, 4.9, 5.6, 7.8, 9.1, 6.3, 5.2, 4.7, 4.5] * 2


def log(head, row, tail="", **extra):
    rows = [
        row.format(
            t=t,
            c=c,
            comma=str(c).replace(".", ","),
            f=round(c * 1.8 + 32, 2),
            k=round(c + 273.15, 2),
            tenths=round(10 * c),
            n=n + 1,
            h=HOURS[n],
            rh=60 + n * 7 % 5,
            unix=round(t.replace(tzinfo=datetime.UTC).timestamp()),
            serial=(t - datetime.datetime(1899, 12, 30)) / datetime.timedelta(1),
            **{name: make(t) for name, make in extra.items()},
        )
        for n, (t, c) in enumerate(zip(TIMES, DEGREES, strict=True))
    ]
    return "\n".join([head, *rows, tail])


def stamped(spelling, **extra):
    return log("Time;Temp", spelling + ";{c}", **extra)


def month(march, april):
    return lambda t: march if t.month == 3 else april


def half(am, pm):
    return lambda t: am if t.hour < 12 else pm


def weekday(saturday, sunday, monday):
    return lambda t: {5: saturday, 6: sunday, 0: monday}[t.weekday()]


SPELLINGS = {
    "clock first": stamped("{t:%H:%M:%S %d/%m/%Y}"),
    "clock first, with a dash": stamped("{t:%H:%M - %d.%m.%Y}"),
    "clock first, with PM": stamped("{t:%I:%M %p, %m/%d/%Y}"),
    "dotted clock": stamped("{t:%d.%m.%Y %H.%M.%S}"),
    "short dotted clock": stamped("{t.day}.{t.month}.{t.year} {t.hour}.00"),
    "French clock": stamped("{t:%d/%m/%Y %Hh%M}"),
    "hour alone": stamped("{t:%Y-%m-%d %H}"),
    "hour and PM": stamped("{t:%m/%d/%Y %I %p}"),
    "C library": stamped("{t:%a %b %d %H:%M:%S %Y}"),
    "Unix date": stamped("{t:%a %b %d %H:%M:%S} CET {t:%Y}"),
    "mail": stamped("{t:%a, %d %b %Y %H:%M:%S} +0100"),
    "browser": stamped("{t:%a %b %d %Y %H:%M:%S} GMT+0100 (Central European Standard Time)"),
    "web server": stamped("{t:%d/%b/%Y:%H:%M:%S} +0000"),
    "camera": stamped("{t:%Y:%m:%d %H:%M:%S}"),
    "SAS": stamped("{t:%d%b%Y:%H:%M:%S}"),
    "file name": stamped("{t:%Y-%m-%d_%H-%M-%S}"),
    "basic ISO": stamped("{t:%Y%m%dT%H%M%S}Z"),
    "milliseconds": stamped("{t:%Y-%m-%d %H:%M:%S},000"),
    "named zone": stamped("{t:%m/%d/%Y %I:%M %p} EDT"),
    "narrow space": stamped("{t:%m/%d/%y, %I:%M}\u202f{t:%p}"),
    "ordinals": stamped("{t:%B} {t.day}th, {t:%Y at %I:%M%p}"),
    "no year": stamped("{t:%m/%d %H:%M}"),
    "system log": stamped("{t:%b %d %H:%M:%S}"),
    "short year first": stamped("{t:%y/%m/%d %H:%M}"),
    "modem": stamped("{t:%y/%m/%d,%H:%M:%S}"),
    "digits to the hour": stamped("{t:%Y%m%d%H}"),
    "digits to the minute": stamped("{t:%Y%m%d%H%M}"),
    "digits to the second": stamped("{t:%Y%m%d%H%M%S}"),
    "digits, short year": stamped("{t:%y%m%d%H%M}"),
    "nanoseconds": stamped("{unix}000000000"),
    "serial": stamped("{serial:.6f}"),
    "Hungarian": stamped("{t:%Y. %m. %d. %H:%M}"),
    "German": stamped("{t:%d}. {m} {t:%Y %H:%M} Uhr", m=month("Mrz", "Apr")),
    "French": stamped("{t.day} {m} {t:%Y à %H:%M}", m=month("mars", "avr.")),
    "Spanish": stamped(
        "{w}, {t.day} de {m} de {t:%Y %I:%M} {p}",
        m=month("marzo", "abril"),
        p=half("a. m.", "p. m."),
        w=weekday("sáb", "dom", "lun"),
    ),
    "Russian": stamped("{t.day} {m} {t:%Y} г., {t:%H:%M}", m=month("марта", "апреля")),
    "Polish": stamped("{t:%d}-{m}-{t:%y %H:%M}", m=month("mar", "kwi")),
    "Finnish": stamped("{t.day}. {m} {t:%Y} klo {t:%H.%M}", m=month("maaliskuuta", "huhtikuuta")),
    "Greek": stamped("{t:%d/%m/%Y %I:%M:%S} {p}", p=half("πμ", "μμ")),
    "Korean": stamped("{t:%Y. %m. %d.} {p} {t:%I:%M:%S}", p=half("오전", "오후")),
    "Chinese": stamped("{t:%Y/%m/%d} {p}{t:%I:%M:%S}", p=half("上午", "下午")),
    "Japanese": stamped("{t:%Y年%m月%d日 %H時%M分}"),
    "Turkish": stamped("{t:%d.%m.%Y} {p} {t:%I:%M}", p=half("ÖÖ", "ÖS")),
    "Vietnamese": stamped("{t:%d/%m/%Y %I:%M} {p}", p=half("SA", "CH")),
}
ISO = "{t:%Y-%m-%d %H:%M}"
TABLES = {
    "buoy": log(
        "#YY  MM DD hh mm WSPD ATMP\n#yr  mo dy hr mn m/s degC", "{t:%Y %m %d %H %M} 3.1 {c}"
    ),
    "weather service": log(
        "STATIONS_ID;MESS_DATUM;QN_9;Temperatur;RF_TU;eor", "  44;{t:%Y%m%d%H};  3; {c}; {rh};eor"
    ),
    "tenths": log("# STN,YYYYMMDD,HH,T (0.1 °C)", "260,{t:%Y%m%d},{t.hour},{tenths}"),
    "German parts": log(
        "Jahr;Monat;Tag;Stunde;Temperatur", "{t.year};{t.month};{t.day};{t.hour};{comma}"
    ),
    "day of year": log("Year,DOY,HHMM,AirT_C", "{t:%Y},{t:%j},{t.hour}00,{c}").replace(
        ",00,", ",0,"
    ),
    "parts and a clock": log("Day,Month,Year,Time,Temp", "{t:%d,%b,%Y,%H:%M},{c}"),
    "date and hour": log("Date,Hour,Temp", "{t:%d/%m/%Y},{t.hour},{c}"),
    "PM apart": log("Date,Time,AM/PM,Temp", "{t:%m/%d/%Y,%I:%M,%p},{c}"),
    "weekday column": log(
        "Day,Date,Time,Temp,By", "{t:%a,%d/%m/%Y,%H:%M},{c},{p}", p=half("A", "B")
    ),
    "date once a day": log(
        "Date,Time,Temp",
        "{d},{t:%H:%M},{c}",
        d=lambda t: t.date() if t in (START,) or not t.hour else "",
    ),
    "one heading over two": log("timestamp temp rh", ISO + " {c} {rh}"),
    "spaced units": log("Date Time RH (%) Temp (F)", ISO + " {rh} {f}"),
    "spaces and commas": log("Datum Zeit Temp", "{t:%d.%m.%Y %H:%M} {comma}"),
    "spaced names": log("Date        Time   Rel Humidity   Air Temp", ISO + "   {rh}   {c}"),
    "serial number once": log(
        "Fridge,Time,Fahrenheit(°F),High Alarm,Low Alarm,Serial Number", "{n}," + ISO + ",{f},46,35"
    ).replace(",46,35", ",46,35,0102", 1),
    "events": log(
        "#,Date Time,Temp (*F),Event", "{n}," + ISO + ",{f},", "21,2024-04-01 19:00,,Stop"
    ),
    "export time": log("Exported,Time,Temp", "2024-05-01 10:00," + ISO + ",{c}"),
    "battery": log("Zeit;Kühlraum;Batterie (V)", ISO + ";{comma};3,6"),
    "numbered sensor": log("Time,101", ISO + ",{c}"),
    "marker under the heading": log("Time,RH,Temp F\nLogging started\n---", ISO + ",{rh},{f}"),
    "three rows of heading": log(
        "Time,Ch1,Ch2\n,Humidity,Temperature\n,%RH,degF", ISO + ",{rh},{f}"
    ),
    "unit after": log("Time,Ch1_Value,Ch1_Unit", ISO + ",{f},DEGREE F"),
    "unit in a setting": log("Serial;123\nTemperature scale;F\n\nTime;Value", ISO + ";{f}"),
    "unit in the trailer": log("Time,Value", ISO + ",{f}", "All readings in Fahrenheit"),
    "unit in the name": log("time,temp_f,rh", ISO + ",{f},{rh}"),
    "unit run in": log("TIMESTAMP,AirTF_Avg,RH", ISO + ",{f},{rh}"),
    "unit mid-heading": log("Time,Temp (F) Ch1", ISO + ",{f}"),
    "unit garbled": log("Time,Temp Â°F", ISO + ",{f}"),
    "unit in cells": log("Time,Temp", ISO + ",{f} degF"),
    "kelvins": log("Time,T (K)", ISO + ",{k}"),
    "lettered probe": log("Time,Probe F", ISO + ",{c}"),
    "status": log("Time,Temp,Status", ISO + ",{c},{s}", s=lambda t: "OK" if t.hour else "ALARM"),
    "logger replaced": log("Time,Device,Temp", ISO + ",{d},{c}", d=month("A1", "B2")),
    "records": log("", "Time: " + ISO + ", Temp: {c} C, RH: {rh}"),
    "pairs": log("", "time={t:%Y-%m-%dT%H:%M} temp={c} rh={rh}"),
    "bars": log("| Time | Temp |\n|---|---|", "| " + ISO + " | {c} |"),
    "German hours": log("Zeit (Stunden);Temp", "{h};{comma}"),
    "milliseconds elapsed": log(
        "millis,temp", "{ms},{c}", ms=lambda t: round((t - START).total_seconds() * 1e3)
    ),
    "summary above": log(
        "Date,Min,Max\n2024-03-30,4.2,9.1\n2024-03-31,4.2,9.1\n\nTime,Temp", ISO + ",{c}"
    ),
    "a name that ends like a unit": log("id,state,time", "fridge_f,{c}," + ISO),
    "names over two rows": log(
        "\t\tTemp\tOut\nDate\tTime\tOut\tHum", "{t:%m/%d/%y\t%H:%M}\t{c}\t{rh}"
    ),
    "properties for a heading": log(
        "S/N,,612345\nType,,TG4\nProperty,,Air", "{n}," + ISO + ",{f} °F"
    ),
    "dotted clock apart": log("Date;Time;Temp", "{t:%d.%m.%Y;%H.%M.%S};{comma}"),
    "hour and PM apart": log("Date,Time,Temp", "{t:%m/%d/%Y,%I %p},{c}"),
    "spaces throughout": log("", "{t:%a %b %d %H:%M:%S %Y} {c}"),
    "serial and fraction": log(
        "Date,Time,Temp", "{d},{p},{c}", d=lambda t: t.toordinal() - 693594, p=lambda t: t.hour / 24
    ),
    "stray quote": log("Time,Note,Temp", ISO + ",x,{c}").replace(",x,", ',"open,', 1),
    "inch marks": log("Time,Temp,Note", ISO + ",{c},x")
    .replace(",x", ',"a', 1)
    .replace(",x", ',5"', 1),
}


def assert_right(account):
    assert account.times == pytest.approx(HOURS, abs=1e-4)
    assert account.values == pytest.approx(DEGREES)


@pytest.mark.parametrize("name", SPELLINGS | TABLES)
def test_it_is_read_unaided(tmp_path, name):
    assert_right(load(tmp_path, (SPELLINGS | TABLES)[name]))


def both(first, second, head):
    return log(head, f"{first}\n{second}")


FREEZER = "{t:%Y-%m-%d %H:%M}:07"
DOUBTS = {
    "unknown spelling": (
        log("Time,Temp,RH", "{t:%Y~%j~%H%M},{c},{rh}"),
        "line 2: cannot read '2024~090~0900' as a date and time; give its spelling",
        {"date_format": "%Y~%j~%H%M"},
    ),
    "unknown spelling, no heading": (
        log("", "{t:D%dM%mY%Y H%H},{c},").replace(",\n", "\n"),
        "date_format",
        {"date_format": "D%dM%mY%Y H%H"},
    ),
    "unknown date beside a clock": (
        log("Date,Time,Temp", "{t:%Y~%j,%H:%M},{c}"),
        "cannot read '2024~090 09:00'",
        {"date_format": "%Y~%j %H:%M"},
    ),
    "unknown clock beside a date": (
        log("Date,Time,Temp", "{t:%Y-%m-%d,%H~%M},{c}"),
        "cannot read '2024-03-30 09~00'",
        {"date_format": "%Y-%m-%d %H~%M"},
    ),
    "parts with odd headings": (
        log("a,b,c,d,Temp", "{t:%Y,%m,%d,%H},{c}"),
        "no column of times",
        {"time_column": ["a", "b", "c", "d"]},
    ),
    "no times": (log("Temp,RH", "{c},{rh}"), "no column of times", {"step": 3}),
    "only a counter": (log("No.,Temp", "{n},{c}"), "no column of times", {"step": 3}),
    "numbered sensors": (
        both(ISO + ",101,{c}", ISO + ",102,-18.{n}", "time,sensor,temp"),
        "where = { sensor = 101 }",
        {"where": {"sensor": 101}},
    ),
    "sensors seconds apart": (
        both(ISO + ":00,north,{c}", FREEZER + ",south,{c}1", "time,where,temp"),
        "'where' ('north', 'south')",
        {"where": {"where": "North"}},
    ),
    "quantities in one column": (
        both(ISO + ",{f},°F", ISO + ",{rh},%RH", "Time,Value,Unit"),
        'where = { Unit = "°F" }',
        {"where": {"Unit": "°F"}},
    ),
    "sensors with no heading": (
        both(ISO + ",a,{c}", ISO + ",b,-18", ""),
        'where = { 2 = "a" }',
        {"where": {"2": "a"}},
    ),
    "one sensor after another": (
        log("Fridge\nTime,Temp", ISO + ":00,{c}") + log("Freezer\nTime,Temp", FREEZER + ",-18"),
        "line 25: the times start again",
        {"where": {"block": 1}},
    ),
    "only a hint of Fahrenheit": (
        log("Time,Temp,Dew point (°F)", ISO + ",{c},20"),
        "has 'Dew point (°F)'",
        {"unit": "C"},
    ),
    "an error code": (
        log("Time,Temp", ISO + ",{c}", "2024-04-01 19:00,-127"),
        "missing = -127",
        {"missing": -127},
    ),
    "split by a comma, before empty notes": (
        log("Time,Temp,Note,End of File", ISO + ",{comma},,"),
        'set decimal = ","',
        {"decimal": ","},
    ),
}


@pytest.mark.parametrize("name", DOUBTS)
def test_doubt_is_refused_with_a_key_that_settles_it(tmp_path, name):
    text, cause, keys = DOUBTS[name]
    message = problems_of(load, tmp_path, text)
    assert cause in message and all(key in message for key in keys)
    assert "clocks" not in message
    assert_right(load(tmp_path, text, **keys))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (log("Time,RH (%)", ISO + ",{rh}"), "no column of temperatures"),
        (log("Time,Temp", "{t:%Y-%m-%d %I:%M},{c}"), "without AM or PM"),
        (log("Time,Temp,Code", ISO + ",{c}*,3"), "no numbers in 'Temp', but '4.2*'"),
        (both(ISO + ":00,{c}", FREEZER + ",-18", "time,temp"), "2 series seem to take turns"),
        (log("[", '{{"time": "' + ISO + '", "temp": {c}}},', "]"), "is JSON"),
        (log("Time,Temp", "{t:%H:%M},{c}"), "no column has dates"),
        (log("Time,Temp,RH", ISO + ",{comma},{rh}"), "save it with semicolons"),
        (log("Time,Temp (°C),Unit", ISO + ",{c},F"), "mentions both °C and °F"),
        (log("date time temp rh", ISO + " {c} {rh}").replace(" 7.8 ", " "), "line 6: has too few"),
        (
            log("Time,Temp °C", ISO + ",{c}", "Time,Temp °F\n2024-04-02 00:00,39"),
            "line 22: the heading 'Temp °C' changes to 'Temp °F'",
        ),
        (
            log("Time,Temp", ISO + ",{c}", "2024-04-02 00:00+02:00,4"),
            "line 22: the form of the dates changes",
        ),
    ],
)
def test_what_no_key_can_settle_is_refused_with_its_cause(tmp_path, text, cause):
    assert cause in problems_of(load, tmp_path, text)


def test_a_scale_that_changes_part_way(tmp_path):
    text = "Time,Value,Unit\n2024-03-14 08:00,-18,C\n2024-03-14 09:00,-0.4,F"
    assert load(tmp_path, text).values == pytest.approx([-18, -18])


def test_every_line_that_looks_like_data_is_used_or_counted(tmp_path):
    lines = TABLES["summary above"].split("\n")
    lines[8:8] = ["", "Door opened", "2024-03-30 16:00,ERR", lines[7]]
    account = load(tmp_path, "\n".join([*lines, "2024-04-02 00:00;4.0"]))
    assert_right(account)
    assert account.skipped == {
        "empty": [9],
        "of text": [10],
        "without a value": [11],
        "repeated": [12],
        "outside the table": [2, 3, 31],
    }
