from __future__ import annotations

import os
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal, assert_index_equal

import foretrack

DAYS = pd.date_range("2024-01-01", periods=33)
HOURS = pd.date_range("2024-03-30", periods=33, freq="h", tz="Europe/Berlin")


def midnights(start: str, zone: str) -> pd.DatetimeIndex:
    return pd.date_range(start, periods=33).tz_localize(zone, nonexistent="shift_forward")


def panel(series: int, days: int) -> pd.DataFrame:
    rng, times = np.random.default_rng(0), pd.date_range("2024-01-01", periods=days)
    return pd.concat([
        pd.DataFrame({"unique_id": f"s{k:02}", "ds": times, "y": 10 * k + np.arange(days) % 7 + rng.normal(size=days)})
        for k in range(series)
    ], ignore_index=True)


@pytest.mark.parametrize("index", [
    DAYS.astype("timestamp[ns][pyarrow]"),
    pd.Index(DAYS.date, dtype="date32[pyarrow]"),
    HOURS.astype(pd.ArrowDtype(pa.timestamp("us", "Europe/Berlin"))),
    pd.Index(DAYS.to_pydatetime(), dtype=object),
    pd.Index(DAYS.as_unit("ns").asi8),
    pd.Index(2**60 + 7 * np.arange(33)),
    pd.Index(np.arange(33), dtype="float32") / 10,
    *(midnights(start, "Africa/Cairo") for start in ("2024-04-10", "2024-03-26", "2023-10-10")),
    *(midnights(start, "America/Santiago") for start in ("2024-08-20", "2024-03-20")),
], ids=lambda index: f"{index.dtype} {index[0]}")
def test_times_come_back_in_their_type(index: pd.Index) -> None:
    mean = foretrack.forecast(pd.Series(np.arange(30.0), index=index[:30]), 3, predictor="persistence").mean
    assert_index_equal(mean.index, index[30:], check_exact=index.dtype != "float32")


def test_categories_are_continued_as_their_values() -> None:
    series = pd.Series(np.arange(30.0), index=pd.CategoricalIndex(DAYS[:30]))
    assert list(foretrack.forecast(series, 3, predictor="persistence").mean.index) == list(DAYS[30:])


def test_a_patchy_column_is_left_out_with_a_warning() -> None:
    frame = pd.DataFrame({"spare": np.where(np.arange(33) % 4, np.nan, 1.5), "y": np.arange(33.0)}, index=DAYS)
    with pytest.warns(UserWarning, match='"spare" is left out'):
        assert foretrack.forecast(frame, predictor="persistence").mean.to_dict("list") == {"y": [32]}


def test_events_are_combined() -> None:
    orders = pd.DataFrame({"ds": pd.date_range("2024-03-25", "2024-04-04 23:00", freq="h", tz="Europe/Berlin"), "y": 2})
    mean = foretrack.forecast(orders, predictor="persistence", every="day", aggregate="sum").mean
    assert mean.values.tolist() == [[pd.Timestamp("2024-04-05", tz="Europe/Berlin"), 48]]


@pytest.mark.parametrize("convert", [pl.from_pandas, lambda frame: pa.Table.from_pandas(frame, preserve_index=False)])
@pytest.mark.parametrize("times", [DAYS, DAYS.date, HOURS, DAYS - DAYS[0], np.arange(33, dtype="int32")], ids=range(5))
def test_polars_and_arrow_get_the_numbers_of_pandas_in_their_own_types(convert: Any, times: Any) -> None:
    frame = panel(2, 33).assign(ds=pd.Index(times).append(pd.Index(times))).astype({"unique_id": "category"})
    frame.loc[7, "y"] = np.nan
    data = convert(frame)
    result, want = foretrack.forecast(data, 2, predictor="ar"), foretrack.forecast(frame, 2, predictor="ar")
    assert type(result.mean) is type(data) and result.mean.schema == data.schema
    assert pa.table(result.to_frame()).to_pydict() == pa.table(convert(want.to_pandas())).to_pydict()
    assert pickle.loads(pickle.dumps(result)).to_pandas().y_upper.tolist() == want.upper.y.tolist()
    assert "s01" in repr(result) and len(result.plot().axes) == 2


def test_the_other_forms_of_polars_and_arrow() -> None:
    price = np.random.default_rng(0).uniform(1, 9, 33)
    wide = pl.DataFrame({"day": DAYS, "sold": 50 - 3 * price, "price": price})
    want = pytest.approx(50 - 3 * price[30:], abs=0.1)
    past, known = wide[:30].drop("price"), wide.drop("sold")
    for data, inputs in [(past.lazy(), known), (wide[:30], known[30:]), (past.to_arrow(), known.to_arrow())]:
        assert list(np.asarray(foretrack.forecast(data, inputs=inputs, predictor="ar").mean["sold"])) == want
    assert foretrack.forecast(past["sold"], inputs=known["price"], predictor="ar").mean.to_list() == want
    assert foretrack.forecast(pa.array([1, 2, 4]), predictor="persistence").mean.to_pylist() == [4]
    scored = foretrack.backtest(wide.to_arrow().to_batches()[0], predictor="persistence", start=32).forecasts["persistence"]
    assert scored.mean.to_pylist() == [{"day": DAYS[32], "sold": 50 - 3 * price[31], "price": price[31]}]
    with pytest.raises(TypeError, match="must hold numbers"):
        foretrack.forecast(wide, target_col="day")


def test_polars_needs_neither_pandas_nor_arrow() -> None:
    program = (
        "import sys; sys.modules.update(pandas=None, pyarrow=None); import foretrack, polars as pl;"
        "data = pl.DataFrame({'unique_id': 'a', 'ds': [1, 2], 'y': [3, 5]});"
        "print(foretrack.forecast(data, predictor='persistence').mean.rows())"
    )
    environment = {**os.environ, "PYTHONPATH": str(Path(foretrack.__file__).parents[1])}
    assert subprocess.check_output([sys.executable, "-c", program], env=environment, text=True) == "[('a', 3, 5.0)]\n"


def test_a_dask_frame_is_forecast_by_partition(tmp_path: Path) -> None:
    data, path = panel(12, 70), tmp_path / "network.safetensors"
    foretrack.train(data, path, predictor="mlp", horizon=7, steps=40)
    want = foretrack.forecast(data, 7, predictor=path, quantiles=[0.2])
    by_time = dd.from_pandas(data.sort_values("ds", ignore_index=True), npartitions=5)  # Each has a part of every series.
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster):
        result = foretrack.forecast(by_time, 7, predictor=path, quantiles=[0.2])
        path.unlink()
        assert isinstance(result.mean, dd.DataFrame)
        for got, right in [(result.to_pandas(), want.to_pandas()), (result.epistemic.compute(), want.epistemic)]:
            got = got.sort_values(["unique_id", "ds"], ignore_index=True)
            assert_frame_equal(got, right, check_exact=True, check_dtype=False)
        by_id = dd.from_pandas(data.set_index("unique_id"), npartitions=2)
        means = foretrack.forecast(by_id, 7).mean.compute().groupby("unique_id").y.mean()
        assert means.tolist() == pytest.approx(10 * np.arange(12) + 3, abs=1)
    with pytest.raises(ValueError, match="must be long"):
        foretrack.forecast(by_time.drop(columns="unique_id"))
    with pytest.raises(TypeError, match="compute"):
        foretrack.backtest(by_time)
