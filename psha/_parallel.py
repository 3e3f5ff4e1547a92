"""Spreading work over this machine's threads, or over a cluster."""

import ctypes
import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_Map = Callable[[Any, Any], Iterator[Any]]
_cluster: ContextVar[_Map | None] = ContextVar("cluster", default=None)
_is_worker = ContextVar("is_worker", default=False)


def in_parallel(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> Iterator[_Result]:
    """Results in order, so that sums do not depend on the number of threads. Few are held at once."""
    if _is_worker.get():  # the threads are all in use already
        yield from map(work, items)
        return
    threads = min(8, os.cpu_count() or 1)
    pending: deque[Future[_Result]] = deque()
    with (
        threadpool_limits(1),
        ThreadPoolExecutor(threads, initializer=_is_worker.set, initargs=(True,)) as pool,
    ):
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def spread(
    work: Callable[[_Item], _Result], items: Iterable[_Item], locally: _Map = in_parallel
) -> Iterator[_Result]:
    """The same for work that is worth sending to a cluster, if there is one."""
    return (_cluster.get() or locally)(work, items)


@contextmanager
def spreading_with(cluster: _Map) -> Iterator[None]:
    token = _cluster.set(cluster)
    try:
        yield
    finally:
        _cluster.reset(token)


def keep_freed_memory() -> None:
    """Or Linux's allocator would return each large array, and fault the next one in page by page."""
    if sys.platform == "linux" and (tune := getattr(ctypes.CDLL(None), "mallopt", None)):
        tune(-1, 256 << 20)  # M_TRIM_THRESHOLD
        tune(-2, 64 << 20)  # M_TOP_PAD
        tune(-3, 32 << 20)  # M_MMAP_THRESHOLD


def give_back_memory() -> None:
    """Linux's allocator keeps what threads have freed, so each job would add to the peak of the last."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
