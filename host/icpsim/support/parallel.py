"""Run independent jobs in this process or through an executor."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from itertools import islice
from types import FrameType
from typing import Any, TypeVar

from icpsim.errors import IcpsimError

Job = TypeVar("Job")
Result = TypeVar("Result")

_MOST_PENDING = 256


def run_jobs(
    work: Callable[[Job], Result], jobs: Iterable[Job], executor: Executor | None
) -> Generator[Result, None, None]:
    """Yield each job's result in order. After an error or an interruption, no job is left running or waiting."""
    if executor is None:
        yield from map(work, jobs)
        return
    remaining = iter(jobs)
    pending: deque[Future[Result]] = deque()
    try:
        while True:
            pending.extend(executor.submit(work, job) for job in islice(remaining, _MOST_PENDING - len(pending)))
            if not pending:
                return
            yield pending[0].result()
            pending.popleft()
    except BrokenExecutor as error:
        raise IcpsimError("a worker crashed or ran out of memory: try fewer jobs, or one to see why") from error
    finally:
        wait([future for future in pending if not future.cancel()])


def processes(count: int) -> AbstractContextManager[Executor | None]:
    """Return a pool of `count` processes, or a context that gives None if `count` is 1."""
    if count == 1:
        return nullcontext()
    return _Pool(count, multiprocessing.get_context("spawn"), _Worker.start)


class _Pool(ProcessPoolExecutor):
    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        return super().submit(_Worker.run, partial(fn, *args, **kwargs))


class _Worker:
    """Ctrl-C ends a worker's job and those queued for it, but not the worker, which would break the pool."""

    is_busy = is_interrupted = False

    @classmethod
    def start(cls) -> None:
        if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
            signal.signal(signal.SIGINT, cls._interrupt)
        threading.Thread(target=cls._end_with_parent, daemon=True).start()

    @classmethod
    def run(cls, job: Callable[[], Result]) -> Result:
        try:
            cls.is_busy = True
            if cls.is_interrupted:
                raise KeyboardInterrupt
            return job()
        finally:
            cls.is_busy = False

    @staticmethod
    def _end_with_parent() -> None:
        """End this worker when its parent ends. It would otherwise wait for jobs for ever."""
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    @classmethod
    def _interrupt(cls, _number: int, _frame: FrameType | None) -> None:
        cls.is_interrupted = True
        if cls.is_busy:
            raise KeyboardInterrupt
