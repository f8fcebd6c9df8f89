"""Runs numbered chunks on threads and hands their results back in order."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Protocol, TypeVar

from fatrel.inputs.errors import InputError

Item = TypeVar("Item")
Argument = TypeVar("Argument")
_Made_co = TypeVar("_Made_co", covariant=True)

_QUEUED_PER_WORKER = 4
_ABORT_SECONDS = 0.05
_WAKING_SECONDS = 0.2  # on Windows, Ctrl-C cannot interrupt a wait

# On a cluster's worker, the job that this thread works for. A worker may serve several users.
JOB: ContextVar[str] = ContextVar("job", default="")
stopped_jobs: set[str] = set()


class Arguments(Protocol[_Made_co]):
    """Each is taken only when its task starts, so it may be made then."""

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[_Made_co]: ...


class ClusterError(InputError):
    """The cluster cannot do the work, through no fault of the case."""


def check_job(*_progress: object) -> None:
    """On a worker, passes on the Ctrl-C of the user that it works for."""
    if JOB.get() in stopped_jobs:
        raise KeyboardInterrupt


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Executor:
    workers: int = 1

    @classmethod
    def of(cls, workers: int | None) -> "Executor":
        """With that many workers, or one for each core."""
        return cls(workers or available_cores())

    @property
    def local(self) -> "Executor":
        """For tasks that are too small to send to a cluster, or that change shared state."""
        return self

    @property
    def remote_threads(self) -> int:
        return 0

    def map(self, task: Callable[[int], Item], count: int) -> Generator[Item, None, None]:
        """`task(0)` to `task(count - 1)`, in that order whatever the number of workers.

        Only a few results wait at a time, so memory does not grow with `count`. Closing the
        generator drops the chunks that have not started. A cluster runs copies of `task`, so
        only what it returns comes back; see `local`.
        """
        if self.workers == 1 or count == 1:
            yield from map(task, range(count))
            return
        pool = ThreadPoolExecutor(self.workers)
        queued: deque[Future[Item]] = deque()
        try:
            for index in range(count):
                queued.append(pool.submit(task, index))
                if len(queued) >= _QUEUED_PER_WORKER * self.workers:
                    yield queued.popleft().result()
            while queued:
                yield queued.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)

    def run_all(
        self,
        task: Callable[[Argument], Item],
        arguments: Arguments[Argument],
        finished: Callable[[int, Item], None],
        abort: Callable[[], None],
    ) -> None:
        """Hand each result to `finished` as soon as it is there, on this thread.

        After a task fails no more start, but those under way are seen through, since they may
        have taken hours. Then the first error is raised. An interruption calls `abort` instead.
        """
        if self.workers == 1 or len(arguments) <= 1:
            for index, argument in enumerate(arguments):
                finished(index, task(argument))
            return
        waiting, unstarted = deque(range(len(arguments))), iter(arguments)
        running: dict[Future[Item], int] = {}
        errors: dict[int, BaseException] = {}
        with ThreadPoolExecutor(self.workers) as pool:
            try:
                while running or (waiting and not errors):
                    while waiting and not errors and len(running) < self.workers:
                        index, argument = waiting.popleft(), next(unstarted)
                        running[pool.submit(task, argument)] = index
                    for future in wait(running, _WAKING_SECONDS, FIRST_COMPLETED).done:
                        if error := future.exception():
                            errors[running[future]] = error
                        else:
                            finished(running[future], future.result())
                        del running[future]
            finally:
                # Again and again, as a task may have been just about to start its program.
                while wait(running, timeout=0).not_done:
                    abort()
                    wait(running, timeout=_ABORT_SECONDS)
                for future, index in running.items():
                    if not future.exception():
                        finished(index, future.result())
        if errors:
            raise errors[min(errors)]


_OPEN: ContextVar[Executor | None] = ContextVar("executor", default=None)


@contextmanager
def for_the_command(executor: Executor) -> Iterator[Executor]:
    """Makes it the one for heavy work in reading a case, such as screening an FE model."""
    token = _OPEN.set(executor)
    try:
        yield executor
    finally:
        _OPEN.reset(token)


def command_executor() -> Executor:
    """A thread that is itself a worker gets no more."""
    is_main = threading.current_thread() is threading.main_thread()
    return _OPEN.get() or (Executor.of(None) if is_main else Executor())
