"""Opens the executor that a command asks for."""

import importlib.util
from collections.abc import Iterator
from contextlib import contextmanager

from fatrel.parallel.executor import ClusterError, Executor, for_the_command


@contextmanager
def open_executor(workers: int | None, scheduler: str | None = None) -> Iterator[Executor]:
    """On threads, or on the Dask cluster at the address `scheduler`."""
    threads = Executor.of(workers)
    if scheduler is None:
        with for_the_command(threads):
            yield threads
        return
    if importlib.util.find_spec("distributed") is None:
        cause = "a scheduler needs Dask distributed, which is not installed"
        raise ClusterError(cause, "Install fatrel's extra: pip install 'fatrel[cluster]'.")
    from fatrel.parallel.cluster import ClusterExecutor
    from fatrel.parallel.scheduler import connected

    with (
        connected(scheduler) as connection,
        for_the_command(ClusterExecutor(threads.workers, scheduler=connection)) as executor,
    ):
        yield executor
