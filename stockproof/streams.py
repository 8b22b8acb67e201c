"""Standard output and error, on consoles that cannot show every letter."""

import io
import sys


def prepare() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console that cannot show θ must not crash
            stream.reconfigure(errors="replace")
