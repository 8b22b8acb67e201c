"""From the facts that a derivation noted to the few that a paper would state.

A fact is dropped if no point of a very wide sample needs it. That covers those that follow from
signs, those that follow from other facts, and those that only part two cases with one formula.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache, partial

import numpy as np
import sympy
from sympy import Mul

from analytic.closed.symbolic.algebra import normal, shortest, size
from analytic.closed.symbolic.numbers import Expr, value
from analytic.closed.symbolic.run import Found
from analytic.closed.symbolic.space import Mask, Space, truth
from analytic.closed.symbolic.stocks import NOW
from analytic.closed.symbolic.witness import Fact

_FEW = 8
_EXACT = ("==", "!=")


def _ordered(facts: Iterable[Fact]) -> list[Fact]:
    return sorted(facts, key=lambda f: (size(f.gap), sympy.default_sort_key(f.gap), f.sign))


class Conditions:
    def __init__(self, space: Space) -> None:
        self.space = space
        self._truth = cache(partial(truth, points=space.wide))
        self._plain = cache(self._without_signs)

    def _without_signs(self, fact: Fact, others: frozenset[Fact] = frozenset()) -> Fact:
        """Q·(P − d)/P > 0 is P − d > 0. A factor goes if it has one sign wherever `others` hold."""
        if fact.sign in _EXACT:
            return fact
        kept, here = [], self._where(others)
        for factor in Mul.make_args(normal(fact.gap)):
            base = factor.base if factor.is_Pow and factor.exp.is_odd else factor
            below, above = (np.any(here & self._truth(Fact(each))[1]) for each in (base, -base))
            may_vanish = fact.sign == ">" and base.free_symbols & self.space.may_be_zero
            if may_vanish or (below and above) or not np.any(here):
                kept.append(base)
            elif below:
                kept.append(-1)
        return Fact(Mul(*kept), fact.sign)

    def _plainest(self, facts: frozenset[Fact]) -> set[Fact]:
        plain = {self._plain(fact) for fact in facts}
        simple = frozenset(f for f in plain if f.gap.free_symbols and not f.gap.is_Mul)
        plain = {self._plain(fact, simple) if fact.gap.is_Mul else fact for fact in plain}
        return {fact for fact in plain if fact.gap.free_symbols}

    def _where(self, facts: Iterable[Fact]) -> Mask:
        return np.asarray(np.all([self._truth(fact)[0] for fact in facts], axis=0))

    def _fewest(self, group: list[Found]) -> list[Found]:
        """For cases with one formula."""
        cases = [self._plainest(each.facts) for each in group]
        covered = self._where(cases[0])
        for facts in cases:
            covered = covered | self._where(facts)
        every = set[Fact]().union(*cases)
        parting = {fact.gap for fact in every} & {-fact.gap for fact in every}
        for facts in cases:
            here = self._where(facts)
            if len(cases) > 1 and np.any(here):
                facts |= {fact for fact in every if not np.any(here & self._truth(fact)[1])}
            longest_first = _ordered(facts)[::-1]
            for fact in sorted(longest_first, key=lambda f: (f.gap not in parting, f.sign != "~")):
                lost = self._where(facts - {fact}) & self._truth(fact)[1] & ~covered
                if fact.sign not in _EXACT and not np.any(lost):
                    facts.remove(fact)
        kept: list[Found] = []
        form = shortest(*(each.expr for each in group))
        for facts, each in sorted(zip(cases, group, strict=True), key=lambda pair: len(pair[0])):
            if all(np.any(self._where(facts) & ~self._where(other.facts)) for other in kept):
                kept.append(each._replace(facts=frozenset(facts), expr=form))
        return kept

    def _identity(self, expr: Expr) -> object:
        """The same for two spellings of one formula: its values at a few points."""
        points = {symbol: each[:_FEW] for symbol, each in self.space.wide.items()}
        values = value(expr, points | {NOW: np.linspace(0.1, 0.9, _FEW)}) + np.zeros(_FEW)
        return tuple(f"{each:.7g}" for each in values) if np.isfinite(values).sum() > 2 else expr

    def simplified(self, cases: list[Found]) -> list[Found]:
        groups = defaultdict(list)
        for each in cases:
            groups[self._identity(each.expr), each.span].append(each)
        fewest = [each for group in groups.values() for each in self._fewest(group)]
        every = {fact for each in fewest for fact in each.facts}
        return [
            each._replace(facts=frozenset(_decided(fact, every) for fact in each.facts))
            for each in fewest
        ]


def _decided(fact: Fact, every: set[Fact]) -> Fact:
    """A tie goes to one of the two cases that meet at it, and not to both."""
    if fact.sign != "~":
        return fact
    if Fact(-fact.gap, ">=") in every:
        strict = True
    elif Fact(-fact.gap, ">") in every or Fact(-fact.gap) not in every:
        strict = False
    else:
        strict = fact.gap.could_extract_minus_sign()
    return Fact(fact.gap, ">" if strict else ">=")
