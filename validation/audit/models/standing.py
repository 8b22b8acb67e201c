"""How one example stands with its model: is it feasible, do its values follow, is it the best."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from analytic.optimum.models.optimum import ModelOptimum, optimise
from scenario.errors import InputError
from scenario.models.model import Model
from scenario.models.system import OBJECTIVE
from validation.audit.models.published import Example
from validation.audit.models.reach import DISAGREE, Reach, Witness, bare
from validation.checker.models.oracle import Answer, confirm

NEGLIGIBLE = 1e-4  # a share of the optimum


class Optima:
    """Remembers optima. The simulation places the first for itself, and the rest start from it."""

    def __init__(self, like: ModelOptimum | None = None) -> None:
        self._like = like
        self._found: dict[tuple[object, ...], Answer | InputError] = {}

    def of(self, model: Model, leads: Sequence[Mapping[str, float]] = ()) -> Answer | InputError:
        system = model.system
        spans = [span.range for span in (*system.decisions.values(), *system.unknowns.values())]
        vertices = [system.terms[name].text for name in system.fuzzy]
        if (key := (*system.parameters.items(), *spans, *vertices)) not in self._found:
            like = self._like
            like = like if like and like.system.weights == system.weights else None
            try:
                optimum = optimise(model, like=like, leads=leads)
            except InputError as error:
                self._found[key] = error
                return error
            agree(answer := Answer(model, optimum))
            if system.decisions and not self._like:
                confirm(model, optimum, answer.run)
            self._found[key], self._like = answer, self._like or optimum
        return self._found[key]


def agree(answer: Answer) -> None:
    """The simulation must give the same objective and feasibility as collocation."""
    try:
        answer.truth(bare(OBJECTIVE))
    except InputError:
        raise InputError(DISAGREE) from None
    if answer.run.feasible != answer.solution.feasible:
        raise InputError(DISAGREE)


class Standing:
    def __init__(self, model: Model, example: Example, optima: Optima) -> None:
        self.model, self.example = model, example
        self.best = optima.of(model, [{name: x.value for name, x in example.policy.items()}])
        self.reach = Reach(model, example, self.best)
        self.optimum = self.reach.optimum
        decisions = model.system.decisions
        self.fractional = [
            name
            for name, given in example.policy.items()
            if decisions[name].integer and not given.value.is_integer()
        ]

    @cached_property
    def typed(self) -> Answer | InputError:
        """At the published policy."""
        if self.fractional:
            name = self.fractional[0]
            spelled, text = self.model.system.spelling[name], self.example.policy[name].text
            return InputError(f"{spelled} must be a whole number, and is {text}")
        if isinstance(answer := self.reach.answer(self.reach.centre), Answer):
            agree(answer)
        return answer

    @cached_property
    def feasible(self) -> Witness | None:
        return None if self.fractional else self.reach.witness({})

    @cached_property
    def follows(self) -> Witness | None:
        formulas = {name: bare(name) for name in self.example.values}
        return self.reach.witness(formulas) if self.feasible else None

    @cached_property
    def failing(self) -> list[str]:
        """The values that do not follow even one at a time."""
        names = list(self.example.values) if self.feasible and not self.follows else []
        return [
            name for name in names if not names[1:] or not self.reach.witness({name: bare(name)})
        ]

    @property
    def published(self) -> Answer | InputError:
        """The answer that stands for the example: as typed, unless that cannot be."""
        if self.follows and self.follows.pinned:
            return self.follows.answer
        if isinstance(self.typed, InputError) and (witness := self.follows or self.feasible):
            return witness.answer
        return self.typed

    def loss_of(self, answer: Answer | InputError) -> float | None:
        if isinstance(answer, InputError) or isinstance(self.best, InputError):
            return None
        gap = answer.run.objective - self.best.run.objective
        return 0.0 - gap if self.model.system.maximise else gap

    @property
    def loss(self) -> float | None:
        """A policy that is feasible only within its rounding is costed where it is feasible."""
        answer = self.published
        witness = self.follows or self.feasible
        if witness and isinstance(answer, Answer) and not answer.run.feasible:
            answer = witness.answer
        loss = self.loss_of(answer)
        return max(loss, 0.0) if witness and loss is not None else loss

    @property
    def beats_the_optimum(self) -> bool:
        answer, loss = self.typed, self.loss_of(self.typed)
        if not (isinstance(answer, Answer) and answer.run.feasible and loss):
            return False
        return loss < -0.1 * NEGLIGIBLE * abs(answer.run.objective)

    @property
    def is_optimal(self) -> bool:
        if self.optimum is None or (loss := self.loss) is None:
            return False
        if loss <= NEGLIGIBLE * abs(self.optimum.objective) + self.reach.noise(bare(OBJECTIVE)):
            return True
        pinned_by_values = self.follows and self.follows.pinned and not self.reach.has_stand_ins
        return self.reach.holds_the_optimum and not pinned_by_values

    @property
    def reproduced(self) -> bool:
        return bool(self.follows) and self.is_optimal
