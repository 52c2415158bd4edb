from __future__ import annotations

import numpy as np
import pandas as pd
import pytest

import foretrack

WALK = np.tile([8.0, 10.0], 10)  # Persistence gives it the mean 10 and the variance 4.


def test_quantiles_have_the_form_of_the_data() -> None:
    frame = pd.DataFrame({"a": WALK, "b": 10 * WALK})
    result = foretrack.forecast(frame, 2, predictor="persistence", quantiles=[0.1, 0.5, 0.5])
    assert list(result.quantiles) == [0.1, 0.5]
    assert result.quantiles[0.1].iloc[0].tolist() == pytest.approx([7.436897, 74.36897])
    assert list(result.to_pandas())[:7] == ["a_mean", "a_variance", "a_lower", "a_upper", "a_q0.1", "a_q0.5", "b_mean"]
    assert result.aleatoric.isna().all(axis=None)
    scored = foretrack.backtest(WALK, predictor="persistence", quantiles=[0.5]).forecasts["persistence"]
    assert scored.quantiles[0.5].tolist() == WALK[9:19].tolist()
    with pytest.raises(foretrack.Error, match="between 0 and 1"):
        foretrack.forecast(WALK, quantiles=[90])


def test_a_network_splits_its_variance() -> None:
    result = foretrack.forecast(np.sin(np.arange(80.0)), 2, predictor="rnn:effort=1")
    assert (result.aleatoric > 0).all() and (result.epistemic > 0).all()
    assert result.aleatoric + result.epistemic == pytest.approx(result.variance)


def test_a_served_predictor_gives_quantiles() -> None:
    with foretrack.Foretrack() as server:
        predictor = server.predictor("persistence")
        predictor.observe(WALK[:, None])
        assert predictor.predict(quantiles=[0.1])[0]["quantiles"]["0.1"] == pytest.approx([7.436897])


def test_a_backtest_of_all_steps() -> None:
    result = foretrack.backtest(np.arange(20.0), 3, predictor="persistence", all_steps=True, windows=2, stride=3)
    assert result.scores["persistence"]["mase"] == pytest.approx(2)
    assert 0 < result.scores["persistence"]["sql"] < 2
    frame = result.forecasts["persistence"].to_pandas()
    assert frame["step"].tolist() == (frame["y"] - frame["y_mean"]).tolist() == [1, 2, 3, 1, 2, 3]
