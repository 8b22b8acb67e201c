"""Plain text as LaTeX that pdflatex can set, with no package beyond the table's own."""

import unicodedata
from itertools import groupby


def _commands(letters: str, names: str) -> dict[str, str]:
    return {letter: f"\\{name}" for letter, name in zip(letters, names.split(), strict=True)}


_MATHS = (
    _commands(
        "αβγδεϵζηθϑικ",
        "alpha beta gamma delta varepsilon epsilon zeta eta theta vartheta iota kappa",
    )
    | _commands("λμµνξπϖρϱσςτ", "lambda mu mu nu xi pi varpi rho varrho sigma varsigma tau")
    | _commands("υφϕχψω", "upsilon varphi phi chi psi omega")
    | _commands("ΓΔ∆ΘΛΞΠΣΥΦΨΩ", "Gamma Delta Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega")
    | _commands("≤≥≠≈∼≡∝×±∓·⋅÷", "le ge ne approx sim equiv propto times pm mp cdot cdot div")
    | _commands(
        "∞∂∇∫∑∏√∈→←↑↓⇒ℓ",
        "infty partial nabla int sum prod surd in to gets uparrow downarrow Rightarrow ell",
    )
    | {
        greek: f"\\mathrm{{{twin}}}"
        for greek, twin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)
    }
    | {"ο": "o", "−": "-", "∗": "*", "′": "'", "″": "''", "°": r"^\circ"}
)
_ESCAPES = str.maketrans(
    {mark: "\\" + mark for mark in "&%$#_{}"}
    | {letter: f"${command}$" for letter, command in _MATHS.items()}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
    | {"–": "--", "—": "---", "…": r"\dots{}", "‘": "`", "’": "'", "“": "``", "”": "''"}
)
_SHIFTS = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}


def _shift(letter: str) -> str | None:
    """The command for a raised or lowered letter."""
    return _SHIFTS.get(unicodedata.decomposition(letter).partition(" ")[0])


def escaped(text: str) -> str:
    letters = (c if c.isprintable() else " " for c in unicodedata.normalize("NFC", text))
    pieces = []
    for command, run in groupby(letters, _shift):
        piece = "".join(run)
        if command:
            plain = unicodedata.normalize("NFKC", piece).translate(_ESCAPES)
            pieces.append(f"{command}{{{plain}}}")
        else:
            pieces.append(piece.translate(_ESCAPES))
    return "".join(pieces)


def needs(latex: str) -> list[str]:
    """Comments on what the letters that are left in some escaped text need."""
    foreign = {letter for letter in latex if not letter.isascii()}
    if any(letter > "ž" and letter != "€" for letter in foreign):
        return [
            "% Holds letters that pdflatex lacks: use XeLaTeX or LuaLaTeX, and a font with them"
        ]
    return [r"% Needs \usepackage[T1]{fontenc}"] if foreign else []
