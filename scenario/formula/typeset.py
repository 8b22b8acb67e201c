"""A formula tree as MathML, which browsers typeset with no script and no download."""

import re
from html import escape

from scenario.formula.tokens import GREEK
from scenario.formula.tree import RANK, Node, apply, rank

_LETTERS = {name: letter for letter, name in GREEK.items()}
_LETTERS |= {name.title(): letter.upper() for name, letter in _LETTERS.items()}
_NAME = re.compile(f"({'|'.join(_LETTERS)}|.)(?:_(.+)|(\\d+|[a-zA-Z]?))")
_SIGNS = {"<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}
_WIDE = 26  # nodes; a larger fraction is written in line, where it can wrap


def _operator(sign: str) -> str:
    return f'<mo form="infix">{escape(sign)}</mo>'


def _symbol(name: str) -> str:
    if found := re.fullmatch(r"Eq(\d+)", name):
        return f"<mtext>(Eq.\u00a0{found[1]})</mtext>"
    if not (found := _NAME.fullmatch(name)):
        return f"<mi>{escape(name)}</mi>"
    base, below = f"<mi>{escape(_LETTERS.get(found[1], found[1]))}</mi>", found[2] or found[3]
    return f"<msub>{base}<mtext>{escape(below)}</mtext></msub>" if below else base


def _row(node: Node, least: int = 0) -> str:
    return f"<mrow>{''.join(_pieces(node, least))}</mrow>"


def _size(node: Node) -> int:
    return sum(1 for _ in node.walk())


def _product(factors: tuple[Node, ...]) -> list[str]:
    """Each divisor goes under the run of small factors before it."""
    groups: list[tuple[list[Node], list[Node]]] = []
    for factor in factors:
        if factor.kind == "over":
            groups += [] if groups else [([], [])]
            groups[-1][1].append(factor.args[0])
        elif groups and not groups[-1][1] and sum(map(_size, [*groups[-1][0], factor])) <= _WIDE:
            groups[-1][0].append(factor)
        else:
            groups.append(([factor], []))
    pieces: list[str] = []
    for above, below in groups:
        top = _run(above or [Node("number", "1")], first=not pieces, alone=bool(below))
        if below and sum(map(_size, above + below)) > 2 * _WIDE:
            top = [
                *_run(above, first=not pieces),
                _operator("/"),
                *_bracket(_run(below, alone=True)),
            ]
        elif below:
            over, under = "".join(top), "".join(_run(below, alone=True))
            top = [f"<mfrac><mrow>{over}</mrow><mrow>{under}</mrow></mfrac>"]
        pieces += ['<mspace width="0.2em"/>' * bool(pieces) + top[0], *top[1:]]
    return pieces


def _run(factors: list[Node], first: bool = True, alone: bool = False) -> list[str]:
    """Factors side by side. One that stands `alone` above or below a bar needs no brackets."""
    if alone and len(factors) == 1:
        return _pieces(factors[0])
    pieces: list[str] = []
    for index, factor in enumerate(factors):
        leading = not index and (first or alone)
        inner = _pieces(factor, RANK["minus"] if leading else RANK["power"])
        digit = not leading and inner[0].removeprefix("<msup><mrow>").startswith("<mn>")
        gap = _operator("·") if digit else '<mspace width="0.15em"/>' * bool(index)
        pieces += [gap + inner[0], *inner[1:]]
    return pieces or ["<mn>1</mn>"]


def _bracket(pieces: list[str]) -> list[str]:
    if sum(piece.count("<mi>") for piece in pieces) <= 6:
        return [f"<mrow><mo>(</mo>{''.join(pieces)}<mo>)</mo></mrow>"]
    opener, closer = (f'<mo minsize="2em" maxsize="2em">{mark}</mo>' for mark in "[]")
    pieces = [opener + pieces[0], *pieces[1:]]
    return [*pieces[:-1], pieces[-1] + closer]


def _pieces(node: Node, least: int = 0) -> list[str]:
    """Markup in pieces, between which a line may break."""
    kind, args = node.kind, node.args
    if kind == "sum":
        pieces = _pieces(args[0], RANK["minus"])
        for arg in args[1:]:
            sign, term = ("−", arg.args[0]) if arg.kind == "minus" else ("+", arg)
            head, *tail = _pieces(term, RANK["product"])
            pieces += [_operator(sign) + head, *tail]
    elif kind in ("product", "over"):
        pieces = _product(args if kind == "product" else (node,))
    elif kind == "minus":
        head, *tail = _pieces(args[0], RANK["product"])
        pieces = ['<mo form="prefix">−</mo>' + head, *tail]
    elif kind == "power":
        pieces = [f"<msup>{_row(args[0], RANK['power'] + 1)}{_row(args[1])}</msup>"]
    elif kind == "call" and node.text == "exp":
        pieces = _pieces(apply("power", Node("symbol", "e"), args[0]))
    elif kind == "call" and node.text == "sqrt":
        pieces = [f"<msqrt>{_row(args[0])}</msqrt>"]
    elif kind == "call":
        inner = [part for arg in args for part in ("<mo>,</mo>", *_pieces(arg))][1:]
        head, *tail = _bracket(inner)
        pieces = [f"<mi>{escape(node.text)}</mi>{head}", *tail]
    elif args:
        joint = _operator(_SIGNS.get(node.text, node.text or kind))
        pieces = [part for arg in args for part in (joint, *_pieces(arg, rank(node) + 1))][1:]
    else:
        pieces = [_symbol(node.text) if kind == "symbol" else f"<mn>{escape(node.text)}</mn>"]
    return _bracket(pieces) if rank(node) < least else pieces


def typeset(node: Node) -> str:
    """One `math` element for each piece: browsers break lines between them, but not within one."""
    return "<wbr>".join(f"<math><mrow>{piece}</mrow></math>" for piece in _pieces(node))
