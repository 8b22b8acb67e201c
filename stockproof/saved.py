"""Reading a results.json, and repeating its run."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pydantic import ValidationError, validate_call

from scenario import limits
from scenario.base import explain
from scenario.errors import InputError, blaming
from scenario.text import read_settings
from sim.running.workers import Runner
from stockproof.deriving import derive
from stockproof.fitting import fit
from stockproof.jobs import Job, audit, check, cost, experiment, optimise, simulate, sweep, validate
from stockproof.reading import read

_COMMANDS: dict[str, Callable[..., Job]] = {
    job.__name__: job
    for job in (
        cost,
        simulate,
        optimise,
        validate,
        sweep,
        audit,
        experiment,
        check,
        read,
        fit,
        derive,
    )
}


def saved_inputs(results: str | os.PathLike[str]) -> dict[str, Any]:
    """The `inputs` of a results file."""
    with blaming(os.fspath(results)):
        data = read_settings(Path(results))
        version, inputs = data.get("format"), data.get("inputs")
        if isinstance(version, int) and version > limits.FORMAT:
            raise InputError(f"format: {version} is newer than this Stockproof reads; upgrade it")
        if not isinstance(inputs, dict) or str(inputs.get("command")) not in _COMMANDS:
            raise InputError(
                "inputs: missing or damaged; this is not a results file from Stockproof"
            )
        if '"<function ' in json.dumps(inputs):
            raise InputError(
                "inputs: this run used a Python function, which a file cannot hold; repeat it "
                "from Python"
            )
        return inputs


def saved_scenarios(results: str) -> list[Any]:
    inputs = saved_inputs(results)
    if not isinstance(scenarios := inputs.get("scenarios") or [inputs.get("scenario")], list):
        raise InputError(f"{results}: inputs.scenarios: must be a list")
    return scenarios


def rerun(runner: Runner, results: str | os.PathLike[str]) -> Job:
    inputs = saved_inputs(results)
    job = _COMMANDS[inputs.pop("command")]
    checked = validate_call(config={"arbitrary_types_allowed": True})(job)
    with blaming(os.fspath(results)):
        try:
            return checked(runner, **inputs)
        except ValidationError as error:
            raise InputError(*explain(error, ("inputs",))) from None
