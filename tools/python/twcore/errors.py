"""The package's exceptions, and those that a program's stderr stands for."""
import re
import signal
import warnings
from collections.abc import Iterable


class Error(Exception):
    """The base of this package's errors. It is raised itself where none of the others fits."""


class ConfigError(Error, ValueError):
    """An argument, a setting or an input file that cannot be used."""


class ModelError(Error):
    """A failure of the model: of the LP `lp`, at the simulated `time`.

    After a crash, `backtrace` has a line for each function that was running.
    """

    def __init__(self, message: str, lp: int = 0, time: float = 0.0, backtrace: str = "") -> None:
        super().__init__(message)
        self.lp, self.time, self.backtrace = lp, time, backtrace


class CompileError(Error):
    """The message has the compiler's first complaints, and `output` has them all."""

    def __init__(self, message: str, output: str = "") -> None:
        super().__init__(message)
        self.output = output


class LibraryNotFound(Error):
    """The C++ library, or one of its tools, is not installed where this package looks."""


class ModelWarning(UserWarning):
    """A warning from a run, or from compiling a model."""


def error_of(name: str, status: int, stderr: str) -> Error:
    """What the program `name` means by an exit status other than 0."""
    start = re.search(rf"^{re.escape(name)}: (?!warning: )", stderr, re.M)
    if start is None or status not in (1, 2):
        is_signal = -signal.NSIG < status < 0 or status in (130, 143)
        how = (f"was stopped by signal {abs(status) % 128}" if is_signal
               else f"ended with status {status}")
        return Error("\n".join([f"{name} {how}", *stderr.splitlines()[-20:]]))
    # Open MPI adds its own account between rules.
    text = re.split(r"^-{60,}$", stderr[start.end():], maxsplit=1, flags=re.M)[0].rstrip("\n")
    if status == 2:
        return ConfigError(text.split(f"\nSee {name} --help.")[0])
    place = re.search(r"\bLP (\d+) at time ([^:\s]+): ", text.partition("\n")[0])
    if place is None:
        return Error(text)
    message, *frames = re.split(r"\n(?=  #\d+ )", text)
    error = ModelError(message, int(place[1]), float(place[2]), "\n".join(frames))
    if frames and hasattr(error, "add_note"):  # from Python 3.11
        error.add_note(error.backtrace)
    return error


def warn(stderr: str, reported: Iterable[str] = ()) -> None:
    """Issues a run's warnings for the line that called Program.run or Program.sweep."""
    messages = list(reported)
    printed = re.findall(r"^(?:twcore: )?(?:warning|note): (.*(?:\n[ \t].*)*)", stderr, re.M)
    messages += [text for text in printed if not any(text in known for known in messages)]
    for message in dict.fromkeys(messages):
        warnings.warn(message, ModelWarning, stacklevel=3)
