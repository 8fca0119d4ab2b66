"""Worker processes that need no ``__main__`` guard and never outlive their parent."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import contextmanager
from types import ModuleType
from typing import Any

_MOST_ON_WINDOWS = 61  # It cannot wait for more processes at once.
_inherited: list[Any] = []


def _follow_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)


def _start_worker(flag: Any) -> None:
    _inherited.append(flag)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_follow_parent, daemon=True).start()


def pool_flag() -> Any:
    """In a worker, its pool's ``flag``; elsewhere None."""
    return _inherited[0] if _inherited else None


@contextmanager
def _without_main() -> Iterator[None]:
    """A spawned process would otherwise run the user's script again."""
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


class Processes(ProcessPoolExecutor):
    """A process pool with a ``flag`` that asks its jobs to finish early."""

    def __init__(self, workers: int) -> None:
        context = multiprocessing.get_context("spawn")
        self.flag = context.Event()
        self.size = workers = min(workers, _MOST_ON_WINDOWS) if sys.platform == "win32" else workers
        super().__init__(workers, context, initializer=_start_worker, initargs=(self.flag,))

    def submit(self, job: Callable[..., Any], /, *arguments: Any, **options: Any) -> Future[Any]:
        with _without_main():
            return super().submit(job, *arguments, **options)


def shared_out(
    job: Callable[..., Any], shares: Sequence[tuple[Any, ...]], workers: int
) -> Iterator[Any]:
    """Each share's result, in order. One worker is this process."""
    if workers == 1:
        yield from (job(*share) for share in shares)
        return
    with Processes(workers) as pool:
        yield from (future.result() for future in [pool.submit(job, *share) for share in shares])
