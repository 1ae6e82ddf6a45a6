"""Independent tasks on dask: on this process's threads, or on a scheduler's workers."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mpidecon.core.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

Mapper = Callable[..., list[Any]]
"""Gives `[function(*shared, task) for task in tasks]` when called with function, tasks, *shared."""

PATIENCE = 10  # seconds to wait for a scheduler to answer


def serially(function: Callable[..., Any], tasks: Sequence[Any], *shared: Any) -> list[Any]:
    return [function(*shared, task) for task in tasks]


@contextmanager
def dask_mapper(scheduler: str | None) -> Iterator[Mapper]:
    with nullcontext() if scheduler is None else connected(scheduler) as client:
        yield partial(_on_dask, client or "threads")


def connected(scheduler: str) -> "Client":
    """To a scheduler's address, or to the one that a scheduler file names."""
    from distributed import Client

    where: dict[str, Any] = {kind_of_scheduler(scheduler): scheduler}
    try:
        return Client(**where, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError, TypeError, KeyError) as error:
        raise InputError(
            f"no dask scheduler answers at {scheduler} ({error}); "
            "give its address, such as tcp://node1:8786, or its scheduler file"
        ) from None


def kind_of_scheduler(scheduler: str) -> str:
    if "://" not in scheduler and Path(scheduler).is_file():
        return "scheduler_file"
    if not re.search(r":\d+$", scheduler):
        raise InputError(f"{scheduler}: is no scheduler file, nor an address like tcp://node1:8786")
    return "address"


def _on_dask(
    scheduler: "Client | str", function: Callable[..., Any], tasks: Sequence[Any], *shared: Any
) -> list[Any]:
    if len(tasks) < 2 and scheduler == "threads":
        return serially(function, tasks, *shared)
    import dask

    # Wrapped, the arguments are sent once and whole: dask would take dataclasses apart.
    bound = dask.delayed(partial(function, *shared), pure=False)
    calls = [bound(dask.delayed(task, traverse=False, pure=False)) for task in tasks]
    return list(dask.compute(*calls, scheduler=scheduler))
