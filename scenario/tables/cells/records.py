"""Text that holds no table, but a run of `name: value` lines for each date."""

import re
from collections import Counter

from scenario.tables.cells.rows import MOST_COLUMNS, Row, clean
from scenario.tables.cells.stamps import kind

_NAME = r"[^\W\d][^:=,;\t]{0,40}(?::\s|=)"
_PAIR = re.compile(rf"({_NAME})\s*(.*?)\s*(?:[,;\t]\s*(?={_NAME})|\s(?=\w+=)|$)")


def is_record(line: str) -> bool:
    return re.match(rf"\s*{_NAME}", line) is not None


def as_rows(lines: list[str]) -> list[Row]:
    """The lines before the first record, a row of headings, and a row for each record."""
    pairs = [
        (number, name.rstrip(":= \t"), clean(value))
        for number, line in enumerate(lines, 1)
        if is_record(line)
        for name, value in _PAIR.findall(line[:1000])
    ]
    dated = Counter(name for _, name, value in pairs if kind(value) == "date")
    if not dated or max(dated.values()) < 2:
        return []
    opening = dated.most_common(1)[0][0]
    start = next(index for index, pair in enumerate(pairs) if pair[1] == opening)
    if any(name == pairs[-1][1] != opening for _, name, _ in pairs[:start]):
        return []  # the values may come before their dates
    records: list[tuple[int, dict[str, str]]] = []
    for number, name, value in pairs[start:]:
        if name == opening:
            records.append((number, {}))
        if kind(value) != "clock" or name.casefold() == "time":  # not the time of a day's peak
            records[-1][1].setdefault(name, value)
    counts = Counter(name for _, record in records for name in record)
    names = [name for name, count in counts.items() if 2 * count > len(records)][:MOST_COLUMNS]
    first = records[0][0]
    return [
        *(Row(number, [line.strip()]) for number, line in enumerate(lines[: first - 1], 1)),
        Row(first, names),
        *(Row(number, [record.get(name, "") for name in names]) for number, record in records),
    ]
