r"""Reading LaTeX as it prints: `glyphs`, then `layout`, then `reader`.

No library does this. Of 14 equations pasted from doi 10.1038/s41599-025-05219-7, SymPy 1.14's Lark
parser and latex2sympy2-extended 1.11 refused all. SymPy's ANTLR parser refused seven, and silently
read only the start of the others; it also takes `{-R}_{0}` for -R. They read braces as grouping,
which publishers' braces are not, and cannot use the declared names to split `rT_1`, or to tell a
product from a call.
"""
