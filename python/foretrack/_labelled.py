"""What the frames of all libraries share: which columns are ids, times and values, and how ids and times are spelled."""

from __future__ import annotations

import datetime
import re
from typing import Any, Callable, Sequence

import numpy as np

from ._tables import Table
from ._times import Times

#: A number for each row, which is -1 where it has no label, and the label of each number.
Factors = tuple[Any, list[Any]]


def is_time(first: list[Any]) -> bool:
    """Says from its first cell, if it has one, whether a column holds dates."""
    return any(
        isinstance(cell, datetime.date) or hasattr(cell, "to_timestamp") or isinstance(cell, str) and _DATE.match(cell)
        for cell in first
    )


_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}\b")


def factorize(labels: Sequence[Any]) -> Factors:
    numbers: dict[Any, int] = {}
    codes = [-1 if label is None or label != label else numbers.setdefault(label, len(numbers)) for label in labels]
    return np.array(codes, dtype=int), list(numbers)


def _expand(codes: Any, texts: list[str], what: str) -> list[str]:
    if (codes < 0).any():
        raise ValueError(f"the row at position {np.argmax(codes < 0)} has no {what}")
    return np.array(texts, dtype=object)[codes].tolist()


class Labelled(Table):
    _keys: list[Any]  # the columns that hold the id and the time, if any do

    def _find_keys(self, names: list[Any], id_col: str, time_col: str, holds_dates: Callable[[Any], bool]) -> None:
        if id_col in names:
            if time_col not in names:
                raise ValueError(f"the frame has the ids {id_col!r} but no column {time_col!r}: name one with time_col=")
            self.id_name, self._keys = id_col, [id_col, time_col]
        else:
            self._keys = [time_col] if time_col in names else [name for name in names if holds_dates(name)][:1]
        if self._keys:
            self.time_name = self._keys[-1]

    def _find_columns(
        self, names: list[Any], target_col: Any, input_names: list[Any], holds_numbers: Callable[[Any], bool],
    ) -> list[Any]:
        if target_col is not None:
            return [target_col] if np.ndim(target_col) == 0 else list(target_col)
        others = [name for name in names if name not in self._keys and name not in input_names]
        if self._keys and "y" in others and (self.id_name is not None or self.time_name == "ds"):
            columns = ["y"]
        else:
            columns = [name for name in others if holds_numbers(name)]
        if len(columns) < len(others):
            self.notes.append(f"these columns are left out: {[name for name in others if name not in columns]}")
        return columns

    def _spell_labels(self, ids: Factors | None, times: Factors) -> list[Sequence[str]]:
        self._times = Times(times[1])
        labels: list[Sequence[str]] = [_expand(times[0], [self._times.spell(time) for time in times[1]], "time")]
        if ids is not None:
            texts = self.names.spell(ids[1], plain=r"[^\W_][\w.\-]*( [\w.\-]+)*")
            self._id_codes = {text: code for code, text in enumerate(texts)}
            labels.insert(0, _expand(ids[0], texts, "id"))
        return labels

    def _read_ids(self, texts: Sequence[str]) -> list[int]:
        return [self._id_codes[text] for text in texts]

    def _read_times(self, texts: Sequence[str]) -> Factors:
        codes, distinct = factorize(texts)
        return codes, [self._times.read(text) for text in distinct]
