"""A known series, written in a random layout, comes back as it was or is refused."""

import datetime
import random
from collections import Counter

import pytest
from babel import dates
from logs import load

from scenario.errors import InputError

DATES = (
    *("yyyy-MM-dd", "yyyy/M/d", "yy.MM.dd", "yy-MM-dd", "yy/MM/dd", "dd.MM.yyyy", "dd.MM.yy"),
    *("d/M/yyyy", "dd/MM/yy", "dd-MM-yy", "M/d/yyyy", "MM/dd/yy", "MM.dd.yy", "dd-MMM-yy"),
    *("d MMMM yyyy", "MMM d, yyyy", "EEE d MMM yyyy"),
)
CLOCKS = ("HH:mm", "H:mm:ss", "HH:mm:ss.SSS", "hh:mm a", "h:mm:ss  a", "a h:mm")
COMPACT = ("yyyyMMddHHmm", "yyyyMMddHHmmss", "yyMMddHHmm", "yyMMddHHmmss")
LANGUAGES = ("en",) * 12 + ("de", "fr", "es", "it", "pt", "nl", "pl", "cs", "sv", "ru", "tr", "el")
STRPTIME = {"yyyy": "%Y", "yy": "%y", "MMMM": "%B", "MMM": "%b", "MM": "%m", "M": "%m"}
STRPTIME |= {"dd": "%d", "d": "%d", "HH": "%H", "H": "%H", "hh": "%I", "h": "%I", "mm": "%M"}
STRPTIME |= {"ss": "%S", "SSS": "%f", "a": "%p", "EEE": "%a"}


def series(rng):
    """Times with gaps, and temperatures that wander."""
    start = datetime.datetime(2005, 1, 1) + datetime.timedelta(hours=rng.randrange(25 * 8760))
    step = datetime.timedelta(minutes=rng.choice([1, 5, 30, 60, 360, 720, 1440, 10080]))
    rows, level, places = rng.choice([3, 5, 12, 40]), rng.choice([-18, 4, 20]), [0]
    for _ in range(rows - 1):
        places.append(places[-1] + (rng.randint(2, 30) if rng.random() < 0.04 else 1))
    return [start + step * n for n in places], [level + rng.randint(-20, 20) / 10 for _ in places]


def time_cells(rng):
    """Headings, a writer of the cells, and the keys that spell the layout out."""
    language, way = rng.choice(LANGUAGES), rng.random()
    if way < 0.05:
        unix = lambda t: [str(round(t.replace(tzinfo=datetime.UTC).timestamp()))]  # noqa: E731
        return ["Timestamp"], unix, {"date_format": "%s"}
    if way < 0.1:
        parts = ["year", "month", "day", "hour", "minute"]
        return parts, lambda t: [str(getattr(t, part)) for part in parts], {"time_column": parts}
    date, clock = rng.choice(DATES), rng.choice(CLOCKS)
    patterns = [rng.choice(COMPACT)] if way < 0.2 else [date, clock] if way < 0.4 else None
    patterns = patterns or [
        rng.choice(["{} {}", "{}  {}", "{}, {}", "{1} {0}"]).format(date, clock)
    ]
    tokens = dates.tokenize_pattern(" ".join(patterns))
    spelling = "".join(STRPTIME[v[0] * v[1]] if kind == "field" else v for kind, v in tokens)
    return (
        ["Date", "Time"][-len(patterns) :],
        lambda t: [dates.format_datetime(t, pattern, locale=language) for pattern in patterns],
        {"date_format": spelling},
    )


def written(rng, times, degrees):
    headings, spell, keys = time_cells(rng)
    delimiter, mark = rng.choice([",.", ",,", ";,", ";.", "\t.", "\t,", "|."])
    scale, place = rng.choice("CF"), rng.choice(["heading", "row", "column", "cell", "above"])
    sign = rng.choice(["°{}", "deg {}", "o{}", "*{}"]).format(scale)
    sensors = rng.choice([[""], [""], ["101", "102"], ["north", "south"]])
    columns = [headings, [f"Temp ({sign})" if place == "heading" else "Temp"]]
    columns[1] += ["Unit"] * (place == "column")
    columns += [["Sensor"]] * (len(sensors) > 1) + [["RH (%)"]] * rng.randint(0, 1)
    columns += [["No."]] * rng.randint(0, 1) + [["Note"]] * rng.randint(0, 1)
    rng.shuffle(columns)
    names, late = [name for group in columns for name in group], rng.choice([0, 1])
    rows = []
    for index, sensor in enumerate(sensors):
        for t, c in zip(times, degrees, strict=True):
            value = (c - 9 * index) * (1.8 if scale == "F" else 1) + 32 * (scale == "F")
            cells = dict(
                zip(headings, spell(t + datetime.timedelta(minutes=late * index)), strict=True)
            )
            cells |= {"Unit": scale, "Sensor": sensor, "RH (%)": str(rng.randint(50, 70))}
            cells |= {"No.": str(len(rows) + 1), "Note": rng.choice(["", "", 'door "A"\nopen'])}
            text = f"{value:.2f}".replace(".", mark) + f" {sign}" * (place == "cell")
            rows.append([cells.get(name, text) for name in names])
    rows = rows[:: rng.choice([1, 1, -1])]
    if rng.random() < 0.3:
        rows.insert(rng.randrange(len(rows)), rng.choice([[], ["<marker>"], names]))
    above = [["Cold room"], ["Serial", "1234"], []][: rng.randint(0, 3)]
    above += [["Unit", sign]] * (place == "above")
    units = [[sign if name == "Temp" else "" for name in names]] * (place == "row")
    table = [*above, names, *units, *rows, *[["End of file"]] * rng.randint(0, 1)]
    if rng.random() < 0.3:  # as a spreadsheet saves it
        table = [row + [""] * (len(names) - len(row)) for row in table]

    def quoted(cell):
        return '"' + cell.replace('"', '""') + '"' if {delimiter, '"'} & {*cell} else cell

    text = rng.choice(["\n", "\r\n"]).join(delimiter.join(map(quoted, row)) for row in table)
    where = {"where": {"Sensor": sensors[0]}} if len(sensors) > 1 else {}
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])), keys, where


def outcome(folder, seed):
    rng = random.Random(seed)
    times, degrees = series(rng)
    data, keys, where = written(rng, times, degrees)
    given = {}
    for _ in range(3):
        try:
            account = load(folder, data, **given)
        except InputError as error:
            if where and "where" in str(error) and "where" not in given:
                given |= where
            elif "ambiguous" in str(error) and "date_format" not in given:
                given |= keys
            else:
                return f"refused: {error}"
        else:
            hours = [(t - times[0]).total_seconds() / 3600 for t in times]
            is_right = account.times == pytest.approx(hours) and account.values == pytest.approx(
                degrees
            )
            return (
                "misread" if not is_right else "with a key" if given.keys() - where else "unaided"
            )
    return "refused"


def test_no_layout_gives_a_different_series(tmp_path):
    outcomes = {seed: outcome(tmp_path, seed) for seed in range(600)}
    assert [seed for seed, found in outcomes.items() if found == "misread"] == []
    counts = Counter(outcomes.values())  # refusing everything would be no reader at all
    assert counts["unaided"] > 500 and counts["unaided"] + counts["with a key"] > 590
