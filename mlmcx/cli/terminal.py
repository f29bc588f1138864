"""Writing to streams that may be closed, full, or unable to show anything but ASCII."""

import os
import sys
from contextlib import suppress
from typing import TextIO

ASCII = str.maketrans({"±": "+/-", "·": "*", "≥": ">=", "²": "^2"})


def write(text: str) -> None:
    """The result, which is all that goes to standard output."""
    _send(text, sys.stdout)


def tell(message: str) -> None:
    """One line on standard error."""
    with suppress(OSError):  # there is nowhere left to complain
        _send(f"mlmcx: {' '.join(message.splitlines())}\n", sys.stderr)


def _send(text: str, stream: TextIO | None) -> None:
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        text = text.translate(ASCII).encode(encoding, "backslashreplace").decode(encoding)
    try:
        stream.write(text)
        stream.flush()
    except OSError:
        # Python flushes again as it exits, and would report the same failure with a traceback.
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise
