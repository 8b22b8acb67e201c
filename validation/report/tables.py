"""Tables as CSV and LaTeX."""

import csv
import io
import math
import re

from validation.report.blocks import Table
from validation.report.latex_text import escaped, needs

LATEX_ROWS = 1000


def _inert(cell: object) -> object:
    """A cell that no spreadsheet will run as a formula."""
    if isinstance(cell, float):
        return repr(float(cell)) if math.isfinite(cell) else ""
    risky = isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell)
    return f"'{cell}" if risky and not re.fullmatch(r"[-+][\d.]+%?", str(cell)) else cell


def to_csv(table: Table) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n", quoting=csv.QUOTE_MINIMAL).writerows(
        [_inert(cell.replace("\r", "\n") if isinstance(cell, str) else cell) for cell in row]
        for row in (table.columns, *table.rows)
    )
    text = buffer.getvalue()
    # Excel takes a file for UTF-8 only if it opens with a byte order mark.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")


def to_latex(table: Table) -> bytes:
    """A `longtable`, which needs that package and `booktabs`."""

    def line(cells: list[str]) -> str:
        return " & ".join(map(escaped, cells)) + r" \\"

    cut = f" (first {LATEX_ROWS} rows)" if len(table.rows) > LATEX_ROWS else ""
    lines = [
        r"% Needs \usepackage{booktabs,longtable}",
        r"\begin{longtable}{" + "".join("r" if n else "l" for n in table.numeric()) + "}",
        r"\caption{" + escaped(table.title + cut) + r"} \\",
        *(r"\toprule", line(list(table.columns)), r"\midrule", r"\endhead"),
        *map(line, table.shown(LATEX_ROWS)),
        *(r"\bottomrule", r"\end{longtable}", ""),
    ]
    text = "\n".join(lines)
    return "\n".join([*needs(text), text]).encode(errors="replace")
