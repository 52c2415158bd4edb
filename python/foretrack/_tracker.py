"""A tracker for a loop that the caller runs."""

from __future__ import annotations

import abc
import os
import tempfile
from pathlib import Path
from typing import Any, Iterable

import numpy as np

from . import _client
from ._bounds import Bounds, Point, Variables
from ._client import Error, Reply
from ._server import Server, check_positive, given
from ._tables import Array
from ._track_results import number, point

Context = Iterable[float] | float


def constraint_rows(constraints: Iterable[Any] | None) -> list[Any] | None:
    """Lets a single number stand for a point's list of constraints."""
    return None if constraints is None else [None if row is None else np.ravel(row).tolist() for row in constraints]


class Tracker(abc.ABC):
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

    def _open(self, op: str, workers: int, fields: Reply) -> None:
        self._workers, self._server = workers, Server(workers)
        try:
            self._status = self._server.call(op, name="tracker", **fields)
            if self._status["kind"] != "tracker":
                raise Error(f"{fields['path']} holds a predictor, not a tracker")
        except BaseException:
            self.close()
            raise

    def _update(self, op: str, **fields: Any) -> Reply:
        self._status = self._server.call(op, name="tracker", **fields)
        return dict(self._status)

    def ask(self) -> Array:
        """Returns the points to evaluate, one in each row. Their number varies, and is often 1."""
        return np.array(self._server.call("ask", name="tracker")["points"], dtype=float)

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

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a file from which `load`, Go and `foretrack serve` go on with the same bits."""
        self._server.call("save", name="tracker", path=os.path.abspath(path))

    @classmethod
    def load(cls, path: str | os.PathLike[str], workers: int = 0) -> Tracker:
        tracker = object.__new__(cls)
        tracker._open("load", workers, {"path": path, "indices": True})
        return tracker

    def __getstate__(self) -> Reply:
        with tempfile.TemporaryDirectory() as folder:
            self.save(Path(folder, "tracker"))
            attributes = {name: value for name, value in vars(self).items() if name != "_server"}
            return {"file": Path(folder, "tracker").read_bytes(), "attributes": attributes}

    def __setstate__(self, state: Reply) -> None:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "tracker").write_bytes(state["file"])
            self._open("load", state["attributes"]["_workers"], {"path": Path(folder, "tracker"), "indices": True})
        vars(self).update({**state["attributes"], "_status": self._status})

    def close(self) -> None:
        self._server.close()

    def __enter__(self) -> Tracker:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        found = f"x={self.x}, value={self.value:.6g}" if self._status.get("feasible", True) else "no feasible point"
        return f"<Tracker in period {self.period}, after {self.used} evaluations: {found}>"


Tracker.register(_client.Tracker)
