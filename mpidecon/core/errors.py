"""What mpidecon raises and warns with."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A file or setting cannot be used. The message is one line: what, why and the remedy."""


class BadValues(InputError):
    """About a spectrum's values, from code that does not know the file's name."""


class BadReference(InputError):
    """About a reference list, from code that does not know the file's name."""


@contextmanager
def naming(kind: type[InputError], name: object) -> Iterator[None]:
    """Put a file's name, if there is one, before errors of this kind."""
    try:
        yield
    except kind as error:
        if not name:
            raise
        raise type(error)(f"{name}: {error}") from None


class InputWarning(UserWarning):
    """An input is usable, but probably not what was meant."""


def warn_user(message: str) -> None:
    """Give an `InputWarning`, as from the place that called the caller."""
    warnings.warn(message, InputWarning, stacklevel=3)


class Stopped(Exception):
    """The run was asked to stop before it had finished."""
