"""The variables of a problem, from the forms in which a caller may give them."""

from __future__ import annotations

from typing import Any, Mapping, Sequence, TypeAlias

import numpy as np

from ._client import Reply
from ._tables import Array

Bound: TypeAlias = float | Sequence[Any]
Bounds: TypeAlias = Sequence[Bound] | Mapping[str, Bound] | Array
Point: TypeAlias = Sequence[float] | Mapping[str, float] | Array


class Variables:
    def __init__(self, bounds: Bounds) -> None:
        given: Any = bounds
        if hasattr(given, "lb") and hasattr(given, "ub"):  # SciPy's Bounds
            given = list(zip(given.lb, given.ub))
        self._is_named = isinstance(given, Mapping)
        entries = list(given.values() if self._is_named else given)
        self.names = [str(name) for name in given] if self._is_named else [f"x{j + 1}" for j in range(len(entries))]
        if not any(hasattr(entry, "__len__") for entry in entries):
            raise ValueError(f"bounds is {bounds!r}, but needs a pair for each variable, as in [(-5, 5), (0, 1)]")
        parsed = list(map(self._parse, self.names, entries))
        self.lower = [lower for lower, _, _ in parsed]
        self.upper = [upper for _, upper, _ in parsed]
        self.kinds = [kind for _, _, kind in parsed]

    @staticmethod
    def _parse(name: str, entry: Any) -> tuple[float, float, str]:
        if isinstance(entry, (list, tuple)) and len(entry) > 1 and all(isinstance(word, str) for word in entry):
            return 0, len(entry) - 1, "|".join(entry)
        try:
            lower, upper, *rest = entry if hasattr(entry, "__len__") else (entry, entry)
            (kind,) = rest or ["real"]
            return float(lower), float(upper), "int" if kind is int else "real" if kind is float else str(kind)
        except (TypeError, ValueError) as error:
            forms = '(low, high), (low, high, "int"), (low, high, "log"), the names of categories or a fixed number'
            raise ValueError(f"the bounds of {name} are {entry!r}, but must be {forms}") from error

    def point(self, x: Any) -> Any:
        """Puts values that are given by name in the order of the variables."""
        if not isinstance(x, Mapping):
            return x
        if set(x) != set(self.names):
            raise ValueError(f"a point has the names {list(x)}, but the variables are {self.names}")
        return [x[name] for name in self.names]

    def fields(self, start: Point | None, max_move: float | Point | None) -> Reply:
        """Returns the fields that describe the variables to the server."""
        if not np.isfinite([self.lower, self.upper]).all():
            raise ValueError(f"the bounds must be finite, but are {list(zip(self.lower, self.upper))}")
        return {
            "lower": self.lower, "upper": self.upper, "start": self.point(start), "max_move": self.point(max_move),
            "names": self.names if self._is_named else None, "kinds": self.kinds if set(self.kinds) != {"real"} else None,
            "indices": any("|" in kind for kind in self.kinds) or None,  # An array holds the index of a category.
        }
