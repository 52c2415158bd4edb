"""Evaluates the caller's function on a batch of points, here or on an executor."""

from __future__ import annotations

import concurrent.futures
import functools
import importlib
import os
from typing import Any, Callable, Iterable

import numpy as np

from ._client import Reply


class Changed(Exception):
    """Raise this in the function given to `track` to end the period. The points of that batch do not count."""


class Objective:
    def __init__(
        self, f: Callable[..., Any], constraints: Callable[..., Any] | None, executor: Any, jobs: int | None,
    ) -> None:
        if not callable(f) or not (constraints is None or callable(constraints)):
            raise TypeError("the objective and the constraints must be functions")
        self._functions = [f] if constraints is None else [f, constraints]
        self.jobs = jobs or _count_workers(executor)
        self._executor = executor
        self._options: dict[str, Any] = {}
        self._as_completed: Callable[[list[Any]], Iterable[Any]] = concurrent.futures.as_completed
        client = getattr(executor, "_client", executor)
        if hasattr(client, "get_executor"):
            # Dask's adapter for concurrent.futures logs an error when a cancelled task ends, so its own futures are used.
            self._executor = client
            self._as_completed = functools.partial(importlib.import_module("distributed").as_completed, loop=client.loop)
            # Equal points would otherwise get one shared result, which is wrong under noise.
            self._options = {"pure": False, **getattr(executor, "_kwargs", {})}

    def evaluate(self, points: list[list[float]], *arguments: Any) -> Reply:
        """Returns the fields of the answer. Every call gets an array of its own."""
        calls = [(f, np.array(x, dtype=float)) for x in points for f in self._functions]
        returned = [f(x, *arguments) for f, x in calls] if self._executor is None else self._submit(calls, arguments)
        count = len(self._functions)
        readings = [_read(*returned[i:i + count]) for i in range(0, len(returned), count)]
        answer: Reply = {"values": [value for value, _ in readings]}
        if any(constraints for _, constraints in readings):
            answer["constraints"] = [constraints for _, constraints in readings]
        return answer

    def _submit(self, calls: list[Any], arguments: tuple[Any, ...]) -> list[Any]:
        futures = []
        try:
            for f, x in calls:
                futures.append(self._executor.submit(f, x, *arguments, **self._options))
            for future in self._as_completed(futures):
                future.result()  # The first failure need not wait for the others.
            return [future.result() for future in futures]
        finally:
            for future in futures:
                if not future.done():
                    future.cancel()


def _count_workers(executor: Any) -> int:
    """Executors have no common way to tell their size."""
    most = 1000
    if executor is None:
        return 1
    client = getattr(executor, "_client", executor)
    if hasattr(client, "nthreads"):
        return min(max(sum(client.nthreads().values()), 1), most)
    return min(getattr(executor, "_max_workers", None) or os.cpu_count() or 1, most)


def _read(returned: Any, *more: Any) -> tuple[float, list[float]]:
    """Returns the value and the constraints, from what the objective and the function of constraints returned."""
    if isinstance(returned, float) and not more:
        return returned, []
    is_pair = isinstance(returned, tuple) and len(returned) == 2
    parts = [*returned, *more] if is_pair else [returned, *more]
    try:
        if any(part is None for part in parts):
            raise TypeError("None is not a number")
        plain = [part.tolist() if hasattr(part, "tolist") else part for part in parts]  # such as a tensor
        value, *constraints = (np.asarray(part, dtype=float) for part in plain)
        return value.item(), [number for part in constraints for number in part.ravel().tolist()]
    except (TypeError, ValueError) as error:
        got = f"{returned!r:.80}" + "".join(f" and the constraints {part!r:.80}" for part in more)
        raise TypeError(f"the objective returned {got}, but must return a number, or one with constraints") from error
