"""The files that ship with Stockproof: the paper's problems and claims, starters, and models."""

from pathlib import Path

PROBLEMS = tuple(f"problem-{number}" for number in range(1, 13))


def bundled() -> dict[str, Path]:
    files = sorted(Path(__file__).parent.glob("*.toml"), key=lambda f: (len(f.stem), f.stem))
    return {file.stem: file for file in files} | gallery()


def gallery() -> dict[str, Path]:
    """The model files."""
    return {file.stem: file for file in sorted(Path(__file__).parent.glob("models/*.toml"))}


def summary(file: Path) -> str:
    """The first sentence of a file's opening comment."""
    line = file.read_text(encoding="utf-8").partition("\n")[0]
    return line.removeprefix("# ").partition(". ")[0].removesuffix(".")
