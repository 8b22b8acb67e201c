"""Running work on a Dask cluster, whose workers must have this very code."""

import logging
import pickle
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from scenario.errors import InputError
from sim.running.code_digest import DIGEST

_SCHEDULER_WAIT, _WORKER_WAIT = 10, 60  # seconds
_REINSTALL = "install this copy of Stockproof on every worker, and restart them"


def _do_if_same(digest: str, packed: bytes) -> Any:
    """On a worker. Each piece of work is checked, since workers may join during a run."""
    if digest != DIGEST:
        from distributed import get_worker

        where = get_worker().address
        raise InputError(f"scheduler: the worker at {where} has different code; {_REINSTALL}")
    return pickle.loads(packed)()


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask's client logs tracebacks for what is reported here in a line."""
    loggers = [logging.getLogger(f"distributed.{name}") for name in ("client", "batched")]

    def drop(record: logging.LogRecord) -> bool:
        return False

    for logger in loggers:
        logger.addFilter(drop)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(drop)


def _patiently(client: Any, wait: Callable[..., Any]) -> Any:
    """What `wait` gives, however long it takes, so long as the cluster has a worker."""
    while True:
        try:
            return wait(timeout=_SCHEDULER_WAIT)
        except (Empty, TimeoutError):
            client.wait_for_workers(1, timeout=_WORKER_WAIT)


def _results(client: Any, work: Iterator[Callable[[], Any]]) -> Iterator[Any]:
    from distributed.protocol.pickle import dumps

    # Being local, this travels whole. A worker that cannot unpack a task dies without a word, so
    # ours are unpacked only as they run, when a failure comes back as an error.
    def unpack_and_do(packed: bytes) -> Any:
        return pickle.loads(packed)()

    finished: SimpleQueue[Any] = SimpleQueue()
    running = set()

    def submit() -> None:
        if piece := next(work, None):
            packed = dumps(partial(_do_if_same, DIGEST, dumps(piece)))
            running.add(future := client.submit(unpack_and_do, packed, pure=False))
            future.add_done_callback(finished.put)

    client.wait_for_workers(1, timeout=_WORKER_WAIT)
    for _ in range(4 * max(sum(client.nthreads().values()), 1)):
        submit()
    while running:
        running.remove(future := _patiently(client, finished.get))
        yield _patiently(client, future.result)  # waits for a rerun if its worker has died
        submit()


def _cause(error: Exception, client: Any, address: str) -> str:
    from distributed.comm import CommClosedError

    if client.status != "running" or isinstance(error, CancelledError | CommClosedError):
        return f"the scheduler at {address} stopped before the work was done"
    if isinstance(error, TimeoutError):
        return f"the cluster at {address} has no workers"
    reason = f"{type(error).__name__}: {error}".splitlines()[0]
    return f"a worker cannot run this work ({reason}); {_REINSTALL}"


def on_cluster(work: Iterable[Callable[[], Any]], address: str) -> Iterator[Any]:
    """The result of each piece of work, as it is finished."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            'scheduler: needs Dask; install it with pip install ".[cluster]"'
        ) from None

    with _quiet():
        try:
            client = distributed.Client(address, timeout=_SCHEDULER_WAIT, set_as_default=False)
        except (OSError, ValueError):
            raise InputError(f"scheduler: no Dask scheduler answers at {address}") from None
        with client:
            try:
                yield from _results(client, iter(work))
            except InputError:
                raise
            except Exception as error:  # Dask has no one class for a lost scheduler or a bad worker
                raise InputError(f"scheduler: {_cause(error, client, address)}") from error
