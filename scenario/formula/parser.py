"""Parsing infix (Python or MATLAB) and Mathematica's InputForm."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from scenario import limits
from scenario.errors import suggest
from scenario.formula.tokens import FormulaError, Token, tokenise
from scenario.formula.tree import Node, apply, number
from scenario.formula.values import CONSTANTS, FUNCTIONS, TooLarge, Undefined, precise

_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_SYNONYMS = {"ln": "log", "productlog": "lambertw", "minimum": "min", "maximum": "max"}
_LOGICAL = ("compare", "and", "or")


class _Parser:
    def __init__(self, text: str, names: Collection[str], syntax: str, condition: bool) -> None:
        self.text, self.names, self.syntax = text, names, syntax
        self.tokens, self.index, self.depth = tokenise(text, skip_name=not condition), 0, 0
        self.top = self.either if condition else self.sum

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def take(self, *kinds: str) -> Token | None:
        if (token := self.next).kind not in kinds:
            return None
        self.index += 1
        return token

    def error(self, cause: str, token: Token | None = None) -> FormulaError:
        return FormulaError.at(self.text, (token or self.next).place, cause)

    def unexpected(self, wanted: str) -> FormulaError:
        if self.next.kind in ("name", "number", *_CLOSERS):
            return self.error('an operator is missing; write *, or set syntax = "mathematica"')
        found = "the end" if self.next.kind == "end" else repr(self.next.text)
        return self.error(f"expected {wanted}, but found {found}")

    @contextmanager
    def deeper(self) -> Iterator[None]:
        if self.depth >= limits.FORMULA_DEPTH:
            raise self.error(f"nesting is beyond the limit of {limits.FORMULA_DEPTH}")
        self.depth += 1
        yield
        self.depth -= 1

    def joined(self, kind: str, parts: list[Node]) -> Node:
        return parts[0] if len(parts) == 1 else apply(kind, *parts)

    def either(self) -> Node:
        options = [[self.comparison()]]
        while token := self.take("and", "or"):
            options += [[]] if token.kind == "or" else []
            options[-1].append(self.comparison())
        return self.joined("or", [self.joined("and", parts) for parts in options])

    def comparison(self) -> Node:
        left, links = self.sum(), []
        while token := self.take(*_COMPARISONS):
            links.append(Node("compare", token.kind, (left, right := self.sum())))
            left = right
        return self.joined("and", links or [left])

    def sum(self) -> Node:
        terms = [self.product()]
        while token := self.take("+", "-"):
            term = self.product()
            terms.append(apply("minus", term) if token.kind == "-" else term)
        return self.joined("sum", terms)

    def product(self) -> Node:
        factors = [self.signed()]
        while True:
            token = self.take("*", "/")
            side_by_side = self.syntax == "mathematica" and self.next.kind in (
                "name",
                "number",
                "(",
            )
            if not (token or side_by_side):
                return self.joined("product", factors)
            factor = self.signed()
            factors.append(apply("over", factor) if token and token.kind == "/" else factor)

    def signed(self, raised: str = "") -> Node:
        """A factor; `raised` is the operator that made it an exponent, if one did."""
        if token := self.take("+", "-", "√"):
            with self.deeper():
                inner = self.signed(raised)
            wrapped = {"-": apply("minus", inner), "√": Node("call", "sqrt", (inner,))}
            return wrapped.get(token.kind, inner)
        base = self.atom()
        if raised == "^" == self.next.kind and self.syntax not in ("mathematica", "python"):
            raise self.error("a^b^c means different things in Python and MATLAB; add brackets")
        if not (token := self.take("^", "**")):
            return base
        with self.deeper():
            return self.power(base, self.signed(token.kind), token)

    def power(self, base: Node, exponent: Node, token: Token) -> Node:
        if not exponent.symbols() - (CONSTANTS.keys() - set(self.names)):
            try:
                too_large = abs(precise(exponent, {})) > limits.FORMULA_POWER
            except (TooLarge, Undefined) as error:
                too_large = isinstance(error, TooLarge)
            if too_large:
                raise self.error(
                    f"the exponent is beyond the limit of {limits.FORMULA_POWER}", token
                )
        return apply("power", base, exponent)

    def bracketed(self, opener: Token, several: bool = False) -> list[Node]:
        with self.deeper():
            parts = [self.top()]
            while several and self.take(","):
                parts.append(self.top())
        if not self.take(_CLOSERS[opener.kind]):
            if self.next.kind == "end":
                raise self.error("this bracket is never closed", opener)
            raise self.unexpected(f"'{_CLOSERS[opener.kind]}'")
        return parts

    def atom(self) -> Node:
        if token := self.take("number"):
            exponent = token.text.lower().partition("e")[2] or "0"
            if len(token.text) > 100 or abs(int(exponent)) > limits.FORMULA_POWER:
                raise self.error("this number is beyond the limits on length and exponent", token)
            return number("0" * token.text.startswith(".") + token.text)
        if token := self.take("(", *("" if self.syntax == "mathematica" else "[{")):
            return self.bracketed(token)[0]
        if not (token := self.take("name")):
            found = "the end" if self.next.kind == "end" else repr(self.next.text)
            raise self.error(f"expected a number, a name or a bracket, but found {found}")
        function = _SYNONYMS.get(token.text.lower(), token.text.lower())
        known = token.text in self.names or token.text in CONSTANTS
        if not known and (opener := self.take("(", "[", "{")):
            if function not in (*FUNCTIONS, "power", "pow"):
                raise self.error(
                    f"unknown function '{token.text}' ({suggest(function, FUNCTIONS)})", token
                )
            return self.call(function, self.bracketed(opener, several=True), token)
        if not known:
            advice = suggest(token.text, self.names) if self.names else "no symbols are defined"
            advice = "it needs brackets" if function in FUNCTIONS else advice
            raise self.error(f"unknown name '{token.text}' ({advice})", token)
        return Node("symbol", token.text)

    def call(self, function: str, args: list[Node], token: Token) -> Node:
        if function in ("power", "pow") and len(args) == 2:
            return self.power(args[0], args[1], token)
        if function == "log" and len(args) == 2:
            value, base = args[::-1] if self.syntax == "mathematica" else args
            logs = (Node("call", "log", (each,)) for each in (value, base))
            return apply("product", next(logs), apply("over", next(logs)))
        if function in ("power", "pow") or (len(args) > 1) != (function in ("min", "max")):
            raise self.error(f"{token.text} has the wrong number of arguments", token)
        return Node("call", function, tuple(args))


def parse(
    text: str, names: Collection[str], syntax: str = "infix", condition: bool = False
) -> Node:
    """A formula over `names`, which must be canonical; with `condition`, a true-or-false one."""
    if len(text) > limits.FORMULA_LENGTH:
        raise FormulaError(f"is longer than the limit of {limits.FORMULA_LENGTH:,} characters")
    parser = _Parser(text, names, syntax, condition)
    tree = parser.top()
    if parser.next.kind != "end":
        raise parser.unexpected("an operator")
    if condition and tree.kind not in _LOGICAL:
        raise parser.error("a condition needs a comparison, as in T1 <= alpha")
    for node in tree.walk():
        if any((arg.kind in _LOGICAL) != (node.kind in ("and", "or")) for arg in node.args):
            raise FormulaError("mixes comparisons with arithmetic; join comparisons with and, or")
    return tree
