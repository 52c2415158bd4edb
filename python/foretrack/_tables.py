"""Writes the caller's data as CSV for the command, and gives its answers the form of that data."""

from __future__ import annotations

import csv
import io
import re
import sys
from dataclasses import dataclass
from typing import Any, Iterable, Sequence, TypeAlias

import numpy as np
import numpy.typing as npt

from ._wide import lengthen

Array: TypeAlias = npt.NDArray[np.float64]


@dataclass
class Rows:
    """Rows of values, with the time of each, and in a long frame its series."""

    ids: Any
    times: Any
    values: Array

    def where(self, chosen: Any) -> Rows:
        return Rows(None if self.ids is None else self.ids[chosen], self.times[chosen], self.values[chosen])


class Names:
    """Gives each name a text that the command reads back unchanged: the name itself, if it is plain."""

    _MISSING = {"na", "nan", "null", "none", "nil", "nat"}

    def __init__(self) -> None:
        self._replaced: dict[str, str] = {}

    def spell(self, names: Iterable[Any], plain: str = r"[^\W\d_][\w.\-]*( [\w.\-]+)*") -> list[str]:
        texts: dict[str, str] = {}  # by their lower case, since the command matches names in any case
        for name in names:
            text = str(name)
            if text.lower() in texts or text.lower() in self._MISSING or not re.fullmatch(plain, text):
                text = f"_{len(self._replaced)}_"
                self._replaced[text] = str(name)
            texts[text.lower()] = text
        return list(texts.values())

    def restore(self, message: str) -> str:
        return re.sub(r"\b_\d+_\b", lambda match: self._replaced.get(match[0], match[0]), message)


class Table:
    """The data of a call. This class is for arrays, and `_labelled.Labelled` for frames."""

    columns: list[Any]  # the labels of the columns of values
    observed: Rows
    text: str
    options: dict[str, Any]  # the flags that tell the command how to read the text
    id_name: Any = None
    time_name: Any = "row"

    def __init__(self) -> None:
        self.names = Names()
        self.notes: list[str] = []
        self.is_vector = False

    def _write(self, labels: list[Sequence[str]], inputs: Array, input_names: list[Any]) -> None:
        """Sets the text. `labels` holds the cells of the id column, if there is one, and of the time column."""
        if self.observed.values.size == 0:
            raise ValueError("the data has no numbers")
        label_names = [self.id_name, self.time_name or "time"][-len(labels):]
        self._header = header = self.names.spell(label_names + self.columns + input_names)
        numbers = [map(repr, column) for block in (self.observed.values, inputs) for column in block.T.tolist()]
        self.text = "\n".join([",".join(header), *map(",".join, zip(*labels, *numbers)), ""])
        first_input = len(labels) + len(self.columns)
        self.options = {
            "separator": "comma", "decimal": "point", "header": "yes",
            "id": 1 if len(labels) == 2 else "none", "time": len(labels),
            "columns": ",".join(str(j + 1) for j in range(len(labels), first_input)),
            "inputs": ",".join(header[first_input:]) or None,
        }

    def read(self, text: str, lead: int = 0) -> tuple[list[Sequence[str]], Rows]:
        """Reads an answer: `lead` columns that are returned as they are, the labels, and numbers."""
        rows = list(csv.reader(io.StringIO(text, newline="")))
        if self.observed.ids is not None and rows[0][lead] == self._header[1]:
            rows = lengthen(rows, lead, self._header[2:2 + len(self.columns)])
        elif len(self.columns) > 1:
            self._keep_columns(set(rows[0]))
        cells = list(zip(*rows))
        labels = lead + (1 if self.observed.ids is None else 2)
        values = np.array([[float(cell or "nan") for cell in column[1:]] for column in cells[labels:]]).T
        ids, times = self._read_labels([column[1:] for column in cells[lead:labels]])
        return [column[1:] for column in cells[:lead]], Rows(ids, times, values)

    def _keep_columns(self, answered: set[str]) -> None:
        """Forgets the columns that the command has left out, since too much of them is missing."""
        first = 1 if self.observed.ids is None else 2
        kept = [j for j in range(len(self.columns)) if f"{self._header[first + j]}_mean" in answered]
        self.columns, self.observed.values = [self.columns[j] for j in kept], self.observed.values[:, kept]

    def _read_labels(self, labels: list[Sequence[str]]) -> tuple[Any, Any]:
        return None, np.array(labels[0], dtype=np.int64)

    def restore(self, rows: Rows) -> Any:
        """Returns rows with one value for each column as the kind of object that the caller gave."""
        return rows.values[:, 0].copy() if self.is_vector else rows.values.copy()


class _ArrayTable(Table):
    def __init__(self, data: Any, inputs: Any) -> None:
        super().__init__()
        values = matrix(data, "the data")
        known = np.empty((len(values), 0)) if inputs is None else matrix(inputs, "inputs")
        if len(known) < len(values):
            raise ValueError(f"inputs has {len(known)} rows, but the data has {len(values)}")
        values = np.vstack([values, np.full((len(known) - len(values), values.shape[1]), np.nan)])
        self.is_vector = np.ndim(data) == 1
        self.columns = ["y"] if self.is_vector else [f"x{j + 1}" for j in range(values.shape[1])]
        self.observed = Rows(None, np.arange(len(values)), values)
        self._write([[str(row) for row in range(len(values))]], known, [f"input{j + 1}" for j in range(known.shape[1])])


def matrix(data: Any, what: str) -> Array:
    try:
        values: Array = np.ma.filled(np.ma.asarray(data, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{what} must be an array of numbers, or a Series or DataFrame: {error}") from error
    if values.ndim not in (1, 2):
        raise ValueError(f"{what} has the shape {values.shape}, but must have a row for each time, and one or two axes")
    return values[:, np.newaxis] if values.ndim == 1 else values


def is_partitioned(data: Any) -> bool:
    dask = sys.modules.get("dask.dataframe")
    return dask is not None and isinstance(data, dask.DataFrame)


def make_table(data: Any, inputs: Any, id_col: str, time_col: str, target_col: str | Sequence[str] | None) -> Table:
    pandas = sys.modules.get("pandas")  # Whoever has a frame has imported it.
    if pandas is not None and isinstance(data, (pandas.Series, pandas.DataFrame)):
        from ._frames import Frame

        return Frame(data, inputs, id_col, time_col, target_col)
    if type(data).__module__.partition(".")[0] in ("polars", "pyarrow"):
        from ._columnar import Columnar

        return Columnar(data, inputs, id_col, time_col, target_col)
    if is_partitioned(data):
        raise TypeError("only forecast takes a Dask frame: call its compute() first")
    return _ArrayTable(data, inputs)
