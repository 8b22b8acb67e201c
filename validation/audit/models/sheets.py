"""A paper's sensitivity table in a CSV or xlsx file, as more published examples.

Either each parameter has a column, or one column names the parameter and another gives its value
or its change. Every other column is a decision or a reported value.
"""

import re
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import Field, ValidationError

from scenario import limits
from scenario.base import Label, Settings, explain
from scenario.errors import InputError, blaming, suggest
from scenario.models.model import Model
from scenario.tables.cells import numbers
from scenario.tables.cells.sheet import read_sheet
from scenario.text import read_bytes
from validation.audit.models import headings, workbooks
from validation.audit.models.headings import Column
from validation.audit.models.workbooks import Cell

_NO_NUMBER = re.compile(r"[-–—−.*…]*|n/?a|n\.a\.?|nan|none|infeasible|no solution|#n/a", re.I)
_BASE = re.compile(r"base( ?case|line)?|none|original|[-–—]", re.IGNORECASE)
_PREAMBLE = 50  # rows


class FileTable(Settings):
    file: str | Path
    name: Label = ""
    sheet: Label | None = None
    decimal: Literal[".", ","] | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    parameters: dict[str, Any] = Field(default_factory=dict)  # for all its rows


class Line(NamedTuple):
    number: int
    cells: list[Cell]

    def cell(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else Cell("")


def _sheets(path: Path, wanted: str | None) -> tuple[dict[str, list[Line]], str | None]:
    """And the likely decimal mark."""
    if not (data := read_bytes(path, limits.DATA_BYTES)).startswith(b"PK\x03\x04"):
        sheet = read_sheet(path, None)
        lines = [Line(row.line, [Cell(text) for text in row.cells]) for row in sheet.rows]
        return {"": lines}, None if sheet.delimiter == ";" else "."
    book = workbooks.read(data)
    if wanted is not None and wanted not in book:
        raise InputError(f"has no sheet '{wanted}'; {suggest(wanted, book)}")
    chosen = {name: rows for name, rows in book.items() if wanted in (None, name)}
    return {
        name: [Line(*each) for each in enumerate(rows, 1)] for name, rows in chosen.items()
    }, "."


def _turned(lines: list[Line]) -> list[Line]:
    """The first columns, as rows."""
    return [Line(i + 1, [line.cell(i) for line in lines[:_PREAMBLE]]) for i in range(2)]


def _figure(text: str) -> str:
    """Without a currency sign, or the star that marks a best row."""
    return re.sub(r"^([-+−–]?)\s?\\?[$€£¥₹]\s?|\s?[$€£¥₹*]$", r"\1", text)


def _is_number(cell: Cell) -> bool:
    return cell.exact is not None or numbers.is_number(_figure(cell.text))


class _Table:
    def __init__(self, model: Model, options: FileTable, lines: list[Line]) -> None:
        self.model, self.options, self.notes = model, options, list[str]()
        given = headings.given_columns(model, options.columns)

        def understood(line: Line) -> dict[int, Column]:
            found = (headings.column(model, cell.text, given) for cell in line.cells)
            return {index: column for index, column in enumerate(found) if column}

        lines = [line for line in lines if any(cell.text for cell in line.cells)]
        tops = [line for line in lines[:_PREAMBLE] if not any(map(_is_number, line.cells))]
        self.top = max(tops, key=lambda line: len(understood(line)), default=Line(0, []))
        self.columns = understood(self.top)
        self.lines = [
            line for line in lines if line.number > self.top.number and line.cells != self.top.cells
        ]
        self.decimal: str = options.decimal or "."

    def having(self, *roles: str) -> list[int]:
        return [index for index, column in self.columns.items() if column.role in roles]

    def settle(self, likely: str | None) -> None:
        """Refuse a column of numbers that would be lost, and find the decimal mark."""
        meanings = [
            each[:2] for each in self.columns.values() if each.role not in ("label", "ignored")
        ]
        for index, column in self.columns.items():
            heading = self.top.cell(index).text
            if meanings.count(column[:2]) > 1:
                raise InputError(
                    f"line {self.top.number}: two columns give the {column.name or 'same thing'}; "
                    f'leave one out, as in columns = {{ "{heading}" = "" }}'
                )
            if column.guessed:
                self.notes.append(f"The column '{heading}' is read as the objective.")
        for index in range(max((len(line.cells) for line in self.lines), default=0)):
            filled = [line for line in self.lines if _is_number(line.cell(index))]
            counts = [line.cell(index).text for line in filled]
            is_index = index == 0 and counts in (
                [str(n + k) for n in range(len(counts))] for k in (0, 1)
            )
            heading = self.top.cell(index).text
            if index in self.columns or not filled or (is_index and not heading):
                continue
            if not heading:
                raise InputError(f"line {filled[0].number}: column {index + 1} has no heading")
            if "%" in heading or "change" in heading.lower():
                raise InputError(
                    f"line {self.top.number}: the column '{heading[:40]}' seems to hold changes. "
                    f'If they are of a result, leave it out with columns = {{ "{heading[:40]}" = '
                    '"" }; if of the parameter, give "change"'
                )
            raise InputError(
                f"line {self.top.number}: the column '{heading[:40]}' is not in the model ("
                f'{suggest(heading, headings.results(self.model))}); name it, as in columns = {{ "'
                f'{heading[:40]}" = "objective" }}, or give "" to leave it out'
            )
        if bool(self.having("which")) != bool(self.having("value", "change")):
            raise InputError(
                f"line {self.top.number}: a column 'parameter' goes with one of 'value' or 'change'"
            )
        cells = [
            (line.number, _figure(line.cell(index).text))
            for line in self.lines
            for index in self.having("parameter", "result", "value", "change")
            if line.cell(index).exact is None
        ]
        self.decimal = self.options.decimal or numbers.decimal_mark(cells, likely, False)

    def _typed(self, line: Line, index: int) -> str | None:
        """A cell's number in plain digits, to the place typed. None if it has none."""
        cell = line.cell(index)
        if _NO_NUMBER.fullmatch(cell.text):
            return None
        text, decimal = _figure(cell.text), self.decimal if cell.exact is None else "."
        if not re.fullmatch(r"[^a-df-zA-DF-Z°]*[\d.%]", text):
            raise InputError(f"line {line.number}: cannot read '{text[:40]}' as a number")
        numbers.parse([(line.number, text)], decimal)  # which refuses what is none
        plain = re.sub(rf"[^-+\deE{decimal}]", "", re.sub("[−–]", "-", text)).replace(",", ".")
        return str(Decimal(plain).scaleb(-2)) if text.endswith("%") else plain

    def _exact(self, line: Line, index: int) -> float | None:
        """A parameter is not rounded, whatever its cell shows."""
        text, exact = self._typed(line, index), line.cell(index).exact
        return None if text is None else float(text) if exact is None else exact

    def _scaled(self, name: str, share: float) -> Any:
        system = self.model.system

        def scale(value: float) -> float:
            return float(f"{value * (1 + share):.14g}")

        if name in system.parameters:
            return scale(system.parameters[name])
        vertices = [system.parameters.get(f"{name}[{i + 1}]") for i in range(len(system.weights))]
        if None in vertices:
            raise InputError(f"{name} has formulas for vertices, so it cannot change by a share")
        return {"kind": "fuzzy", "vertices": [scale(each or 0.0) for each in vertices]}

    def _change(self, line: Line, which: str) -> dict[str, Any]:
        """Of the one parameter that a row names."""
        if not which or (_BASE.fullmatch(which) and not headings.declared(self.model, which)):
            if not which and any(self._exact(line, i) for i in self.having("value", "change")):
                raise InputError(f"line {line.number}: names no parameter")
            return {}
        system, name = self.model.system, headings.declared(self.model, which)
        if name not in (known := [*system.parameters, *system.fuzzy]):
            cause = f"'{which[:40]}' is not a parameter; {suggest(which, known)}"
            raise InputError(f"line {line.number}: {cause}")
        for index in (*self.having("value"), *self.having("change")):
            if (value := self._exact(line, index)) is None:
                continue
            text, heading = line.cell(index).text, self.top.cell(index).text
            if self.columns[index].role == "value" and not re.fullmatch(r"[-+−–].*%", text):
                return {name: value}
            if not (text.endswith("%") or re.search("%|percent", heading, re.I) or value == 0):
                raise InputError(
                    f"line {line.number}: a change of {text} is ambiguous; write {text}%, or head "
                    "the column 'change (%)'"
                )
            return {name: self._scaled(name, value if text.endswith("%") else value / 100)}
        raise InputError(f"line {line.number}: gives {which[:40]} no value")

    def _parameters(self, line: Line, which: str) -> dict[str, Any]:
        found = self._change(line, which)
        for index in self.having("parameter"):
            if (value := self._exact(line, index)) is not None:
                name, is_change = self.columns[index].name, line.cell(index).text.endswith("%")
                if is_change and any(
                    re.match("[-+−–]", each.cell(index).text) for each in self.lines
                ):
                    found[name] = self._scaled(name, value)
                else:
                    found[name] = value
        return found

    def _results(self, line: Line) -> dict[str, str]:
        found = {}
        for index in self.having("result"):
            if line.cell(index).text.endswith("%") and re.match("[-+−–]", line.cell(index).text):
                cause = "results must be the numbers themselves, and not their changes"
                raise InputError(f"line {line.number}: {line.cell(index).text}: {cause}")
            if (text := self._typed(line, index)) is not None:
                found[self.columns[index].name] = text
        return found

    def rows(self, title: str) -> list[tuple[int, dict[str, Any]]]:
        system, rows, which, empty = self.model.system, [], "", []
        for line in self.lines:
            which = next((line.cell(i).text for i in self.having("which")), "") or which
            if not any(re.search(r"\d", line.cell(i).text) for i in self.having("result")):
                empty += [line.number] * (sum(bool(cell.text) for cell in line.cells) > 1)
                continue
            if sum(bool(cell.text) for cell in line.cells) == 1 and not any(
                map(_is_number, line.cells)
            ):
                continue  # a footnote
            results, parameters = self._results(line), self._parameters(line, which)
            labels = [line.cell(index).text for index in self.having("label")]
            labels += [
                f"{system.spelling[name]} = {value:.10g}" if isinstance(value, float) else name
                for name, value in parameters.items()
                if self.having("which") or value != system.parameters.get(name)
            ]
            row = {
                "name": f"{title}: {', '.join(filter(None, labels)) or f'line {line.number}'}",
                "table": title,
                "parameters": self.options.parameters | parameters,
                "policy": {n: text for n, text in results.items() if n in system.decisions},
                "values": {n: text for n, text in results.items() if n not in system.decisions},
            }
            rows.append((line.number, row))
        if empty:
            listed = ", ".join(map(str, empty[:10])) + ", …" * (len(empty) > 10)
            self.notes.append(f"Rows with no result are left out: line {listed}.")
        return rows


def read(model: Model, entry: Mapping[str, Any]) -> tuple[list[tuple[int, Any]], list[str]]:
    """Each row with its line, in the shape of a `[[published]]` table; and notes."""
    try:
        options = FileTable.model_validate(dict(entry))
    except ValidationError as error:
        raise InputError(*explain(error)) from None
    if options.parameters:  # a change by a share is then from these
        model = model.replace({f"parameters.{k}": v for k, v in options.parameters.items()})
    path = model.folder / str(options.file).replace("\\", "/")
    with blaming(str(options.file)):
        sheets, likely = _sheets(path, options.sheet)
        tables = {name: _Table(model, options, lines) for name, lines in sheets.items()}
        if len(usable := [name for name, table in tables.items() if table.having("result")]) > 1:
            raise InputError(
                f"has tables on several sheets ({', '.join(usable)}); choose with sheet ="
            )
        if not usable:
            turned = (_turned(lines) for lines in sheets.values())
            sideways = any(_Table(model, options, lines).having("result") for lines in turned)
            if sideways:
                raise InputError("has its headings down a column; transpose it, one example a row")
            raise InputError(
                f"has no row of headings that names any of {', '.join(headings.results(model))}; "
                'say what yours mean, as in columns = { "TC" = "objective" }'
            )
        table = tables[usable[0]]
        table.settle(likely)
        if not (rows := table.rows(options.name or options.sheet or path.stem)):
            raise InputError("has no row with a result")
    return rows, [f"{path.name}: {note}" for note in table.notes]
