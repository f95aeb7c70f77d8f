"""The entry point, which turns every failure into a message and an exit status."""

import atexit
import gc
import io
import os
import sys

from wabah._base import files
from wabah._base.errors import Unsolvable, WabahError, fault_of_the_computer
from wabah._base.interrupts import interruptible
from wabah._base.progress import listening
from wabah._base.text import say
from wabah._cli.commands import app
from wabah._cli.terminal import BAD_INPUT, UNTRUSTWORTHY, progress_bar, speak, tell

_INTERRUPTED = 130


def main() -> None:
    # The matrices are small, so threads within the linear algebra only get in the workers' way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading the libraries makes a million objects and no garbage.
    gc.set_threshold(200_000, 20, 100)
    atexit.register(gc.freeze)  # Nor need they be looked through on the way out, which takes half a second.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A redirected Windows console has no Greek letters.
    speak("en")
    try:
        with interruptible(), listening(progress_bar):
            app(_arguments(), prog_name="wabah", windows_expand_args=False)
    except KeyboardInterrupt:
        _stop(say("Stopped."), _INTERRUPTED)
    except Exception as error:
        if known := (error if isinstance(error, WabahError) else fault_of_the_computer(error)):
            _stop(known.message, UNTRUSTWORTHY if isinstance(known, Unsolvable) else BAD_INPUT)
        if os.environ.get("WABAH_DEBUG"):
            raise
        _stop(
            say(
                "error: Wabah could not finish ({name}: {error}).\nThis is a fault in Wabah, not in the study. Set "
                "WABAH_DEBUG=1 to see where it arose.",
                name=type(error).__name__,
                error=error,
            ),
            UNTRUSTWORTHY,
        )


def _arguments() -> list[str]:
    """The shells of Windows leave `~` as it is, and it would become a folder of that name."""
    homes = ("~/", "~\\") if files.IS_WINDOWS else ()
    return [os.path.expanduser(word) if word.startswith(homes) else word for word in sys.argv[1:]]


def _stop(message: str, status: int) -> None:
    tell(message)
    sys.exit(status)
