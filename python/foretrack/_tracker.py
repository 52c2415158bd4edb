"""A tracker for a loop that the caller runs."""

from __future__ import annotations

import abc
import os
from typing import Any, Iterable

import numpy as np

from . import _client
from ._bounds import Bounds, Point, Variables
from ._client import Reply
from ._held import Held
from ._server import check_positive, given
from ._tables import Array
from ._track_results import number, point

Context = Iterable[float] | float


def constraint_rows(constraints: Iterable[Any] | None) -> list[Any] | None:
    """Lets a single number stand for a point's list of constraints."""
    return None if constraints is None else [None if row is None else np.ravel(row).tolist() for row in constraints]


class Tracker(Held, abc.ABC):
    """Follows a moving optimum in your own loop.

        tracker = Tracker([(-5, 5), (-5, 5)], evaluations=50)
        for period in range(100):
            while tracker.used < 50:
                tracker.tell([f(x, period) for x in tracker.ask()])
            print(tracker.x)
            tracker.change()

    `evaluations` is how many you expect to make in a period, so that the optimizer can plan them. With `detect`, the
    tracker starts a new period by itself when values change by more than `tolerance`. `context` is that of the first
    period. `track` describes the rest.

    A tracker can be pickled and copied. It holds a process until `close`, the end of a `with` block, or its deletion.
    """

    _kind = "tracker"

    def __new__(cls, *arguments: Any, **keywords: Any) -> Any:
        # This name also stands for the trackers of the plain client, whose constructor takes a server and a name.
        if isinstance(arguments[0] if arguments else keywords.get("server"), _client.Foretrack):
            return _client.Tracker(*arguments, **keywords)
        return super().__new__(cls)

    def __init__(
        self, bounds: Bounds, evaluations: int | None = None, *, maximize: bool = False,
        start: Point | None = None, max_move: float | Point | None = None, context: Context | None = None,
        optimizer: str | None = None, predictor: str | os.PathLike[str] | None = None, reinit: str | None = None,
        detect: bool = False, tolerance: float = 0, equality_tolerance: float | None = None, seed: int = 0, workers: int = 0,
    ) -> None:
        check_positive(evaluations=evaluations)
        self._open("create", workers, given(
            **Variables(bounds).fields(start, max_move), evaluations=evaluations, maximize=maximize, context=context,
            optimizer=optimizer, predictor=predictor, reinit=reinit, detect=detect, tolerance=tolerance, seed=seed,
            equality_tolerance=equality_tolerance,
        ))

    def _update(self, op: str, **fields: Any) -> Reply:
        self._status = self._call(op, **fields)
        return dict(self._status)

    def ask(self) -> Array:
        """Returns the points to evaluate, one in each row. Their number varies, and is often 1."""
        return np.array(self._call("ask")["points"], dtype=float)

    def tell(
        self, values: Iterable[float] | float, points: Iterable[Iterable[float]] | None = None,
        constraints: Iterable[Iterable[float] | float | None] | None = None, *, earlier: bool = False,
    ) -> Reply:
        """Takes a value for each asked point, with NaN for a failure, and returns the status.

        With `points`, the values are of those: some of the asked ones in any order, or others. `constraints` has
        for each point the numbers that are at most 0 if it is feasible. `earlier` marks readings of an earlier period,
        which are only counted.
        """
        values = [values] if isinstance(values, (int, float, np.number)) else values
        fields = given(values=values, points=points, constraints=constraint_rows(constraints), earlier=earlier or None)
        return self._update("tell", **fields)

    def change(self, context: Context | None = None) -> Reply:
        """Starts the next period, and returns the status. `context` is what you know about it, such as the weather."""
        return self._update("change", **given(context=context))

    def status(self) -> Reply:
        """Returns the fields that docs/serve.md lists, such as the forecast's mean and variance."""
        return self._update("status")

    @property
    def x(self) -> Array | None:
        """The point to use: right after `change` the expected optimum, and later the best feasible point, or None."""
        return point(self._status["x"])

    @property
    def value(self) -> float:
        return number(self._status["value"])

    @property
    def period(self) -> int:
        return self._status["period"]

    @property
    def used(self) -> int:
        """The number of values told in this period."""
        return self._status["used"]

    def __repr__(self) -> str:
        found = f"x={self.x}, value={self.value:.6g}" if self._status.get("feasible", True) else "no feasible point"
        return f"<Tracker in period {self.period}, after {self.used} evaluations: {found}>"


Tracker.register(_client.Tracker)
