"""The search for the minimum of an expensive function that does not change."""

from __future__ import annotations

import math
import os
from concurrent.futures import Executor
from typing import Any, Callable, Iterable, TypeAlias

import numpy as np

from ._bounds import Bounds, Point, Variables
from ._client import Error, Reply
from ._display import add_legend, optional, panels
from ._objective import Objective
from ._server import Job, check_positive, given
from ._tables import Array
from ._track_results import number, point
from ._tracker import constraint_rows

Past: TypeAlias = Iterable[tuple[Point, float] | tuple[Point, float, Iterable[float]]]


class MinimizeResult:
    """The best point of a search, and all its evaluations."""

    def __init__(self, result: Reply, names: list[str], notes: list[str]) -> None:
        history = result["history"]
        #: The best feasible point, or None.
        self.x: Array | None = point(result["x"])
        self.value = number(result["value"])
        self.names = names
        #: Every evaluation in order, with past ones: its point, value and constraints, and the best value so far.
        self.points: Array = np.array([entry["x"] for entry in history], dtype=float).reshape(len(history), len(names))
        self.values: Array = np.array([entry["value"] for entry in history], dtype=float)
        self.constraints: list[list[float]] = [entry.get("constraints", []) for entry in history]
        self.curve: Array = np.array(result["curve"] or [], dtype=float)
        #: The share of each base model in the last step.
        self.weights: dict[str, float] = result["weights"]
        self.notes = notes

    @property
    def named(self) -> dict[str, float]:
        """The best point, by the names of its variables."""
        return {} if self.x is None else dict(zip(self.names, self.x.tolist()))

    def _feasible(self) -> Any:
        return np.isfinite(self.values) & np.array([max(row, default=0) <= 0 for row in self.constraints], dtype=bool)

    def __repr__(self) -> str:
        where = ", ".join(f"{name}={value:.6g}" for name, value in self.named.items())
        found = "No feasible point" if self.x is None else f"Best value {self.value:.7g} at {where}"
        return "\n".join([f"{found}, after {len(self.values)} evaluations", *(f"Note: {note}" for note in self.notes)])

    def to_pandas(self) -> Any:
        """Returns a row for each evaluation: the variables, the value, whether it is feasible, and the best value so far."""
        pandas = optional("pandas")
        scores = pandas.DataFrame({"value": self.values, "feasible": self._feasible(), "best": self.curve})
        constraints = pandas.DataFrame(self.constraints).rename(columns=lambda k: f"constraint{k + 1}")
        points = pandas.DataFrame(self.points, columns=self.names)
        return pandas.concat([points, scores, constraints], axis=1).rename_axis("evaluation")

    def plot(self) -> Any:
        """Draws each value, and the best so far. Returns the Matplotlib figure."""
        figure, (panel,) = panels(1)
        feasible, order = self._feasible(), np.arange(len(self.values))
        panel.plot(order[feasible], self.values[feasible], ".", color="0.4", label="evaluated")
        if (np.isfinite(self.values) & ~feasible).any():
            panel.plot(order[~feasible], self.values[~feasible], "x", color="0.6", label="not feasible")
        panel.step(order, self.curve, where="post", color="C1", label="best so far")
        known = [value for value in self.values.tolist() if math.isfinite(value)]
        if known and min(known) > 0 and max(known) > 100 * min(known):
            panel.set_yscale("log")
        panel.set(xlabel="evaluation", ylabel="value")
        panel.locator_params("x", integer=True)
        add_legend(panel)
        return figure


def _past(variables: Variables, past: Past | None) -> list[Reply] | None:
    if past is None:
        return None
    rows: Any = past
    return [{"x": variables.point(x), "value": value, "constraints": np.ravel(rest).tolist()} for x, value, *rest in rows]


def minimize(
    f: Callable[[Array], Any], bounds: Bounds, evaluations: int | None = None, *,
    constraints: Callable[[Array], Any] | None = None, maximize: bool = False,
    start: Point | None = None, max_move: float | Point | None = None, equality_tolerance: float | None = None,
    surrogate: str | None = None, design: int | None = None, past: Past | None = None, seconds: float | None = None,
    executor: Executor | None = None, jobs: int | None = None, log: str | os.PathLike[str] | None = None,
    progress: bool | None = None, seed: int = 0, workers: int = 0,
) -> MinimizeResult:
    """Finds the minimum of an expensive `f(x)` in few evaluations, by searching a mixture of models of it.

    Args:
        evaluations: The whole budget, past evaluations included. The default is the design and 50 more.
        surrogate: The spec of the model, as `foretrack list surrogates` shows them.
        design: The evaluations before the models choose the points: by default 5 for each variable, or
            half of the budget if that is less.
        past: Evaluations from elsewhere, each (x, value) or (x, value, constraints).
        seconds: The time after which no evaluation is begun.
        log: A file to which each evaluation is added as it ends, and from which the same call resumes.

    The other arguments are those of `track`. An exception in `f`, or Ctrl-C, passes through. Its attribute
    `partial_result` holds the finished evaluations.
    """
    check_positive(evaluations=evaluations, design=design, seconds=seconds, jobs=jobs)
    variables, objective = Variables(bounds), Objective(f, constraints, executor, jobs)
    settings = given(
        surrogate=surrogate, design=design, past=_past(variables, past), seconds=seconds, jobs=objective.jobs, log=log,
    )
    fields = given(**variables.fields(start, max_move), evaluations=evaluations, maximize=maximize, seed=seed, job=settings)
    job = Job("minimize", given(**fields, equality_tolerance=equality_tolerance), workers, progress)
    return job.run(
        lambda points, _: objective.evaluate(points),
        lambda result: MinimizeResult(result, variables.names, job.notes),
    )


class Minimizer:
    """The search of `minimize`, in your own loop.

        search = Minimizer([(-5, 5), (0, 1)], evaluations=40)
        while not search.done:
            search.tell([f(x) for x in search.ask()])
        print(search.result())

    `jobs` is the number of points that `ask` returns. A minimizer can be pickled; the copy fits its models again.
    """

    def __init__(
        self, bounds: Bounds, evaluations: int | None = None, *, maximize: bool = False,
        start: Point | None = None, max_move: float | Point | None = None,
        surrogate: str | None = None, design: int | None = None, past: Past | None = None,
        jobs: int = 1, seed: int = 0, workers: int = 0,
    ) -> None:
        check_positive(evaluations=evaluations, design=design, jobs=jobs)
        variables = Variables(bounds)
        settings = given(surrogate=surrogate, design=design, past=_past(variables, past), jobs=jobs)
        fields = given(
            **variables.fields(start, max_move), evaluations=evaluations, maximize=maximize, seed=seed, job=settings,
        )
        self.__setstate__({"names": variables.names, "fields": fields, "workers": workers, "answers": []})

    def __getstate__(self) -> Reply:
        return self._state

    def __setstate__(self, state: Reply) -> None:
        self._state = {**state, "answers": list(state["answers"])}
        self._job = Job("minimize", state["fields"], state["workers"])
        try:
            self._job.start()
            for answer in state["answers"]:
                self._job.answer(answer)
        except BaseException:
            self.close()
            raise

    @property
    def done(self) -> bool:
        """Whether the budget is spent, or the search was closed."""
        return "result" in self._job.reply

    def ask(self) -> Array:
        """Returns the points to evaluate, one in each row. They stay the same until `tell`."""
        if "points" not in self._job.reply and not self.done:  # The last call was interrupted.
            self._job.answer({})
        if self.done:
            raise Error("the search has ended")
        return np.array(self._job.reply["points"], dtype=float)

    def tell(self, values: Iterable[float] | float, constraints: Iterable[Iterable[float] | float] | None = None) -> None:
        """Takes a value for each asked point, with NaN for a failure, and optionally its constraints."""
        numbers = [values] if isinstance(values, (int, float, np.number)) else [float(value) for value in values]
        answer = given(values=numbers, constraints=constraint_rows(constraints))
        self.ask()
        before, self._job.reply = self._job.reply, {}
        self._state["answers"].append(answer)
        try:
            self._job.answer(answer)
        except Error:  # A refused answer has changed nothing.
            self._job.reply = before
            self._state["answers"].pop()
            raise
        if self.done:
            self.close()
        if "failure" in self._job.reply:
            raise Error(self._job.reply["failure"])

    def result(self) -> MinimizeResult:
        """Ends the search, if it has not ended, and returns all that it has found."""
        result = self._job.stop()
        if result is None:
            raise Error("the server has ended")
        return MinimizeResult(result, self._state["names"], self._job.notes)

    def close(self) -> None:
        self._job.stop()

    def __enter__(self) -> Minimizer:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        told = sum(len(answer["values"]) for answer in self._state["answers"])
        return f"<Minimizer, {'ended' if self.done else 'searching'} after {told} evaluations>"
