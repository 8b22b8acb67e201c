"""Making a checked `Scenario` from a file, a bundled name or a dictionary."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from pydantic import ValidationError

from scenario import checks, keys
from scenario.base import explain
from scenario.bundled import bundled
from scenario.errors import InputError, blaming, suggest
from scenario.model import Cycle, Policy, Producer, Retailer, Scenario
from scenario.tables.source import READING_KEYS, Tabulated, Whereabouts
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
        return revise(source, changes) if changes else source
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


def revise(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """A checked copy with keys changed. A file is read again if a change bears on its reading."""
    stale: dict[str, None] = {}
    for name, stock in scenario.stocks.items():
        for role in ("demand", "deterioration"):
            law = getattr(stock, role)
            if isinstance(law, Tabulated) and law.file:
                bearing = {"cycle.time_unit", *(f"{name}.{role}.{key}" for key in READING_KEYS)}
                if bearing & changes.keys():
                    stale[f"{name}.{role}.rows"] = None
    with blaming(scenario.source):
        data = keys.changed(scenario, {**stale, **changes})
        del data["source"], data["folder"]
        return build(data, scenario.source, scenario.folder)


def build(data: Mapping[str, Any], source: str = "", folder: Path = Path()) -> Scenario:
    """Check a scenario's tables, and report all their faults together."""
    cycle = data.get("cycle")
    unit = cycle.get("time_unit") if isinstance(cycle, Mapping) else getattr(cycle, "time_unit", "")
    with Whereabouts(folder, unit if isinstance(unit, str) and unit else None):
        try:
            scenario = Scenario.model_validate({**data, "source": source, "folder": folder})
        except ValidationError as error:
            problems = explain(error)
            if newer := [problem for problem in problems if problem.startswith("format:")]:
                raise InputError(*newer) from None
            raise InputError(*problems, *_faults_of_sound_tables(data)) from None
    problems = [f"{key}: unknown key; remove it" for key in ("source", "folder") if key in data]
    problems += checks.faults(scenario.cycle, scenario.producer, scenario.retailer, scenario.policy)
    if not scenario.stocks:
        problems.append("producer, retailer: at least one of these tables is required")
    if scenario.producer is None and scenario.policy.production_stop is not None:
        problems.append("policy.production_stop: the scenario has no producer")
    if scenario.retailer is None and scenario.policy.orders:
        key = "order_quantity" if scenario.policy.stockout_time is None else "stockout_time"
        problems.append(f"policy.{key}: the scenario has no retailer")
    if problems:
        raise InputError(*problems)
    return scenario


def _faults_of_sound_tables(data: Mapping[str, Any]) -> list[str]:
    def sound(kind: Any) -> Any:
        try:
            return kind.model_validate(data.get(kind.__name__.lower()))
        except ValidationError:
            return None

    cycle, producer, retailer, policy = map(sound, (Cycle, Producer, Retailer, Policy))
    return list(checks.faults(cycle, producer, retailer, policy or Policy())) if cycle else []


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
