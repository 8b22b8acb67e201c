"""Test inventory formulas for deteriorating goods against simulation.

>>> import stockproof
>>> round(stockproof.optimise("problem-3").ledger.cost_rate, 2)
163560.27

Only the names in `__all__` are public. They load on first use, which keeps the command line quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stockproof.api import *  # noqa: F403

__all__ = [  # noqa: F405
    "InputError",
    "Ledger",
    "Model",
    "Scenario",
    "alpha_cuts",
    "assert_formula",
    "audit",
    "check",
    "cost",
    "derive",
    "equation",
    "experiment",
    "fit",
    "load",
    "optimise",
    "rerun",
    "simulate",
    "sweep",
    "validate",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        from importlib.metadata import version

        return version("stockproof")
    if name not in __all__:
        raise AttributeError(f"module 'stockproof' has no attribute '{name}'")
    from stockproof.shadows import refuse_shadows

    refuse_shadows()
    return getattr(import_module("stockproof.api"), name)


def __dir__() -> list[str]:
    return list(__all__)
