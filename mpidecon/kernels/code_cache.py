"""Where the kernels' machine code is kept. This builds on numba's private cache."""

import hashlib
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import numba
from llvmlite import binding
from numba.core.caching import CompileResultCacheImpl, FunctionCache, _CacheLocator
from numba.core.runtime import rtsys

SOURCES = Path(__file__).resolve().parent


@cache
def cache_folder() -> Path | None:
    """The first that is filled or can be. So a site can fill a read-only installation's."""
    own = f"mpidecon-{_digest(bytes(SOURCES))}"
    home = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    chosen = [Path(numba.config.CACHE_DIR, own)] * bool(numba.config.CACHE_DIR)
    for named in (*chosen, SOURCES / "__pycache__", Path(home, "numba", own)):
        with suppress(OSError, RuntimeError):  # the latter if the user has no home
            folder = named.expanduser()
            if _is_filled(folder):
                return folder
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None


def is_filled() -> bool:
    """Whether all kernels have been compiled, for this kind of processor."""
    return (folder := cache_folder()) is not None and _is_filled(folder)


def mark_as_filled() -> None:
    if folder := cache_folder():
        with suppress(OSError):  # a full disk only costs the next run its time
            (folder / _mark()).write_bytes(_source_stamp())


def _is_filled(folder: Path) -> bool:
    try:
        return (folder / _mark()).read_bytes() == _source_stamp()
    except OSError:
        return False


@cache
def _mark() -> str:
    processor = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    return f"filled-{_digest(repr((processor, numba.__version__, sys.version_info[:2])).encode())}"


@cache
def _source_stamp() -> bytes:
    """Of all kernels, since each one's machine code holds that of those it calls."""
    return _digest(b"".join(path.read_bytes() for path in sorted(SOURCES.glob("*.py")))).encode()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


class _Locator(_CacheLocator):
    @classmethod
    def from_function(cls, function: Callable[..., Any], path: str) -> "_Locator":
        return cls()

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def get_source_stamp(self) -> bytes:
        return _source_stamp()

    def get_disambiguator(self) -> str:
        return "kernel"


class _Located(CompileResultCacheImpl):
    _locator_classes: ClassVar = [_Locator]


class KernelCache(FunctionCache):
    _impl_class = _Located

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Machine code needs only the runtime. numba would first import its whole compiler."""
        try:
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # a torn file is compiled again
            self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)

    def flush(self) -> None:
        with suppress(OSError):
            super().flush()
