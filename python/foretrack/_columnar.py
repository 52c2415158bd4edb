"""A Series or frame of Polars or Arrow as the data of a call. Narwhals gives them one interface, and needs no pandas."""

from __future__ import annotations

from typing import Any, Sequence

import narwhals as nw
import numpy as np

from ._display import optional
from ._labelled import Labelled, factorize, is_time
from ._tables import Array, Rows


def _eager(data: Any, name: str) -> tuple[Any, bool]:
    """Returns data as a frame in memory, and whether it was a series, which gets the name if it has none."""
    if type(data).__name__ == "RecordBatch":
        data = optional("pyarrow").table(data)
    elif type(data).__module__.startswith("pyarrow") and type(data).__name__.endswith("Array"):
        data = optional("pyarrow").chunked_array(data if hasattr(data, "chunks") else [data])
    wrapped = nw.from_native(data, allow_series=True)
    if isinstance(wrapped, nw.Series):
        return wrapped.alias(wrapped.name or name).to_frame(), True
    return wrapped.collect() if isinstance(wrapped, nw.LazyFrame) else wrapped, False


def _numbers(frame: Any, columns: list[Any]) -> Array:
    values = np.empty((len(frame), len(columns)))
    for j, name in enumerate(columns):
        if name not in frame.columns:
            raise ValueError(f"the data has no column {name!r}")
        if not _holds_numbers(frame.schema[name]):
            raise TypeError(f"the column {name!r} must hold numbers, but its type is {frame.schema[name]}")
        values[:, j] = frame[name].cast(nw.Float64).to_numpy()
    return values


def _holds_numbers(dtype: Any) -> bool:
    return dtype.is_numeric() or dtype == nw.Boolean


def _objects(values: list[Any]) -> Any:
    return np.fromiter(values, dtype=object, count=len(values))


class Columnar(Labelled):
    def __init__(self, data: Any, inputs: Any, id_col: str, time_col: str, target_col: str | Sequence[str] | None) -> None:
        super().__init__()
        frame, self.is_vector = _eager(data, "y")
        self._backend = str(frame.implementation)
        self._find_keys(frame.columns, id_col, time_col, lambda name: is_time(frame[name].head(1).to_list()))
        self._no_rows = frame.select(self._keys).head(0).to_native() if self._backend == "pyarrow" else None
        self._dtypes = {name: frame.schema[name] for name in self._keys}
        frame, input_names = self._join_inputs(frame, inputs)
        types = frame.schema
        self.columns = self._find_columns(frame.columns, target_col, input_names, lambda name: _holds_numbers(types[name]))
        times = factorize(frame[self.time_name].to_list() if self._keys else range(len(frame)))
        ids = None if self.id_name is None else factorize(frame[self.id_name].to_list())
        labels = self._spell_labels(ids, times)
        self._ids = None if ids is None else _objects(ids[1])
        own_ids = None if ids is None else _objects(ids[1])[ids[0]]
        self.observed = Rows(own_ids, _objects(times[1])[times[0]], _numbers(frame, self.columns))
        self._write(labels, _numbers(frame, input_names), input_names)

    def _join_inputs(self, frame: Any, inputs: Any) -> tuple[Any, list[Any]]:
        if inputs is None or isinstance(inputs, (str, list, tuple)):
            return frame, [inputs] if isinstance(inputs, str) else list(inputs or ())
        known, _ = _eager(inputs, "input")
        if not set(self._keys) <= set(known.columns):
            raise ValueError(f"inputs needs the columns {self._keys}, as the data has them")
        names = [name for name in known.columns if name not in self._keys]
        row = nw.generate_temporary_column_name(8, frame.columns + names)
        keys = self._keys or [row]  # Without times, the rows belong together by their places.
        both = frame.with_row_index(row).join(known.with_row_index(row), on=keys, how="full", suffix=row)
        shared = [name for name in [*keys, *names] if name in [*frame.columns, row]]
        both = both.with_columns(nw.coalesce(name, name + row) for name in shared).sort(row, nulls_last=True)
        return both.select(list(dict.fromkeys(frame.columns + names))), names

    def _read_labels(self, labels: list[Sequence[str]]) -> tuple[Any, Any]:
        codes, distinct = self._read_times(labels[-1])
        return None if self._ids is None else self._ids[self._read_ids(labels[0])], _objects(distinct)[codes]

    def restore(self, rows: Rows) -> Any:
        if self.is_vector:
            return nw.new_series(self.columns[0], rows.values[:, 0].copy(), backend=self._backend).to_native()
        return self.native(rows, self.columns, {})

    def _labels(self, rows: Rows) -> dict[str, list[Any]]:
        return dict(zip(self._keys, [labels.tolist() for labels in (rows.ids, rows.times) if labels is not None]))

    def native(self, rows: Rows, columns: list[Any], more: dict[str, Any]) -> Any:
        """Returns rows as a frame of the caller's library, with ids and times in the caller's types."""
        labels = {name: self._series(name, cells) for name, cells in self._labels(rows).items()}
        values = dict(zip(columns, rows.values.T.copy()))
        return nw.from_dict({**labels, **values, **more}, backend=self._backend).to_native()

    def _series(self, name: str, cells: list[Any]) -> Any:
        if self._no_rows is not None:  # Narwhals has one type for several of Arrow's.
            return optional("pyarrow").array(cells, self._no_rows.schema.field(name).type)
        dtype = self._dtypes[name]
        if name == self.time_name and dtype == nw.Enum:  # The times to come are not among its members.
            dtype = nw.String
        return nw.new_series(name, cells, dtype, backend=self._backend).to_native()

    def frame(self, rows: Rows, columns: list[Any]) -> Any:
        """Returns rows as a pandas frame."""
        return optional("pandas").DataFrame({**self._labels(rows), **dict(zip(columns, rows.values.T))})
