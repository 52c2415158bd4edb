"""The results of `forecast` and `backtest`."""

from __future__ import annotations

from typing import Any, Iterator, Sequence

import numpy as np

from ._display import add_legend, align, ends, label, optional, panels
from ._tables import Array, Rows, Table

PARTS = ("mean", "variance", "lower", "upper")
MOST_PANELS = 4


def _drawable(times: Any) -> Any:
    """Returns times as Matplotlib can place them on an axis."""
    if hasattr(times, "to_timestamp"):
        return times.to_timestamp()
    if hasattr(times, "total_seconds"):
        return times.total_seconds()
    if len(times) > 0 and hasattr(times[0], "total_seconds"):
        return np.array([time.total_seconds() for time in times])
    if len(times) > 0 and isinstance(times[0], str):
        return optional("pandas").to_datetime(times, format="mixed")
    return np.array(list(times)) if times.dtype == object else times


def _of_series(rows: Rows, series: Any) -> Rows:
    rows = rows if rows.ids is None else rows.where(rows.ids == series)
    rows = Rows(None, _drawable(rows.times), rows.values)
    return rows.where(np.argsort(rows.times))


class Forecast:
    """Forecasts with their intervals. `mean`, `variance`, `lower` and `upper` have the form of the data."""

    def __init__(
        self, table: Table, rows: Rows, predictor: str, level: float, notes: list[str], parts: Sequence[str] = PARTS,
        levels: Sequence[float] = (),
    ) -> None:
        self._levels = {level: "q" + np.format_float_positional(level) for level in levels}
        self._table, self._parts = table, (*parts, *self._levels.values())
        # The last two values of each column are the parts of its variance, which tables do not show.
        cells = rows.values.reshape(len(rows.values), len(table.columns), len(self._parts) + 2)
        self._rows = Rows(rows.ids, rows.times, cells[:, :, :-2].reshape(len(cells), len(table.columns) * len(self._parts)))
        self._variances = cells[:, :, -2:].copy()
        self.predictor = predictor
        #: The share of the values that the interval from `lower` to `upper` should hold.
        self.level = level
        #: What was assumed about the data, such as the seasons, in sentences.
        self.notes = notes
        #: In a backtest of all steps, how far ahead each row was forecast. Otherwise None.
        self.steps: Any = None

    def _values(self, part: str, rows: Rows) -> Array:
        return rows.values[:, self._parts.index(part)::len(self._parts)]

    def _part(self, part: str) -> Any:
        return self._table.restore(Rows(self._rows.ids, self._rows.times, self._values(part, self._rows)))

    @property
    def mean(self) -> Any:
        return self._part("mean")

    @property
    def variance(self) -> Any:
        return self._part("variance")

    @property
    def lower(self) -> Any:
        return self._part("lower")

    @property
    def upper(self) -> Any:
        return self._part("upper")

    @property
    def quantiles(self) -> dict[float, Any]:
        """For each level that was asked for, the quantiles in the form of the data."""
        return {level: self._part(part) for level, part in self._levels.items()}

    @property
    def aleatoric(self) -> Any:
        """The part of the variance that is noise in the data. It is NaN unless the predictor is a network."""
        return self._table.restore(Rows(self._rows.ids, self._rows.times, self._variances[:, :, 0]))

    @property
    def epistemic(self) -> Any:
        """The part of the variance that is the model's own uncertainty. It is NaN unless the predictor is a network."""
        return self._table.restore(Rows(self._rows.ids, self._rows.times, self._variances[:, :, 1]))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        """NumPy sees the means."""
        means = np.array(self._values("mean", self._rows), dtype=dtype)
        return means[:, 0] if self._table.is_vector else means

    def _headers(self) -> list[str]:
        suffixes = ["" if part == "observed" else f"_{part}" for part in self._parts]
        return [f"{name}{suffix}" for name in self._table.columns for suffix in suffixes]

    def to_pandas(self) -> Any:
        """Returns one frame with NAME_mean, NAME_variance, NAME_lower, NAME_upper and any NAME_q0.1 for each column."""
        if hasattr(self._table, "frame"):
            frame = self._table.frame(self._rows, self._headers())
        else:
            pandas = optional("pandas")
            index = pandas.Index(self._rows.times, name="row")
            frame = pandas.DataFrame(self._rows.values, index=index, columns=self._headers(), copy=True)
        if self.steps is not None:
            frame.insert(frame.shape[1], "step", self.steps, allow_duplicates=True)
        return frame

    def to_frame(self) -> Any:
        """Returns the columns of `to_pandas` as a frame of the data's own library."""
        if not hasattr(self._table, "native"):
            return self.to_pandas()
        return self._table.native(self._rows, self._headers(), {} if self.steps is None else {"step": self.steps})

    def __repr__(self) -> str:
        count = len(self._rows.values)
        rows = self._rows.where(ends(count))
        labels = [rows.times.astype(str)] if rows.ids is None else [rows.ids, rows.times.astype(str)]
        header = [self._table.id_name, self._table.time_name or ""][-len(labels):] + self._headers()
        body = align(header, [[*cells, *values] for *cells, values in zip(*labels, rows.values.tolist())], count)
        title = f"Forecast by {self.predictor}, with {100 * self.level:.4g}% intervals"
        return "\n".join([title, body, *(f"Note: {note}" for note in self.notes)])

    def _panels(self, series: Sequence[Any] | None, title: str) -> tuple[Any, Iterator[tuple[Any, Any, int]]]:
        """Returns a figure, and for each of its panels the axes, the series and the column."""
        ids = [None] if self._rows.ids is None else list(dict.fromkeys(self._rows.ids))
        every = [(one, j) for one in ids for j in range(len(self._table.columns))]
        chosen = every[:MOST_PANELS]
        if series is not None:
            wanted = [series] if np.ndim(series) == 0 else list(series)
            chosen = [(one, j) for one, j in every if (self._table.columns[j] if one is None else one) in wanted]
        if not chosen:
            raise ValueError(f"there is no forecast of the series {series!r}")
        figure, axes = panels(len(chosen))
        axes[0].set_title(label(title))
        for panel, (one, j) in zip(axes, chosen):
            panel.set_ylabel(label(self._table.columns[j] if one is None else f"{one}: {self._table.columns[j]}"))
        return figure, ((panel, one, j) for panel, (one, j) in zip(axes, chosen))

    def _draw(self, panel: Any, rows: Rows, j: int) -> None:
        mean, lower, upper = (self._values(part, rows)[:, j] for part in ("mean", "lower", "upper"))
        (line,) = panel.plot(rows.times, mean, marker="." if len(mean) < 30 else None, label=label(self.predictor))
        if len(mean) == 1:
            panel.vlines(rows.times, lower, upper, color=line.get_color())
        panel.fill_between(rows.times, lower, upper, color=line.get_color(), alpha=0.2, linewidth=0)

    def plot(self, series: Sequence[Any] | None = None) -> Any:
        """Draws the newest data and the forecast, of the given ids or columns or else the first four. Returns the figure."""
        figure, chosen = self._panels(series, f"Forecast with its {100 * self.level:.4g}% interval")
        for panel, one, j in chosen:
            rows = _of_series(self._rows, one)
            past = _of_series(self._table.observed, one).where(slice(-max(5 * len(rows.values), 60), None))
            panel.plot(past.times, past.values[:, j], color="0.4", label="observed")
            self._draw(panel, rows, j)
        add_legend(figure.axes[0])
        return figure


class Backtest:
    """The scores of rolling forecasts, and the forecasts themselves."""

    _SCORES = ("rmse", "mae", "crps", "nll", "coverage", "mase", "scaled_crps", "sql")

    def __init__(self, report: dict[str, Any], forecasts: dict[str, Forecast], table: Table, notes: list[str]) -> None:
        trials = report["results"] + ([report["baseline"]] if "baseline" in report else [])
        #: For each predictor, and for seasonal-naive, the scores over all series.
        self.scores: dict[str, dict[str, float]] = {trial["predictor"]: self._pick(trial) for trial in trials}
        #: For each predictor, the scores of each series, by its name as text.
        self.series_scores: dict[str, dict[str, dict[str, float]]] = {
            trial["predictor"]: {table.names.restore(column["name"]): self._pick(column) for column in trial["columns"]}
            for trial in trials
        }
        #: For each predictor that was named, its forecast of every scored row.
        self.forecasts = forecasts
        #: What was assumed about the data, in sentences.
        self.notes = notes

    def _pick(self, fields: dict[str, Any]) -> dict[str, float]:
        return {name: float("nan" if fields[name] is None else fields[name]) for name in self._SCORES}

    def to_pandas(self, by_series: bool = False) -> Any:
        """Returns the scores, with a row for each predictor, or for each predictor and series."""
        pandas = optional("pandas")
        if not by_series:
            return pandas.DataFrame.from_dict(self.scores, orient="index").rename_axis("predictor")
        frames = {name: pandas.DataFrame.from_dict(scores, orient="index") for name, scores in self.series_scores.items()}
        return pandas.concat(frames, names=["predictor", "series"])

    def __repr__(self) -> str:
        body = align(["predictor", *self._SCORES], [[name, *scores.values()] for name, scores in self.scores.items()])
        return "\n".join(["Backtest", body, *(f"Note: {note}" for note in self.notes)])

    def plot(self, series: Sequence[Any] | None = None) -> Any:
        """Draws the last 150 forecasts, of the given ids or columns or else the first four. Returns the figure."""
        first = next(iter(self.forecasts.values()))
        figure, chosen = first._panels(series, f"Rolling forecasts with their {100 * first.level:.4g}% intervals")
        for panel, one, j in chosen:
            for forecast in self.forecasts.values():
                rows = _of_series(forecast._rows, one).where(slice(-150, None))
                if forecast is first:
                    observed = first._values("observed", rows)[:, j]
                    panel.plot(rows.times, observed, ".", color="0.2", label="observed", zorder=3)
                forecast._draw(panel, rows, j)
        add_legend(figure.axes[0])
        return figure
