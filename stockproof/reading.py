"""The job of `stockproof read`: how a log or a table is understood, with no scenario."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import ValidationError

from scenario import keys
from scenario.base import Keyword, explain
from scenario.errors import InputError, blaming
from scenario.tables.options import Options
from scenario.tables.reader import examine
from sim.running.workers import Runner
from stockproof.jobs import Job
from validation.report import file_account
from validation.report.result import stamped


class _Settings(Options):
    """The keys beside `file`, and the two that a scenario would supply."""

    kind: Annotated[Literal["temperature", "table"], Keyword] | None = None
    time_unit: str = "day"


def read(runner: Runner, file: str, changes: Mapping[str, Any] | None = None) -> Job:
    given = {key.removeprefix("cycle."): value for key, value in (changes or {}).items()}
    # A heading may hold dots of its own.
    where = {key[6:]: given.pop(key) for key in list(given) if key.startswith("where.")}
    try:
        settings = _Settings.model_validate(keys.changed({"where": where or None}, given))
    except ValidationError as error:
        raise InputError(*explain(error)) from None
    is_log = None if settings.kind is None else settings.kind == "temperature"
    with blaming(file):
        account = examine(Path(file), settings, settings.time_unit, is_log)
    if is_log is None and not account.is_log and not account.names_its_values:
        advice = "nothing says what the values are; for temperatures, set kind = temperature"
        account = replace(account, notes=[*account.notes, advice])

    def document() -> dict[str, Any]:
        inputs = {"file": str(Path(file).absolute()), "changes": changes or {}}
        return stamped(file_account.to_dict(account), "read", **inputs)

    return Job(account, document, lambda: file_account.report(account, runner.out is not None))
