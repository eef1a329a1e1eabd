"""Share work among the cores. nbgrader changes its process's folder, so threads will not do."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.connection import Connection
from threading import Thread
from typing import Any, TypeVar

Task = TypeVar("Task")


def cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """Processes that start when first needed, and end at once with the `with` block or with us."""

    def __init__(self, count: int) -> None:
        self.count = min(count, 61)  # Windows allows no more
        context = multiprocessing.get_context("spawn")  # a fork would share our sockets
        self._line, self._held = context.Pipe(duplex=False)
        self._pool = ProcessPoolExecutor(self.count, context, _serve_while_open, (self._line,))

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, error: object, *_: object) -> None:
        if error:
            self._held.close()
        self._pool.shutdown(cancel_futures=True)
        self._held.close()
        self._line.close()

    def each(
        self, function: Callable[[Task], Any], tasks: Sequence[Task]
    ) -> Iterator[tuple[Task, Any]]:
        """Each task with its result, as it is finished."""
        if min(self.count, len(tasks)) <= 1:
            yield from ((task, function(task)) for task in tasks)
            return
        try:
            futures = {self._pool.submit(function, task): task for task in tasks}
            for future in as_completed(futures):
                yield futures[future], future.result()
        except BrokenProcessPool:
            raise ValueError(
                "A grading process was killed, perhaps for lack of memory. Run the command again "
                "with --jobs 1 to go on."
            ) from None


def _serve_while_open(line: Connection) -> None:
    def watch() -> None:
        try:
            line.poll(None)
        finally:
            os._exit(0)  # a kernel ends by itself when its parent has gone

    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for the main process to answer
    Thread(target=watch, daemon=True).start()
