"""Making a checked `Scenario` from a file, a bundled name or a dictionary."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from scenario import keys
from scenario.bundled import bundled
from scenario.errors import InputError, blaming, suggest
from scenario.scenario import Scenario, build
from scenario.tables.source import Tabulated
from scenario.text import read_settings

Source: TypeAlias = Scenario | Mapping[str, Any] | str | os.PathLike[str]


def locate(name: str | os.PathLike[str], folder: Path = Path()) -> Path:
    """The file that a name stands for: one of the user's, or else a bundled one."""
    path = folder / os.fspath(name).replace("\\", "/")
    if os.path.isfile(path):  # noqa: PTH113 - unlike Path.is_file, it never raises
        return path
    if (stem := os.fspath(name).strip().lower().replace(" ", "-")) in (files := bundled()):
        return files[stem]
    if path.suffix or "/" in os.fspath(name):
        raise InputError(f"{name}: no such file")
    raise InputError(f"{name}: no such file or bundled name; {suggest(stem, files)}")


def load(source: Source, changes: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario: a file, a bundled name such as "problem-3", or a dictionary.

    `changes` sets dotted keys first, as `--set` does.

    >>> load("problem-3", {"producer.holding_cost": 9}).producer.holding_cost
    9.0
    """
    if isinstance(source, Scenario):
        return source.replace(changes) if changes else source
    if isinstance(source, Mapping):
        return build(keys.changed(source, changes or {}))
    if not isinstance(source, str | os.PathLike):
        raise InputError("scenario: must be a file, a bundled name or a table")
    path = locate(source)
    with blaming(os.fspath(source)):
        data = read_settings(path)
        if "inputs" in data:
            raise InputError("is a results file; repeat its run with `stockproof rerun`")
        if "claims" in data:
            raise InputError("is a claims file; run it with `stockproof check`")
        data = keys.changed(data | {"name": data.get("name") or path.stem}, changes or {})
        return build(data, os.fspath(source), path.parent.absolute())


def remarks(scenario: Scenario) -> list[str]:
    """What a reader should know about a valid scenario: odd values, and what its files held."""
    notes = []
    if scenario.producer and (reliability := scenario.producer.reliability) > 1:
        notes.append(
            f"producer.reliability = {reliability:g} is a yield of {reliability:.0%}; "
            "it is used as given."
        )
    for stock in scenario.stocks.values():
        laws = (stock.demand, stock.deterioration)
        notes += [law.rows.summary for law in laws if isinstance(law, Tabulated)]
    return list(dict.fromkeys(filter(None, notes)))
