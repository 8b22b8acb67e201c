"""The files that ship with Stockproof: the paper's problems and claims, and starters."""

from pathlib import Path

PROBLEMS = tuple(f"problem-{number}" for number in range(1, 13))


def bundled() -> dict[str, Path]:
    files = sorted(Path(__file__).parent.glob("*.toml"), key=lambda f: (len(f.stem), f.stem))
    return {file.stem: file for file in files}
