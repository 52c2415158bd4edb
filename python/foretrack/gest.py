"""The live tracker as a generator of the gest-api standard, which Xopt uses. It needs the package gest-api.

    generator = LiveGenerator(vocs, start={"gap": 4.0})
    Xopt(generator=generator, evaluator=Evaluator(function=read_plant)).step()
"""

from __future__ import annotations

import math
from typing import Any, Callable, Mapping

from gest_api.generator import Generator
from gest_api.vocs import (
    VOCS, BoundsConstraint, ContextualVariable, ContinuousVariable, ExploreObjective, GreaterThanConstraint,
    MaximizeObjective,
)

from ._live import LiveTracker

__all__ = ["LiveGenerator"]

Result = Mapping[str, Any]

#: Suggestions that wait for their result. An older one is taken for lost.
PENDING = 1000


def _read(result: Result, name: str) -> float:
    """A failed evaluation has no outputs."""
    value = result.get(name)
    return math.nan if value is None else float(value)


class LiveGenerator(Generator):
    """Suggests the points of a `LiveTracker`, whose keywords it takes. That tracker is the attribute `tracker`.

    Each suggestion is one step. A result counts for the step that suggested its point, or else for the oldest step
    without one. Results before any suggestion are a warm start. `context` returns the contextual variables of the
    next point by name; without it, those of the latest result hold.
    """

    def __init__(self, vocs: VOCS, context: Callable[[], Result] | None = None, **settings: Any) -> None:
        self._validate_vocs(vocs)
        self.vocs, self._context = vocs, context
        self._known = [name for name, variable in vocs.variables.items() if isinstance(variable, ContextualVariable)]
        bounds = {name: variable.domain for name, variable in vocs.variables.items() if name not in self._known}
        self._names = list(bounds)
        ((self._objective, goal),) = vocs.objectives.items()
        defaults = {name: vocs.variables[name].default_value for name in bounds}
        if None not in defaults.values():
            settings.setdefault("start", defaults)
        self.tracker = LiveTracker(bounds, maximize=isinstance(goal, MaximizeObjective), **settings)
        self._step = 0
        self._pending: dict[int, list[float]] = {}

    def _validate_vocs(self, vocs: VOCS) -> None:
        if len(vocs.objectives) != 1 or any(isinstance(goal, ExploreObjective) for goal in vocs.objectives.values()):
            raise ValueError("a live generator needs exactly one objective, to minimize or to maximize")
        for name, variable in vocs.variables.items():
            if not isinstance(variable, ContinuousVariable) or isinstance(variable.dtype, tuple):
                raise ValueError(f"{name} must be a continuous number for a live generator")

    def suggest(self, num_points: int | None = None) -> list[dict[str, Any]]:
        constants = {name: constant.value for name, constant in self.vocs.constants.items()}
        points = []
        for _ in range(1 if num_points is None else num_points):
            known = self._context() if self._context else {}
            x = self.tracker.ask(self._step, [_read(known, name) for name in self._known]).x.tolist()
            self._pending[self._step] = x
            self._pending.pop(self._step - PENDING, None)
            self._step += 1
            points.append({**dict(zip(self._names, x)), **constants})
        return points

    def ingest(self, results: list[dict[str, Any]]) -> None:
        for result in results:
            if "_id" in result:
                raise ValueError(f"the _id {result['_id']!r} is unknown: a live generator gives none")
            x, known = [float(result[name]) for name in self._names], [_read(result, name) for name in self._known]
            steps = [step for step, asked in self._pending.items() if asked == x] or list(self._pending) or [self._step]
            value = _read(result, self._objective)
            if math.isfinite(value) or all(map(math.isfinite, known)):
                self.tracker.tell(value, x=x, time=steps[0], context=known, constraints=self._limits(result))
            self._pending.pop(steps[0], None)
            self._step = max(self._step, steps[0] + 1)

    def _limits(self, result: Result) -> list[float]:
        """Returns the constraints as numbers that are kept at 0 and below."""
        limits = []
        for name, constraint in self.vocs.constraints.items():
            value = _read(result, name)
            if isinstance(constraint, BoundsConstraint):
                limits += [constraint.range[0] - value, value - constraint.range[1]]
            else:
                sign = -1 if isinstance(constraint, GreaterThanConstraint) else 1
                limits.append(sign * (value - constraint.value))
        return limits
