"""Why an example has its verdict, in sentences that a referee could quote."""

import math
from collections.abc import Sequence
from contextlib import suppress

from scenario.errors import InputError
from scenario.models.model import Model
from scenario.models.system import OBJECTIVE
from validation.audit.models.explaining import Candidate
from validation.audit.models.misprints import Misprint
from validation.audit.models.rounding import Rounded
from validation.audit.models.standing import NEGLIGIBLE, Standing
from validation.checker.models.oracle import Answer
from validation.report.blocks import show
from validation.report.model_blocks import policy_text


def joined(words: Sequence[str], most: int = 8) -> str:
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} others"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def percent(share: float) -> str:
    size = 100 * abs(share)
    return f"{size:,.0f}%" if size >= 10 else f"{size:.2g}%" if size >= 1e-3 else "under 0.001%"


def spelled(model: Model, name: str) -> str:
    base, bracket, vertex = name.partition("[")
    return model.system.spelling[base] + bracket + vertex


def beside(value: float, published: Rounded) -> str:
    """To one more place than the published number, so that the two can be compared."""
    if not 1e-4 < abs(value) < 1e13:
        return show(value)
    size = math.floor(math.log10(abs(value)))
    places = max(1 - round(math.log10(2 * published.half)), 3 - size, 0)
    return show(value, f",.{min(places, max(9 - size, 0))}f")


def lacks_a_root(standing: Standing) -> bool:
    return isinstance(standing.typed, InputError) and "no root in range" in str(standing.typed)


def _noun(standing: Standing, name: str) -> str:
    return "the objective" if name == OBJECTIVE else standing.model.system.spelling[name]


def _gap(standing: Standing, answer: Answer, name: str) -> str:
    given, true = standing.example.values[name], answer.run[spelled(standing.model, name)]
    found = beside(true, given) if true == true else "no value"
    text = f"{found} for {_noun(standing, name)}, against a published {given.text}"
    if not abs(true) > given.half:
        return text
    way = "higher" if given.value > true else "lower"
    return f"{text} ({percent(given.value / true - 1)} {way})"


def _gaps(standing: Standing) -> str:
    """Which values fail, and which follow."""
    values, answer = standing.example.values, standing.published
    assert isinstance(answer, Answer)
    if not (failing := standing.failing):
        return (
            "Each value follows from some policy that rounds to the published one, but no one "
            "policy gives them all."
        )
    gaps = "; ".join(_gap(standing, answer, name) for name in failing)
    text = f"At the published policy the model gives {gaps}. Rounding does not account for this."
    if sound := [_noun(standing, name) for name in values if name not in failing]:
        text += f" What is published for {joined(sound)} does follow."
    return text


def _optimality(standing: Standing) -> str:
    optimum, loss = standing.optimum, standing.loss
    if optimum is None or loss is None:
        return f"The model has no optimum to compare with: {standing.best}."
    if not optimum.policy:
        return ""
    if standing.is_optimal and standing.reach.holds_the_optimum:
        return "The optimum rounds to the published policy." * bool(standing.example.policy)
    where = f"{policy_text(optimum.policy)}, with an objective of {show(optimum.objective)}"
    if standing.is_optimal:
        return f"The optimum is {where}, which is less than {NEGLIGIBLE:.2%} better."
    share = f" ({percent(loss / optimum.objective)})" if optimum.objective else ""
    amount = show(loss, ",.4g" if loss < 1e3 else ",.0f")
    return f"The optimum is {where}; the published policy is worse by {amount}{share}."


def _not_the_optimum_s(standing: Standing) -> str:
    """Few digits in the policy can let through a value that the optimum does not have."""
    given, optimum = standing.example.values.get(OBJECTIVE), standing.optimum
    if not (given and optimum) or given.covers(optimum.objective, NEGLIGIBLE * abs(given.value)):
        return ""
    return (
        f"The policy has few digits, though: the optimum's own objective is "
        f"{beside(optimum.objective, given)}, and not {given.text}."
    )


def _sources(standing: Standing, candidates: Sequence[Candidate]) -> str:
    """The paper's own formulas for the optimum that give the published policy."""
    names, answer = [], standing.published
    for claim, is_exact in candidates if isinstance(answer, Answer) else ():
        given = standing.example.policy.get(claim.quantity.written.text)
        with suppress(InputError):
            if given and claim.formula and not is_exact and isinstance(answer, Answer):
                names += [claim.claim.name] * given.covers(answer.run.evaluate(claim.formula))
    return f"The published policy agrees with {joined(names)}." if names else ""


def _infeasible(standing: Standing) -> str:
    if isinstance(typed := standing.typed, InputError):
        lead = "" if standing.fractional else "The model has no value at the published policy: "
        return f"{lead}{typed}."
    broken = "; ".join(each.partition(": ")[2] for each in typed.run.violations[:3])
    text = f"No policy that rounds to the published one is feasible. As published, {broken}."
    if optimum := standing.optimum:
        text += (
            f" The best feasible policy is {policy_text(optimum.policy)}, with an objective of "
            f"{show(optimum.objective)}."
        )
    return text


def reason(
    standing: Standing,
    verdict: str,
    explained_by: Sequence[str],
    candidates: Sequence[Candidate],
    guess: Misprint | None,
) -> str:
    example, parts = standing.example, []
    if not standing.feasible:
        parts.append(_infeasible(standing))
    elif standing.follows:
        source = "from the published policy" if example.policy else "from the model"
        parts.append(f"The published values follow {source}." * bool(example.values))
        parts += [_optimality(standing), _not_the_optimum_s(standing) * (verdict == "reproduced")]
    else:
        parts.append(_gaps(standing))
        if explained_by:
            parts.append(
                f"The published values do follow from the paper's own {joined(explained_by)}."
            )
        parts.append(_optimality(standing))
    if verdict != "reproduced":
        parts.append(_sources(standing, candidates))
    if (left := [spelled(standing.model, name) for name in example.omitted]) and standing.feasible:
        pinned = standing.reach.has_stand_ins or (standing.follows and standing.follows.pinned)
        how = "worked out from the published values" if pinned else "taken at the best value"
        parts.append(f"The example leaves out {joined(left)}, here {how}.")
    if guess:
        parts.append(
            f"It would be reproduced with {spelled(standing.model, guess.parameter)} = "
            f"{guess.value:g} in place of {guess.entered:g}, which may be a misprint."
        )
    return " ".join(filter(None, parts))
