"""Planting one typo at a time in right formulas, to measure the formula checker.

Typos are made in the text, as a typist would make them, and know nothing of the edits that repair
tries on the tree. Whether one changes the value is decided against the right formula, in high
precision and at other points, and not by the checker.
"""

import random
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from experiments.studies.study import Study
from scenario.formula.parser import parse
from scenario.formula.tree import Node, unparse
from sim.running.workers import Runner, Task
from validation.checker import claims as claims_file
from validation.checker.judge import judge
from validation.checker.oracle import Oracle
from validation.checker.region import Region
from validation.checker.scenario_region import ScenarioRegion
from validation.report.blocks import Bars, Block, Figure, Section, Table, Text

SEED = 2025
PER_KIND = 5  # typos of each kind in each formula, where it has room for that many
KINDS = ("sign flipped", "term dropped", "symbol swapped", "stray factor", "wrong power")


class Outcome(NamedTuple):
    claim: str
    kind: str  # "none" for the right formula itself
    formula: str
    verdict: str
    repair: str | None


def _term_end(text: str, start: int) -> int:
    depth = 0
    for index in range(start, len(text)):
        depth += (text[index] == "(") - (text[index] == ")")
        if depth < 0 or (depth == 0 and text[index : index + 3] in (" + ", " - ")):
            return index
    return len(text)


def typos(text: str, names: list[str], kind: str, rng: random.Random) -> list[str]:
    """Every place for a typo of one kind, in random order."""
    symbols = [found for found in re.finditer(r"[A-Za-z]\w*", text) if found[0] in names]
    edits: list[tuple[int, int, str]]
    if kind == "sign flipped":
        edits = [(*f.span(), "+" if f[0] == "-" else "-") for f in re.finditer("[-+]", text)]
    elif kind == "term dropped":
        edits = [(f.start(), _term_end(text, f.end()), "") for f in re.finditer(" [-+] ", text)]
    elif kind == "symbol swapped":
        edits = [(*f.span(), rng.choice([n for n in names if n != f[0]])) for f in symbols]
    elif kind == "stray factor":
        edits = [
            (*f.span(), rng.choice(["(2*{})", "({}/2)", "(3*{})"]).format(f[0])) for f in symbols
        ]
    else:
        edits = [(*f.span(), rng.choice(["", "^3"])) for f in re.finditer(r"\^2", text)]
        edits += [(*f.span(), f"({f[0]}^2)") for f in symbols if text[f.end() : f.end() + 1] != "^"]
    rng.shuffle(edits)
    return [text[:start] + new + text[end:] for start, end, new in edits]


def _planted(region: Region, right: Node, per_kind: int, seed: int) -> Iterator[tuple[str, str]]:
    rng, points = (
        random.Random(f"{seed} {region.claim.name}"),
        region.sample(seed + 7, 4, corners=False),
    )
    truths = [region.value(right, point.inputs).number for point in points]
    for kind in KINDS:
        kept = 0
        for text in typos(unparse(right), region.names, kind, rng):
            tree = parse(text, region.evaluator.known)
            values = (region.value(tree, point.inputs).number for point in points)
            if any(
                not abs(value - truth) <= 1e-14 * abs(truth)
                for value, truth in zip(values, truths, strict=True)
            ):
                yield kind, text
                if (kept := kept + 1) == per_kind:
                    break


def trial(index: int, per_kind: int = PER_KIND, seed: int = SEED) -> list[Outcome]:
    """One right formula from the bundled set, and the typos planted in it."""
    claims, oracle = claims_file.read("mended-claims"), Oracle()
    claim, outcomes = claims.claims[index], []
    assert isinstance(claim.formula, Node)
    planted = _planted(ScenarioRegion(claims, claim, oracle), claim.formula, per_kind, seed)
    for kind, text in [("none", unparse(claim.formula)), *planted]:
        tree = parse(text, claims.symbols)
        typed = replace(claim, formula=tree, uses=frozenset(tree.symbols() & claims.symbols.keys()))
        verdict = judge(ScenarioRegion(claims, typed, oracle), seed)
        outcomes.append(Outcome(claim.name, kind, text, verdict.verdict, verdict.repair))
    return outcomes


def run(runner: Runner) -> Study:
    tasks = [
        Task(str(i), 1, partial(trial, i))
        for i in range(len(claims_file.read("mended-claims").claims))
    ]
    outcomes: list[Outcome] = [
        outcome for each in runner.run("formulas", tasks) for outcome in each
    ]
    planted = Counter(outcome.kind for outcome in outcomes)
    caught = Counter(outcome.kind for outcome in outcomes if outcome.verdict == "wrong")
    mended = Counter(outcome.kind for outcome in outcomes if outcome.repair)
    flagged = sum(outcome.kind == "none" and outcome.verdict != "exact" for outcome in outcomes)
    total, found, fixed = (
        sum(tally[kind] for kind in KINDS) for tally in (planted, caught, mended)
    )
    conclusion = (
        f"Of {total} planted typos, the checker calls {found} wrong and repairs {fixed} "
        f"({fixed / total:.1%}). It flags {flagged} of the {planted['none']} right formulas."
    )
    rows = [(kind, planted[kind], caught[kind], mended[kind]) for kind in KINDS]
    shares = {
        name: [100 * tally[k] / planted[k] for k in KINDS]
        for name, tally in (("Caught", caught), ("Repaired", mended))
    }
    setting = (
        f"Each of the formulas in the bundled mended-claims gets up to {PER_KIND} typos of each "
        f"kind, one at a time (seed {SEED}). A typo counts if it changes the value. A dropped "
        "term can be put back only if it is 1, a symbol, or stands elsewhere in the formula."
    )
    blocks: list[Block] = [
        Text(setting),
        Table("", ["Typo", "Planted", "Caught", "Repaired"], rows, name="results", latex=True),
        Figure(
            "typos",
            "Typos caught and repaired",
            "By kind of typo.",
            Bars("Share (%)", KINDS, dict(shares)),
        ),
    ]
    every = Section(
        "Every trial",
        [Section("Show them", [Table("", Outcome._fields, outcomes, name="trials")], folded=True)],
    )
    return Study("planted-typos", conclusion, found == total and not flagged, blocks, [every])
