"""A kernel's tasks, divided among threads. No result may depend on how they are divided."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

from ptselfing.sampler.repeated_calls import RepeatedCalls


class Threads:
    def __init__(self, count: int) -> None:
        self.count = count
        self.call = RepeatedCalls()  # call(kernel, *arguments), undivided
        self._pool = ThreadPoolExecutor(count - 1) if count > 1 else None

    def run(self, tasks: int, kernel: Callable[..., None], *arguments: object) -> None:
        """Call kernel(*arguments, start, stop) on equal ranges of the tasks."""
        if self._pool is None:
            self.call(kernel, *arguments, 0, tasks)
        else:
            self.divide(tasks, lambda _, start, stop: kernel(*arguments, start, stop))

    def divide(self, tasks: int, work: Callable[[int, int, int], None]) -> None:
        """Call work(thread, start, stop) on equal ranges of the tasks."""
        threads = min(self.count, tasks)
        if self._pool is None or threads < 2:
            work(0, 0, tasks)
            return
        own, *others = pairwise(tasks * thread // threads for thread in range(threads + 1))
        pending = [self._pool.submit(work, thread, *span) for thread, span in enumerate(others, start=1)]
        work(0, *own)
        for job in pending:
            job.result()
