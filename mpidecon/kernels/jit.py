"""How hot loops are compiled."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise; NaN and infinity keep their meaning.
OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}


def kernel(function: Function) -> Function:
    """Compile on first use, run without Python's lock, and keep the machine code on disk."""
    compiled = numba.njit(**OPTIONS)(function)
    with suppress(RuntimeError):  # no folder can be written, so every run compiles
        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


class KernelCache(FunctionCache):
    """numba's cache, but quick to read, and renewed when a kernel in another file changes."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _source_stamp()

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Machine code needs only the runtime. numba would first import its whole compiler."""
        try:
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # a torn file is compiled again
            self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full disk only costs the next run its time
            super().save_overload(signature, compiled)

    def flush(self) -> None:
        with suppress(OSError):
            super().flush()


@cache
def _source_stamp() -> bytes:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()


def is_cached(compiled: Any) -> bool:
    with suppress(Exception):
        return bool(compiled._cache._cache_file._load_index())
    return False


@kernel
def last_kernel() -> None:
    """Is compiled after all others, and so tells whether the cache is filled."""
