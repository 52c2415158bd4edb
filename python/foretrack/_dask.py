"""Forecasts a long Dask frame partition by partition."""

from __future__ import annotations

import os
import tempfile
from functools import partial
from pathlib import Path
from typing import Any, Sequence

import dask
import numpy as np

from ._forecast import Spec, forecast
from ._forecast_results import PARTS, Forecast

_VARIANCES = ("aleatoric", "epistemic")


def _forecast_partition(keywords: dict[str, Any], no_rows: Any, part: Any, model: bytes | None) -> Any:
    if len(part) == 0:
        return no_rows
    part = part.sort_values([keywords["id_col"], keywords["time_col"]])  # A shuffle leaves the rows in any order.
    with tempfile.TemporaryDirectory() as folder:
        if model is not None:  # A worker need not see the caller's files.
            keywords = {**keywords, "predictor": Path(folder, "model.safetensors")}
            keywords["predictor"].write_bytes(model)
        result = forecast(part, progress=False, **keywords)
    frame = result.to_pandas()
    for kind in _VARIANCES:
        frame = frame.join(getattr(result, kind).iloc[:, 2:].add_suffix(f"_{kind}"))
    return frame.reindex(columns=no_rows.columns).astype(no_rows.dtypes)


class PartitionedForecast(Forecast):
    """A forecast whose parts are lazy Dask frames. `to_pandas` computes it. It has no notes and no plot."""

    def __init__(
        self, data: Any, predictor: Spec, inputs: Any, id_col: str, time_col: str, target_col: str | Sequence[str] | None,
        keywords: dict[str, Any],
    ) -> None:
        by_id = data.index.name == id_col and data.known_divisions  # Each series is then in one partition already.
        if data.index.name in (id_col, time_col):
            data = data.reset_index()
        if not (inputs is None or isinstance(inputs, (str, list, tuple))):
            raise TypeError("for a Dask frame, inputs must be names of its columns")
        input_names = [inputs] if isinstance(inputs, str) else list(inputs or ())
        self._keys = [id_col, time_col]
        self._columns = [target_col or "y"] if np.ndim(target_col) == 0 else list(target_col or ())
        needed = [*self._keys, *self._columns, *input_names]
        if not set(needed) <= set(data.columns):
            raise ValueError(f"a Dask frame must be long, with the columns {needed}: see id_col=, time_col= and target_col=")
        self.predictor, self.level, self.notes, self.steps = os.fspath(predictor), keywords["level"], [], None
        self._levels = {level: "q" + np.format_float_positional(level) for level in keywords["quantiles"]}
        self._parts = (*PARTS, *self._levels.values())
        numbers = [f"{name}_{part}" for name in self._columns for part in (*self._parts, *_VARIANCES)]
        no_rows = data._meta[self._keys].assign(**{name: np.empty(0) for name in numbers})
        for name in self._keys:
            if no_rows[name].dtype == "category":  # Partitions need not share their categories.
                no_rows[name] = no_rows[name].astype(no_rows[name].cat.categories.dtype)
        model = dask.delayed(Path(predictor).read_bytes()) if os.path.isfile(predictor) else None
        keywords = {
            "workers": 1, **keywords, "predictor": self.predictor, "inputs": input_names or None,
            "id_col": id_col, "time_col": time_col, "target_col": self._columns,
        }
        data = data[needed] if by_id else data[needed].shuffle(id_col, ignore_index=True)
        self._frame = data.map_partitions(
            partial(_forecast_partition, keywords, no_rows), model, meta=no_rows, clear_divisions=True,
        )

    def _part(self, part: str) -> Any:
        names = {f"{name}_{part}": name for name in self._columns}
        return self._frame[[*self._keys, *names]].rename(columns=names)

    @property
    def aleatoric(self) -> Any:
        return self._part("aleatoric")

    @property
    def epistemic(self) -> Any:
        return self._part("epistemic")

    def to_frame(self) -> Any:
        return self._frame[[*self._keys, *(f"{name}_{part}" for name in self._columns for part in self._parts)]]

    def to_pandas(self) -> Any:
        return self.to_frame().compute().reset_index(drop=True)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        raise TypeError("the forecast of a Dask frame is lazy: call mean.compute() or to_pandas()")

    def plot(self, series: Sequence[Any] | None = None) -> Any:
        raise TypeError("the forecast of a Dask frame has no plot: forecast some of its series as a pandas frame")

    def __repr__(self) -> str:
        return f"Forecast by {self.predictor}, to be computed in {self._frame.npartitions} partitions"
