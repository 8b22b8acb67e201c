"""What each column of a sensitivity table holds, from its heading."""

import re
from collections.abc import Mapping
from typing import Literal, NamedTuple

from scenario.errors import InputError, suggest
from scenario.formula.tokens import canonical
from scenario.models.model import Model
from scenario.models.system import OBJECTIVE

Role = Literal["parameter", "result", "which", "value", "change", "label", "ignored"]

_WORDS: dict[Role, str] = {
    "which": r"(changing |changed |varied |input )?(parameters?|symbol|factor)( name| changed)?",
    "value": r"(new |parameter |changed )?values?( of (the )?parameters?)?",
    "change": r"%|(%|percent(age)?)? ?(changes?|variation)( in( the)? parameters?| in)? ?\(?%?\)?",
    "label": r"name|label|example|case|row|no\.?|s\.? ?no\.?|#|id",
    "ignored": r"notes?|status|remarks?|comments?|relative_error|simulated_objective",
}
_OBJECTIVES = {
    False: r"t[avr]?c(u|t)?|atc|z|(total |average |minimum |optimal )*cost( rate| per unit time)?",
    True: r"t[an]?p(u|t)?|atp|z|(total |average |maximum |optimal |net )*profit( per unit time)?",
}


class Column(NamedTuple):
    role: Role
    name: str = ""  # canonical, of a parameter or a result
    guessed: bool = False


def _bare(text: str) -> str:
    """Without the marks of typesetting and of optimality: $T_{1}^{*}$ is T_1."""
    text = re.sub(r"\^?\{?(\*|∗|\\ast|\\star)\}?|\\(mathrm|text|rm|boldsymbol)\b|[$\\{}]", "", text)
    return re.sub(r"^(parameters|policy|values|optimum)\.", "", text.strip())


def declared(model: Model, text: str) -> str | None:
    """The model's name for a heading such as `θ₁`, `T* (years)` or `h_p`."""
    names = model.system.spelling
    if canonical(text) in names:
        return canonical(text)
    if re.search(r"%|change", text, re.IGNORECASE):
        return None
    bare = _bare(text)
    for form in (bare, re.sub(r"\s*[(\[].*[)\]]$", "", bare)):
        wanted = re.sub(r"[\s_]", "", canonical(form))
        fitting = [name for name in names if name.replace("_", "") == wanted]
        fitting = fitting or [n for n in names if len(n) > 3 and n.casefold() == wanted.casefold()]
        if len(fitting) == 1:
            return fitting[0]
    return None


def _of_name(model: Model, name: str | None) -> Column | None:
    system = model.system
    if name in system.parameters or name in system.fuzzy:
        return Column("parameter", name)
    return Column("result", name) if name and name in results(model) else None


def results(model: Model) -> list[str]:
    return [*model.system.decisions, OBJECTIVE, *model.system.reported]


def _folded(text: str) -> str:
    return " ".join(text.split())


def given_columns(model: Model, columns: Mapping[str, str]) -> dict[str, Column]:
    """The file's own `columns`, by heading."""
    found = {}
    roles: dict[str, Role] = {"": "ignored", "parameter": "which", "value": "value"}
    roles |= {"change": "change", "name": "label"}
    for heading, meaning in columns.items():
        if column := _of_name(model, canonical(meaning)):
            found[_folded(heading)] = column
        elif meaning in roles:
            found[_folded(heading)] = Column(roles[meaning])
        else:
            known = [*results(model), *model.system.parameters, *filter(None, roles)]
            raise InputError(f"columns.{heading}: unknown '{meaning}'; {suggest(meaning, known)}")
    return found


def column(model: Model, heading: str, given: Mapping[str, Column]) -> Column | None:
    if not (heading := _folded(heading)):
        return None
    if found := given.get(heading) or _of_name(model, declared(model, heading)):
        return found
    for role, words in _WORDS.items():
        if re.fullmatch(words, heading, re.IGNORECASE):
            return Column(role)
    plain = re.sub(r"\s*[(\[][^%]*[)\]]$", "", _bare(re.sub(r"\(\$\)", "", heading)))
    if re.fullmatch(_OBJECTIVES[model.system.maximise], plain.replace("_", " "), re.IGNORECASE):
        return Column("result", OBJECTIVE, guessed=True)
    return None
