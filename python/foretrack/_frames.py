"""A pandas Series, wide frame or long frame as the data of a call."""

from __future__ import annotations

import contextlib
from typing import Any, Sequence

import numpy as np
import pandas as pd
from pandas.api.types import is_integer_dtype, is_numeric_dtype

from ._labelled import Labelled, is_time
from ._tables import Array, Rows


def _numbers(frame: Any, columns: list[Any]) -> Array:
    for name in columns:
        if name not in frame.columns:
            raise ValueError(f"the data has no column {name!r}")
    try:
        return frame[columns].to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise TypeError(f"the columns {columns} must hold numbers: {error}") from error


def _objects(times: Any) -> list[Any]:
    """Returns times as Python's own objects, which are quicker to spell. A period is its start."""
    if isinstance(times, pd.CategoricalIndex):
        times = times.astype(times.categories.dtype)
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    return list(times.to_pydatetime()) if isinstance(times, pd.DatetimeIndex) else times.tolist()


class Frame(Labelled):
    def __init__(self, data: Any, inputs: Any, id_col: str, time_col: str, target_col: str | Sequence[str] | None) -> None:
        super().__init__()
        self.is_vector = isinstance(data, pd.Series)
        self._series_name = data.name if self.is_vector else None
        frame = data.to_frame("y" if data.name is None else data.name) if self.is_vector else data
        if id_col in frame.index.names:
            frame, self.is_vector = frame.reset_index(), False
        if frame.index.nlevels > 1 or not frame.columns.is_unique:
            raise ValueError(f"the data needs distinct column names, and an index of times or of {id_col!r} and times")
        names = list(frame.columns)
        counted = frame.index.name is None and is_integer_dtype(frame.index)
        self._find_keys(names, id_col, time_col, lambda name: counted and is_time(frame[name].head(1).tolist()))
        if not self._keys:
            self.time_name = frame.index.name
        frame, input_names = self._join_inputs(frame, inputs)
        self.columns = self._find_columns(
            list(frame.columns), target_col, input_names, lambda name: is_numeric_dtype(frame[name].infer_objects())
        )
        times = pd.Index(frame[self.time_name]) if self._keys else frame.index
        ids = None if self.id_name is None else pd.Index(frame[self.id_name])
        self.observed = Rows(ids, times, _numbers(frame, self.columns))
        distinct_ids = None
        if ids is not None:
            codes, self._ids = ids.factorize()
            distinct_ids = codes, self._ids.tolist()
        codes, distinct = times.factorize()
        self._write(self._spell_labels(distinct_ids, (codes, _objects(distinct))), _numbers(frame, input_names), input_names)

    def _join_inputs(self, frame: Any, inputs: Any) -> tuple[Any, list[Any]]:
        if inputs is None:
            return frame, []
        if isinstance(inputs, pd.Series):
            inputs = inputs.to_frame("input" if inputs.name is None else inputs.name)
        if not isinstance(inputs, pd.DataFrame):
            if np.ndim(inputs) > 1:
                raise TypeError("for a pandas object, inputs must be names of its columns, or a Series or DataFrame")
            return frame, [inputs] if isinstance(inputs, str) else list(inputs)
        if not set(self._keys) <= set(inputs.columns):
            raise ValueError(f"inputs needs the columns {self._keys}, as the data has them")
        names = [name for name in inputs.columns if name not in self._keys]
        if not self._keys:
            return frame.combine_first(inputs)[frame.columns.union(names, sort=False)], names
        joined = frame.set_index(self._keys).combine_first(inputs.set_index(self._keys)).reset_index()
        return joined[frame.columns.union(names, sort=False)], names

    def _read_labels(self, labels: list[Sequence[str]]) -> tuple[Any, Any]:
        codes, distinct = self._read_times(labels[-1])
        dtype = self.observed.times.dtype
        if isinstance(dtype, pd.CategoricalDtype):  # The times to come are not among its categories.
            dtype = dtype.categories.dtype
        if isinstance(dtype, pd.PeriodDtype):
            times = pd.DatetimeIndex(distinct).to_period(dtype.freq)
        elif is_integer_dtype(dtype):  # They need not fit into a narrow type.
            times = pd.Index(distinct)
        else:
            times = pd.Index(distinct, dtype=dtype)
        times = times[codes].rename(self.time_name)
        if isinstance(times, (pd.DatetimeIndex, pd.TimedeltaIndex)):
            with contextlib.suppress(ValueError):  # The times need not keep to it.
                times.freq = getattr(self.observed.times, "freq", None)
        return None if self.observed.ids is None else self._ids[self._read_ids(labels[0])], times

    def restore(self, rows: Rows) -> Any:
        if self.is_vector:
            return pd.Series(rows.values[:, 0], index=rows.times, name=self._series_name, copy=True)
        return self.frame(rows, self.columns)

    def frame(self, rows: Rows, columns: list[Any]) -> Any:
        """Returns rows as a frame that has its ids and times where the caller's has them."""
        if not self._keys:
            return pd.DataFrame(rows.values, index=rows.times, columns=pd.Index(columns), copy=True)
        frame = pd.DataFrame(rows.values, columns=columns, copy=True)
        frame.insert(0, self.time_name, rows.times)
        if rows.ids is not None:
            frame.insert(0, self.id_name, rows.ids)
        return frame
