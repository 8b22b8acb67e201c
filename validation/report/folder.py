"""Writing into an output folder without losing anything that is there.

A manifest lists the files that are ours. Everything is written to a staging folder first, and then
moved into place with interrupts held back; if a move fails, the earlier files are put back.
"""

import hashlib
import json
import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from scenario.errors import InputError

MANIFEST = ".stockproof-files"


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _ours(out: Path) -> dict[str, list[str]]:
    """Each file written earlier, with the digests that it may have."""
    try:
        listed = json.loads((out / MANIFEST).read_bytes())
        inside = out.resolve()
        return {n: list(d) for n, d in listed.items() if (out / n).resolve().is_relative_to(inside)}
    except (OSError, ValueError, AttributeError, TypeError):
        return {}


def _untouched(path: Path, digests: Iterable[str]) -> bool:
    return path.is_file() and not path.is_symlink() and _digest(path.read_bytes()) in digests


def check(out: Path, names: Iterable[str] = ("report.html", "results.json")) -> None:
    """Refuse a folder in which writing `names` would destroy something that is not ours."""
    try:
        nearest = next(folder for folder in (out, *out.absolute().parents) if folder.exists())
        if not nearest.is_dir():
            raise InputError(f"--out {out}: {nearest} is a file, not a folder")
        ours = _ours(out)
        for name in names:
            if os.path.lexists(out / name) and not _untouched(out / name, ours.get(name, ())):
                why = (
                    "has been changed since Stockproof wrote it" if name in ours else "is not ours"
                )
                raise InputError(f"--out {out}: {name} {why}; move it, or choose another folder")
    except OSError as error:
        raise InputError(f"--out {out}: cannot be used: {error.strerror}") from None


@contextmanager
def _uninterrupted() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    signals = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(each, lambda number, _: caught.append(number)) for each in signals]
    try:
        yield
    finally:
        for each, handler in zip(signals, before, strict=True):
            signal.signal(each, handler)
        for number in caught[:1]:
            signal.raise_signal(number)


@contextmanager
def _staging(out: Path) -> Iterator[Path]:
    """Not `tempfile`'s: on Windows, files moved out of that stay private to their owner."""
    folder = out / f".stockproof-staging-{secrets.token_hex(8)}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _swap(out: Path, staging: Path, names: list[str]) -> None:
    moved: list[tuple[Path, Path]] = []
    try:
        for index, name in enumerate(names):
            target, earlier = out / name, staging / f"{index}.earlier"
            target.parent.mkdir(exist_ok=True)
            if target.exists():
                shutil.copy2(target, earlier)
            (staging / str(index)).replace(target)
            moved.append((target, earlier))
    except OSError:
        for target, earlier in reversed(moved):
            if earlier.exists():
                earlier.replace(target)
            else:
                target.unlink()
        raise


def write(out: Path, files: Mapping[str, bytes]) -> None:
    check(out, files)
    ours = _ours(out)
    # Old digests stay listed, so that even a run killed between two moves leaves files we own.
    listed = ours | {name: [_digest(data), *ours.get(name, [])[:1]] for name, data in files.items()}
    everything = {MANIFEST: json.dumps(listed).encode(), **files}
    try:
        out.mkdir(parents=True, exist_ok=True)
        with _staging(out) as staging:
            for index, data in enumerate(everything.values()):
                (staging / str(index)).write_bytes(data)
            with _uninterrupted():
                _swap(out, staging, list(everything))
                for name in ours.keys() - files.keys():  # from an earlier report
                    with suppress(OSError):
                        if _untouched(out / name, ours[name]):
                            (out / name).unlink()
    except OSError as error:
        raise InputError(f"--out {out}: cannot be written: {error.strerror}") from None
