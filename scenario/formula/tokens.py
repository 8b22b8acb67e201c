"""Cutting a formula into tokens, in any of the spellings that come with pasting."""

import re
import unicodedata
from typing import NamedTuple

from scenario.errors import InputError

GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
_SPELLED = str.maketrans(GREEK | {letter.upper(): name.title() for letter, name in GREEK.items()})
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_OPERATORS = {
    **dict.fromkeys("−–—‐‑‒﹣－", "-"),
    **dict.fromkeys([*"×·⋅∗∙•", ".*"], "*"),
    **dict.fromkeys([*"÷∕⁄", "./"], "/"),
    **dict.fromkeys(["&&", "&"], "and"),
    **dict.fromkeys(["||", "|"], "or"),
    **{".^": "^", "ˆ": "^", "≤": "<=", "≥": ">=", "⩽": "<=", "⩾": ">=", "≠": "!=", "~=": "!="},
    **{"＋": "+", "（": "(", "）": ")"},
}
_LETTER = rf"(?:[^\W\d{_RAISED}ˆ]|\\\[[A-Za-z]+\])"
_TOKEN = re.compile(
    r"(?P<space>(?:\s|[\u200b\u2061]|\.\.\.(?=\s)|\\\n)+|;\s*$)"
    r"|(?P<number>(?:[0-9]+(?:\.(?![*/^]|\.\.)[0-9]*)?|\.[0-9]+)(?:(?:[eE]|\*\^)[-+−]?[0-9]+)?)"
    rf"|(?P<raised>⁻?[{_RAISED}]+)"
    r"|(?P<subscript>Subscript\[\s*[^][,]*(?:\[[A-Za-z]+\])?\s*,\s*\w+\s*\])"
    rf"|(?:(?:np|numpy|math|mp|mpmath|sp|sympy)\.)?(?P<name>{_LETTER}(?:{_LETTER}|[0-9])*)"
    r"|(?P<operator>\*\*|\.[*/^]|[<>=!~]=|&&|\|\||.)",
    re.DOTALL,
)
_LEADING_NAME = re.compile(r"\s*[^\W\d]\w*[*∗]?(?:\([\w, ]*\))?\s*=(?!=)")


class Token(NamedTuple):
    kind: str  # number, name, end, or an operator itself
    text: str
    place: int


class FormulaError(InputError):
    @classmethod
    def at(cls, text: str, place: int, cause: str) -> "FormulaError":
        """An error that shows the formula, with a caret under the place."""
        start, line = max(place - 40, 0), re.sub(r"\s", " ", text)
        shown = "…" * bool(start) + line[start : place + 30] + "…" * (len(line) > place + 30)
        caret = " " * (place - start + bool(start)) + "^"
        return cls(f"{cause}, at character {place + 1}\n    {shown}\n    {caret}")


def canonical(name: str) -> str:
    """One spelling for a name: θ₁, \\[Theta]1 and theta1 are the same symbol."""

    def named(found: re.Match[str]) -> str:
        word = found[1].removeprefix("Curly")
        return word.removeprefix("Capital") if word.startswith("Capital") else word.lower()

    name = re.sub(r"\\\[(\w+)\]", named, name.strip().replace("\\[ExponentialE]", "E"))
    return unicodedata.normalize("NFKC", name).translate(_SPELLED)


def tokenise(text: str, skip_name: bool) -> list[Token]:
    """With `skip_name`, a leading `Q =` or `T1* =` is passed over."""
    tokens = []
    lead = _LEADING_NAME.match(text) if skip_name else None
    for found in _TOKEN.finditer(text, lead.end() if lead else 0):
        word, place = found[found.lastgroup or 0], found.start()
        match found.lastgroup:
            case "number":
                tokens.append(Token("number", word.replace("*^", "e").replace("−", "-"), place))
            case "raised":
                tokens += [Token("**", word, place), *[Token("-", word, place)] * ("⁻" in word)]
                tokens.append(Token("number", canonical(word.lstrip("⁻")), place))
            case "subscript":
                name = re.sub(r"[\s,]", "", word[len("Subscript[") : -1])
                tokens.append(Token("name", canonical(name), place))
            case "name":
                tokens.append(
                    Token(word if word in ("and", "or") else "name", canonical(word), place)
                )
            case "operator":
                tokens.append(Token(_OPERATORS.get(word, word), word, place))
    return [*tokens, Token("end", "", len(text))]
