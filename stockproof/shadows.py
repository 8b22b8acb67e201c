"""A plain message when a user's own `sim.py` or `scenario.py` hides one of our packages."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("scenario", "sim", "analytic", "validation", "experiments")


@cache
def refuse_shadows() -> None:
    home = Path(__file__).resolve().parent.parent
    for name in _PACKAGES:
        spec = find_spec(name)
        if spec and spec.origin and Path(spec.origin).resolve().parent != home / name:
            raise ImportError(f"{spec.origin} hides Stockproof's own package '{name}'; rename it")
