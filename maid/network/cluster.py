"""A Dask cluster as a `concurrent.futures` executor."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from maid.errors import ModelError, brief

_CONNECT_SECONDS = 10


@contextmanager
def cluster_executor(address: str) -> Iterator[Executor]:
    """An executor on the scheduler at `address`. Dask redoes the work of a worker that dies."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise ModelError("--scheduler needs Dask. Install it with: pip install distributed") from None
    if not address.strip():
        raise ModelError("the scheduler's address is empty. Give one such as tcp://127.0.0.1:8786")
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ModelError(
            f'cannot reach a Dask scheduler at "{brief(address)}": {brief(error)}. Start one, or mend the address'
        ) from None
    with client:
        try:
            # Not pure: hashing each task's arguments would cost as much as sending them.
            yield client.get_executor(pure=False)
        except KilledWorker:
            raise ModelError("the same piece of work killed several Dask workers. Give them more memory") from None
