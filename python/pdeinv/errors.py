"""What the package raises, and what it warns of."""
import inspect
import warnings
from pathlib import Path


class Error(RuntimeError):
    """A call was refused, or a job did not succeed. `code` names the gRPC status or the state."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return type(self), (self.code, str(self))


class InputError(Error, ValueError):
    """A job, a file or an array is wrong. The message names the key and the remedy."""


class MissingProgram(Error):
    """The programs pdeinv and pdeinv-server are not installed, or do not run."""


class Notice(UserWarning):
    """Something was assumed or left out, or a result is in doubt."""


def refuse(message: str) -> InputError:
    return InputError("INVALID_ARGUMENT", message)


def notify(message: str) -> None:
    """Issues a Notice, attributed to the first calling line outside this package."""
    level, frame = 1, inspect.currentframe()
    while frame and Path(frame.f_code.co_filename).parent == Path(__file__).parent:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, Notice, stacklevel=level)
