"""How hot loops are compiled."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from mpidecon.kernels.code_cache import KernelCache, cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise; NaN and infinity keep their meaning.
FAST_MATH = {"reassoc", "arcp", "contract", "nsz"}
KERNELS: list[Any] = []


def kernel(function: Function, **options: bool) -> Function:
    """Compile on first use, run without Python's lock, and keep the machine code on disk."""
    compiled = numba.njit(nogil=True, error_model="numpy", fastmath=FAST_MATH, **options)(function)
    if cache_folder():
        compiled._cache = KernelCache(function)
    KERNELS.append(compiled)
    return cast(Function, compiled)


def inner_kernel(function: Function) -> Function:
    """One that makes no array. Counting references to its arguments would outlast its work."""
    return kernel(function, _nrt=False)


@contextmanager
def compiling(on_progress: Callable[[float], None]) -> Iterator[None]:
    """Whenever something is compiled, tell the share of the kernels that are ready."""

    class Teller(event.Listener):
        def on_start(self, _: event.Event) -> None:
            on_progress(sum(bool(one.overloads) for one in KERNELS) / len(KERNELS))

        def on_end(self, _: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Teller()):
        yield
