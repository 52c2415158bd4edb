"""Forecasts and backtests of arrays and frames. The command does the work, and knows the calendars."""

from __future__ import annotations

import json
import os
import re
import tempfile
import warnings
from pathlib import Path
from typing import Any, Sequence

import numpy as np

from ._command import run
from ._forecast_results import PARTS, Backtest, Forecast
from ._tables import Table, is_partitioned, make_table

Spec = str | os.PathLike[str]

_WITH_PARTS = {"variance-parts": "true"}


def _levels(quantiles: Sequence[float]) -> list[float]:
    return list(dict.fromkeys(np.asarray(quantiles, dtype=float).ravel().tolist()))


def _run(command: str, table: Table, progress: bool | None, **options: Any) -> tuple[str, list[str]]:
    output, notes = run(command, table, progress, **options)
    table.text = ""  # The result keeps the table, but has no use for this.
    for note in notes:
        if re.match(r'series ".*" failed: |\d+ more series failed|".*" is left out, .*\(missing=\)', note):
            warnings.warn(note, stacklevel=3)
    return output, table.notes + [note for note in notes if not note.endswith("(time=)")]  # The caller chose the time.


def forecast(
    data: Any, horizon: int | None = None, *, predictor: Spec = "auto", level: float = 0.9, quantiles: Sequence[float] = (),
    season: int | Sequence[int] | None = None, inputs: Any = None,
    id_col: str = "unique_id", time_col: str = "ds", target_col: str | Sequence[str] | None = None,
    progress: bool | None = None, **options: Any,
) -> Forecast:
    """Forecasts the next `horizon` steps of each series, with intervals and the `quantiles` at levels such as 0.1.

    `data` is an array with a row for each time, a Series, a wide frame, or a long frame with the columns `id_col`,
    `time_col` and "y" or `target_col`. A frame may be of pandas, Polars or Arrow, and a long one of Dask, for which
    the result is lazy. NaN is a missing value. `predictor` is a spec or a model file.
    `inputs` are known ahead: names of columns, or a table like `data` that goes on into the future.
    Further keywords are flags of the command: floor, cap, missing, absent, uneven, every, aggregate, seed and workers.

    A series of a long frame that fails is left out with a warning.
    """
    levels = _levels(quantiles)
    if is_partitioned(data):
        from ._dask import PartitionedForecast

        options.update(horizon=horizon, level=level, quantiles=levels, season=season)
        return PartitionedForecast(data, predictor, inputs, id_col, time_col, target_col, options)
    table = make_table(data, inputs, id_col, time_col, target_col)
    options.update(horizon=horizon, predictor=predictor, level=level, season=season, quantiles=levels, **_WITH_PARTS)
    output, notes = _run("forecast", table, progress, **options)
    return Forecast(table, table.read(output)[1], os.fspath(predictor), level, notes, levels=levels)


def backtest(
    data: Any, horizon: int = 1, *, predictor: Spec | Sequence[Spec] = "auto", start: int | None = None, level: float = 0.9,
    all_steps: bool = False, quantiles: Sequence[float] = (), season: int | Sequence[int] | None = None, inputs: Any = None,
    id_col: str = "unique_id", time_col: str = "ds", target_col: str | Sequence[str] | None = None,
    progress: bool | None = None, **options: Any,
) -> Backtest:
    """Scores one or more predictors: each row is forecast from the rows up to `horizon` before it.

    The first `start` rows, by default half of them, are only learned. `all_steps` scores every step up to `horizon`.
    `stride`, `windows` and `refit` are as the flags of `foretrack backtest`. The other arguments are those of `forecast`.
    """
    table = make_table(data, inputs, id_col, time_col, target_col)
    specs = [predictor] if isinstance(predictor, (str, os.PathLike)) else predictor
    names = list(dict.fromkeys(os.fspath(spec) for spec in specs))
    if not names:
        raise ValueError("predictor is an empty list")
    levels = _levels(quantiles)
    options["all-steps"] = bool(all_steps)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "forecasts.csv")
        output, notes = _run(
            "backtest", table, progress, json="true", forecasts=path,
            horizon=horizon, predictor=names, start=start, level=level, season=season,
            quantiles=levels, **_WITH_PARTS, **options,
        )
        (made_by, *steps), rows = table.read(path.read_text(encoding="utf-8"), lead=2 if all_steps else 1)
    makers = np.char.lstrip(made_by, "'")  # The command guards a name that a spreadsheet would take for a formula.
    forecasts = {
        name: Forecast(table, rows.where(makers == name), name, level, [], ("observed", *PARTS), levels) for name in names
    }
    for name in names if all_steps else ():
        forecasts[name].steps = np.array(steps[0], dtype=int)[makers == name]
    return Backtest(json.loads(output), forecasts, table, notes)
