"""Brackets, bars, braces and radicals in MathML, that stretch with any font.

A browser stretches a character only if a font with a maths table is installed. So a tall fence is
a class, which the report's style sheet draws at the height of its content. The character stays in
the markup, unseen, for copying, for screen readers, and for a page without that style sheet.
"""

import re

_MARKS = {
    "round": ("(", ")"),
    "square": ("[", "]"),
    "bars": ("|", "|"),
    "floor": ("⌊", "⌋"),
    "ceil": ("⌈", "⌉"),
}
_TALL = re.compile("<mfrac|<mtable|<munderover|<msubsup|class=.drawn")
_SHORT = 6  # names; a longer bracket is left in pieces, between which a line may break


def _mark(character: str) -> str:
    return f'<mo stretchy="false" lspace="0" rspace="0">{character}</mo>'


def drawn(shape: str, content: str, opener: str = "", closer: str = "") -> str:
    before, after = (_mark(each) if each else "" for each in (opener, closer))
    sides = " opens" * bool(opener) + " closes" * bool(closer)
    return f'<mrow class="drawn {shape}{sides}">{before}<mrow>{content}</mrow>{after}</mrow>'


def fenced(pieces: list[str], shape: str = "round") -> list[str]:
    content = "".join(pieces)
    long = shape in ("round", "bars") and len(pieces) > 1 and content.count("<mi>") > _SHORT
    shape = "square" if long and shape == "round" else shape
    opener, closer = _MARKS[shape]
    if long:
        strut = _strut(pieces)
        first, *middle, last = pieces
        return [
            drawn(shape, strut, opener) + first,
            *middle,
            last + drawn(shape, strut, "", closer),
        ]
    if shape == "round" and not _TALL.search(content):
        return [f"<mrow>{_mark(opener)}{content}{_mark(closer)}</mrow>"]
    return [drawn(shape, content, opener, closer)]


def _strut(pieces: list[str]) -> str:
    """As high as pieces that are not beside it to be measured, and higher than their own struts."""
    content = "".join(pieces)
    rows = max((piece.count("<mtr>") for piece in pieces), default=0)
    inner = [float(depth) + 0.12 for depth in re.findall(r'depth="([\d.]+)em"', content)]
    depth = max(1.0 if _TALL.search(content) else 0.35, 0.9 * rows, *inner)
    return f'<mspace height="{depth + 0.55:.2f}em" depth="{depth:.2f}em"/>'
