"""The failures a user can mend. Each is shown as one message, with no traceback."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class MeltflowError(Exception):
    """Something could not be done. `cause` says why and `mend` what the user can do about it."""

    def __init__(self, cause: str, mend: str = "") -> None:
        super().__init__(cause, mend)
        self.cause = cause
        self.mend = mend

    def __str__(self) -> str:
        return " ".join(f"{part.rstrip('.')}." for part in (self.cause, self.mend) if part)


class InputError(MeltflowError):
    """A file cannot be used as it is."""

    def __init__(self, file: Path | str, cause: str, mend: str) -> None:
        super().__init__(cause, mend)
        self.args = (file, cause, mend)
        self.file = Path(file)

    def __str__(self) -> str:
        return f"{self.file.as_posix()}: {super().__str__()}"


class UnmeasurableError(MeltflowError):
    """The data do not hold the answer, or a model has none. The caller adds the file's name."""


@contextmanager
def naming(file: Path | str) -> Iterator[None]:
    """Make every failure inside the block name `file`."""
    try:
        yield
    except MeltflowError as error:
        raise InputError(file, error.cause, error.mend) from None
