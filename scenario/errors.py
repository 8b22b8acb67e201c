"""The errors that a user can mend."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. Each of `problems` is one line: where it is, and the cause."""

    @property
    def problems(self) -> tuple[str, ...]:
        return self.args

    def __str__(self) -> str:
        return "\n".join(self.problems)


class Infeasible(InputError):
    """Every value is valid, but no policy can do what the scenario asks."""


@contextmanager
def blaming(source: str) -> Iterator[None]:
    """Put `source` in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        prefix = f"{source}: " if source else ""
        lines = (p if p.startswith(prefix) else prefix + p for p in error.problems)
        raise type(error)(*lines) from None


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or all of them."""
    names = {name.lower(): name for name in known}
    if close := get_close_matches(word.lower(), names, n=1):
        return f"did you mean '{names[close[0]]}'?"
    return f"expected one of: {', '.join(names.values())}"
