"""A tracker for a live plant, in a loop that the caller runs."""

from __future__ import annotations

import dataclasses
import datetime
import os
from typing import Any, Iterable, TypeAlias

import numpy as np

from ._bounds import Bounds, Point, Variables
from ._client import Reply
from ._held import Held
from ._server import check_positive, given
from ._tables import Array
from ._track_results import number

Numbers: TypeAlias = Iterable[float] | float
Time: TypeAlias = float | datetime.datetime | np.datetime64

#: Readings in one message, which keeps a long log below the server's limit.
BATCH = 2000


@dataclasses.dataclass(frozen=True)
class Offer:
    """A point to run the plant at."""

    x: Array
    #: The best point that is known to be safe, without a probe.
    set_point: Array
    #: How much more `x` is expected to cost than that.
    probe_cost: float
    #: How far below 0 each limit is expected to be at `x`.
    margins: Array
    #: Whether no point within reach is safe enough. `x` then heads back.
    unsafe: bool
    time: float
    context: list[float] | None


def _seconds(time: Time) -> float:
    if isinstance(time, np.datetime64):
        return float((time - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
    return time.timestamp() if isinstance(time, datetime.datetime) else float(time)


def _listed(numbers: Any) -> list[float] | None:
    return None if numbers is None else np.ravel(np.asarray(numbers, dtype=float)).tolist()


class LiveTracker(Held):
    """Keeps a live plant at its moving optimum, one reading at a time.

        tracker = LiveTracker([(0, 10), (0, 1)], start=[4, 0.5])
        while True:
            offer = tracker.ask()
            tracker.tell(run_plant_at(offer.x))

    `noise` is the standard deviation of a reading, and is otherwise learned. `max_move` limits the step between two
    points, and `min_move` is the smallest useful one. A point is offered only if it keeps all limits with the
    probability `safety`. Times are numbers in any unit, or datetimes. Without them, each `ask` is one step.

    A tracker can be pickled and copied. It holds a process until `close`, the end of a `with` block, or its deletion.
    """

    _kind = "live tracker"
    _latest: Offer | None = None

    def __init__(
        self, bounds: Bounds, *, maximize: bool = False, start: Point | None = None,
        max_move: float | Point | None = None, min_move: float | Point | None = None,
        noise: float | None = None, safety: float | None = None,
        optimizer: str | None = None, predictor: str | os.PathLike[str] | None = None, seed: int = 0, workers: int = 0,
    ) -> None:
        check_positive(safety=safety)
        variables = Variables(bounds)
        self._open("create", workers, given(
            **variables.fields(start, max_move), live=True, maximize=maximize, min_move=variables.point(min_move),
            noise=noise, safety=safety, optimizer=optimizer, predictor=predictor, seed=seed,
        ))

    def _offer(self, op: str, time: Time | None, context: Numbers | None) -> Offer:
        known = _listed(context)
        reply = self._call(op, **given(time=None if time is None else _seconds(time), context=known))
        return Offer(
            np.array(reply["x"], dtype=float), np.array(reply["set_point"], dtype=float), number(reply["probe_cost"]),
            np.array(reply["margins"], dtype=float), reply["unsafe"], reply["time"], known,
        )

    def ask(self, time: Time | None = None, context: Numbers | None = None) -> Offer:
        """Returns the point to run at. `context` is what is known ahead. It never waits for earlier answers."""
        self._latest = self._offer("ask", time, context)
        return self._latest

    def set_point(self, time: Time | None = None, context: Numbers | None = None) -> Offer:
        """Returns the best safe point, without a probe. It changes nothing."""
        return self._offer("set_point", time, context)

    def tell(
        self, value: float, offer: Offer | None = None, *, constraints: Numbers | None = None,
        x: Numbers | None = None, time: Time | None = None, context: Numbers | None = None,
    ) -> Reply:
        """Takes the reading for an offer, by default the latest, with NaN for a failure, and returns the status.

        `constraints` holds the limits, which are kept at 0 and below. `x`, `time` and `context` replace the offer's.
        """
        offer = offer or self._latest
        if offer is not None:
            x, time = offer.x if x is None else x, offer.time if time is None else time
            context = offer.context if context is None else context
        if x is None or time is None:
            raise ValueError("tell needs an offer, or x and time: nothing has been asked for yet")
        return self.tell_log([value], [x], [time], None if context is None else [context], [constraints])

    def tell_log(
        self, values: Iterable[float], points: Any, times: Iterable[Time] | None = None,
        contexts: Any = None, constraints: Any = None,
    ) -> Reply:
        """Takes many readings, as lists, arrays or a DataFrame's columns, and returns the status.

        Without `times` they are the steps just before the next `ask`.
        """
        told = _listed(list(values)) or []
        if times is None:
            end = self.status()["asked"]
            times = range(end - len(told), end)
        columns: dict[str, list[Any]] = {"values": told, "times": [_seconds(time) for time in times]}
        for name, rows in given(points=points, contexts=contexts, constraints=constraints).items():
            columns[name] = [_listed(row) for row in (np.asarray(rows) if hasattr(rows, "shape") else rows)]
        for name, column in columns.items():
            if len(column) != len(told):
                raise ValueError(f"there are {len(told)} values, but {len(column)} {name}")
        order = np.argsort(columns["times"], kind="stable")
        for first in range(0, len(told), BATCH):
            batch = {name: [column[i] for i in order[first:first + BATCH]] for name, column in columns.items()}
            self._status = self._call("tell", **batch)
        return dict(self._status)

    def pause(self, paused: bool = True) -> None:
        """Stops or resumes probing. While it is paused `ask` returns the set point, and readings are still used."""
        self._status = self._call("pause", paused=bool(paused))

    def status(self) -> Reply:
        """Returns the fields that docs/serve.md lists, such as the noise and the cost of probing so far."""
        self._status = self._call("status")
        return dict(self._status)

    def __repr__(self) -> str:
        return f"<LiveTracker after {self._status['readings']} readings>"
