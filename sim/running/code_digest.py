"""Telling one copy of Stockproof's code from another, which a version number cannot do."""

import hashlib
from pathlib import Path

_PACKAGES = ("scenario", "sim", "analytic", "validation", "experiments", "stockproof")


def _digest(root: Path) -> str:
    files = (path for package in _PACKAGES for path in (root / package).rglob("*.py"))
    named = {path.relative_to(root).as_posix(): path for path in files}
    digest = hashlib.sha256()
    for name, path in sorted(named.items()):
        if path.stem.isidentifier():  # not an editor's or a notebook's copy
            digest.update(name.encode() + path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


# Taken on import: a worker goes on running the code that it loaded, whatever happens to the files.
DIGEST = _digest(Path(__file__).parents[2])
