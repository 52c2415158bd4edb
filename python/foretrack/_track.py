"""A whole run of a tracker on a Python function."""

from __future__ import annotations

import os
from concurrent.futures import Executor
from typing import Any, Callable, Sequence

from ._bounds import Bounds, Point, Variables
from ._client import Reply
from ._objective import Changed, Objective
from ._server import Job, check_positive, given
from ._tables import Array, matrix
from ._track_results import Period, TrackResult


def track(
    f: Callable[[Array, int], Any] | str, bounds: Bounds | None = None,
    evaluations: int | None = None, periods: int | None = None, *, context: Any = None,
    constraints: Callable[[Array, int], Any] | None = None, maximize: bool = False,
    start: Point | None = None, max_move: float | Point | None = None,
    equality_tolerance: float | None = None,
    optimizer: str | None = None, predictor: str | os.PathLike[str] | None = None, reinit: str | None = None,
    changes: str = "scheduled", tolerance: float = 0, seconds: float | None = None,
    executor: Executor | None = None, jobs: int | None = None,
    baseline: bool = False, checkpoint: str | os.PathLike[str] | None = None, axes: Sequence[int] | None = None,
    on_period: Callable[[Period], object] | None = None, progress: bool | None = None, seed: int = 0, workers: int = 0,
) -> TrackResult:
    """Follows the minimum of `f(x, period)`, where x is a NumPy array and the periods count from 0.

    Args:
        f: Returns a number, NaN for a failure, or a number and a list of constraints. It may also be the
            spec of a built-in problem, such as "arm", which needs no bounds.
        bounds: A list, or a dictionary by name, with one of these for each variable: (low, high),
            (low, high, "int"), (low, high, "log"), a number that fixes it, or the names of categories.
            x holds the index of a category.
        evaluations: The budget of a period. The default is 50, or a built-in problem's own. There is none
            by default if `seconds` or `changes` ends the periods.
        periods: The length of the run: by default 100, or the rows of `context`.
        context: An array or frame with a row for each period: what is known as it begins, such as the weather.
        constraints: Returns numbers that are at most 0 where a point is feasible. State an equality as h and -h.
        equality_tolerance: How far from 0 such an h may be, by default 1e-6.
        start: The point that is evaluated first.
        max_move: The greatest distance of a point from the recommendation, in all or for each variable.
        optimizer, predictor, reinit: Specs, as `foretrack list` shows them. The predictor may be a model file.
        changes: "scheduled"; "announced", where only `Changed` ends a period; or "detected" from values that
            differ by more than `tolerance`.
        seconds: Ends a period by the clock.
        executor: Evaluates the points: any `concurrent.futures` executor, or a Dask client.
        jobs: The number of points to evaluate at once, by default the executor's size. The result depends on it.
        baseline: Repeats the run without prediction, for comparison.
        checkpoint: A file in which the progress is saved, and from which the same call resumes.
        axes: The two variables that the replay shows at first, counted from 0.
        on_period: Gets each period as it ends.
        progress: Whether to show a bar. By default a terminal or a notebook gets one.
        workers: The threads of the predictor, or 0 for one on each core.

    An exception in `f`, or Ctrl-C, passes through. Its attribute `partial_result` holds the finished periods.
    """
    check_positive(evaluations=evaluations, periods=periods, seconds=seconds, jobs=jobs)
    rows = None if context is None else matrix(context, "context")
    if rows is not None and rows.size == 0:
        raise ValueError("context is empty")
    if periods is None:
        periods = 100 if rows is None else len(rows)
    fields = given(
        optimizer=optimizer, predictor=predictor, reinit=reinit, maximize=maximize, tolerance=tolerance, seed=seed,
        equality_tolerance=equality_tolerance,
    )
    settings = given(
        periods=periods, changes=changes, seconds=seconds, baseline=baseline, checkpoint=checkpoint,
        context=rows, report=True, report_axes=axes,
    )
    variables = None
    objective: Objective  # A built-in problem has none, and asks for no values.
    if isinstance(f, str):
        if given(bounds=bounds, constraints=constraints, start=start, max_move=max_move, executor=executor, jobs=jobs):
            raise ValueError("bounds, constraints, start, max_move, executor and jobs go with a function")
        settings["problem"] = f
    elif bounds is None:
        raise TypeError("track needs bounds, as in [(-5, 5), (0, 1)]")
    else:
        variables = Variables(bounds)
        objective = Objective(f, constraints, executor, jobs)
        fields.update(variables.fields(start, max_move))
        settings["jobs"] = objective.jobs
        if evaluations is None and seconds is None and changes == "scheduled":
            evaluations = 50

    def evaluate(points: Any, period: int) -> Reply:
        try:
            return objective.evaluate(points, period)
        except Changed:
            return {"changed": True}

    job = Job("track", given(**fields, evaluations=evaluations, job=settings), workers, progress)
    job.on_period = lambda record: on_period(Period.from_reply(record)) if on_period else None
    return job.run(evaluate, lambda result: TrackResult(result, variables, job.notes))
