from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import foretrack


def panel(levels: dict[str, float], rows: int = 60) -> Any:
    t = np.arange(rows)
    return pd.concat(
        pd.DataFrame({"unique_id": name, "ds": t, "y": level * (1 + 0.1 * np.sin(np.pi * (t + k) / 6))})
        for k, (name, level) in enumerate(levels.items())
    )


def test_a_network_has_curves_and_forecasts_new_series(tmp_path: Path) -> None:
    path = tmp_path / "network.safetensors"
    trained = foretrack.train(panel({"a": 1e3, "b": 2e3, "c": 5e3}), path, predictor="mlp:units=16", horizon=6, steps=150)
    assert isinstance(trained, list) and trained.report["series"] == 3
    assert trained.losses["training"][-1] < trained.losses["training"][0]
    assert np.isfinite(trained.losses["validation"][0]) and np.isnan(trained.losses["validation"][-1])

    future = foretrack.forecast(panel({"new": 10}), 6, predictor=path).mean
    assert list(future.unique_id) == ["new"] * 6
    np.testing.assert_allclose(future.y, panel({"new": 10}, 66).y[-6:], atol=0.2)


def test_the_model_of_a_long_frame_answers_with_a_long_frame(tmp_path: Path) -> None:
    path = tmp_path / "model.safetensors"
    for columns in (["y"], ["y", "z"]):
        data = panel({"a": 1, "a_mean b": 20, "c": 300}).assign(z=lambda frame: -frame.y)
        foretrack.train(data[data.ds < 30], path, predictor="persistence", target_col=columns)
        want = foretrack.forecast(data, 2, predictor="persistence", target_col=columns).mean
        pd.testing.assert_frame_equal(foretrack.forecast(data, 2, predictor=path, target_col=columns).mean, want)
        scored = foretrack.backtest(data, predictor=path, start=50, target_col=columns).forecasts[str(path)].mean
        assert list(scored[scored.unique_id == "c"].y) == list(data[data.unique_id == "c"].y[49:59])
