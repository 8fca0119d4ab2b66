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
from typing import TypeVar

from .control import StopEvent

Result = TypeVar("Result")

_MOST_WORKERS_ON_WINDOWS = 61  # Windows cannot wait for more processes at once.
_pool_stop_event: StopEvent | None = None  # Set only in a worker.


def _exit_with_parent() -> None:
    """Wait until the parent process ends, and then end this one."""
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)


def _start_worker(stop_event: StopEvent) -> None:
    global _pool_stop_event
    _pool_stop_event = stop_event
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on.
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def pool_stop_event() -> StopEvent | None:
    """In a worker, its pool's ``stop_event``; None in any other process."""
    return _pool_stop_event


@contextmanager
def _without_main() -> Iterator[None]:
    """Hide the user's script, which a spawned process would otherwise run again."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


class WorkerPool(ProcessPoolExecutor):
    """A pool of ``size`` processes, with a ``stop_event`` that asks its jobs to finish early."""

    def __init__(self, workers: int) -> None:
        if sys.platform == "win32":
            workers = min(workers, _MOST_WORKERS_ON_WINDOWS)
        context = multiprocessing.get_context("spawn")
        self.stop_event = context.Event()
        self.size = workers
        super().__init__(workers, context, initializer=_start_worker, initargs=(self.stop_event,))

    def submit(
        self, job: Callable[..., Result], /, *arguments: object, **options: object
    ) -> Future[Result]:
        with _without_main():  # The pool starts its processes as jobs arrive.
            return super().submit(job, *arguments, **options)


def map_in_processes(
    job: Callable[..., Result], arguments_by_job: Sequence[tuple[object, ...]], workers: int
) -> Iterator[Result]:
    """The result of ``job`` for each tuple of arguments, in order. One worker is this process."""
    if workers == 1:
        for arguments in arguments_by_job:
            yield job(*arguments)
        return

    with WorkerPool(workers) as pool:
        futures = [pool.submit(job, *arguments) for arguments in arguments_by_job]
        for future in futures:
            yield future.result()
