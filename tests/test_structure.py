import ast
import re
import sys
import tomllib

from support import PACKAGES, ROOT

import stockproof
from stockproof import api

SOURCES = [path for package in PACKAGES for path in (ROOT / package).rglob("*.py")]


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.split(".")[0]


def test_every_library_used_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    wanted = project["dependencies"] + extras["cluster"] + extras["benchmark"]
    declared = {re.match(r"[\w-]+", line)[0] for line in wanted}
    used = {name.lower() for path in SOURCES for name in imported(path)}
    assert used - set(sys.stdlib_module_names) - set(PACKAGES) == declared


def test_the_public_names():
    assert stockproof.__all__ == api.__all__
    assert set(stockproof.__all__) >= {
        *(
            "InputError",
            "Ledger",
            "Model",
            "derive",
            "fit",
            "Scenario",
            "alpha_cuts",
            "assert_formula",
            "audit",
            "check",
            "cost",
        ),
        *("equation", "experiment", "load", "optimise", "rerun", "simulate", "sweep", "validate"),
    }
    reference = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in stockproof.__all__ if f"`{name}" not in reference] == []
