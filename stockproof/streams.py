"""Standard output and error, on consoles that cannot show every letter."""

import codecs
import io
import sys
import unicodedata
from itertools import groupby

_SPELLED = "stockproof-spelled"
_SIGNS = {"−": "-", "–": "-", "—": "-", "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "±": "+/-"}
_SIGNS |= {"×": "x", "·": "*", "→": "->", "∞": "inf", "∫": "integral ", "√": "sqrt", "°": "deg "}
_SIGNS |= {"‘": "'", "’": "'", "“": '"', "”": '"', "′": "'", "∂": "d", "⁄": "/"}


def _spelled(letter: str) -> str:
    if letter.isascii() or letter in _SIGNS:
        return _SIGNS.get(letter, letter)
    if (parts := unicodedata.normalize("NFKD", letter)) != letter:
        return "".join(_spelled(part) for part in parts if not unicodedata.combining(part))
    name = unicodedata.name(letter, "").replace("LAMDA", "LAMBDA").split()
    if name[:1] == ["GREEK"] and "LETTER" in name:
        return name[-1].title() if "CAPITAL" in name else name[-1].lower()
    return "?"


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    runs = groupby(
        error.object[error.start : error.end],
        lambda letter: unicodedata.decomposition(letter).startswith("<super>"),
    )
    return "".join("^" * raised + "".join(map(_spelled, run)) for raised, run in runs), error.end


codecs.register_error(_SPELLED, _spell_out)


def legible(text: str, encoding: str) -> str:
    """Text with whatever the encoding lacks spelled out: θ ≤ −1 as theta <= -1."""
    return text.encode(encoding, _SPELLED).decode(encoding)


def prepare() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_SPELLED)
