"""ONNX Runtime must reproduce the forecasts of exported networks."""

from __future__ import annotations

import json
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import onnxruntime
import pytest

BACKBONES = ["tcn", "lstm", "gru", "rnn", "mlp"]
TOLERANCE = 1e-4  # of the series' scale


def open_checked(path: Path) -> Any:
    model = onnx.load(path)
    onnx.checker.check_model(model, full_check=True)
    assert {node.domain for node in model.graph.node} == {""}
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    return onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])


def window(rows: Any, shape: list[int]) -> Any:
    """Returns the newest rows, with NaN before the first."""
    rows = np.array(rows, dtype=np.float32)[-shape[0]:]
    return np.concatenate([np.full([shape[0] - len(rows), *shape[1:]], np.nan, np.float32), rows])


def assert_close(got: Any, want: Any, scale: float) -> None:
    """The relative part is the rounding of a result to float32."""
    np.testing.assert_allclose(got, want, atol=TOLERANCE * scale, rtol=2e-7)


@pytest.fixture(scope="module")
def exported(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """Networks with random weights, and their forecasts in Go for short, constant and incomplete histories."""
    folder = tmp_path_factory.mktemp("onnx")
    subprocess.run(["go", "test", "./models/internal/panel", "-run", "^TestExport$", "-onnx", str(folder)],
                   cwd=Path(__file__).parents[2], check=True)
    return folder


@pytest.mark.parametrize("layout", ["plain", "seasons", "inputs"])
@pytest.mark.parametrize("backbone", [*BACKBONES, "short-tcn"])
def test_every_kind_of_history(exported: Path, backbone: str, layout: str) -> None:
    session = open_checked(exported / f"{backbone}-{layout}.onnx")
    cases = json.loads((exported / f"{backbone}-{layout}.json").read_text())
    feed = {port.name: np.stack([window(case[port.name], port.shape[1:]) for case in cases]) for port in session.get_inputs()}
    assert list(feed) == (["history", "inputs"] if layout == "inputs" else ["history"])
    outputs = session.run(["mean", "variance", "quantiles"], feed)
    for case, history, mean, variance, quantiles in zip(cases, feed["history"], *outputs, strict=True):
        want = {key: np.array([step[key] for step in case["steps"]])[..., 0] for key in ("Mean", "Variance", "Quantiles")}
        scale = np.nanstd(history.astype(float)) or 1
        assert_close(mean, want["Mean"], scale)
        assert_close(np.sqrt(variance), np.sqrt(want["Variance"]), scale)
        assert_close(quantiles, want["Quantiles"], scale)


def test_a_history_without_values_gives_nan_and_disturbs_no_other(exported: Path) -> None:
    session = open_checked(exported / "lstm-seasons.onnx")
    history = np.float32([np.full(40, np.nan), np.sin(np.arange(40))])
    for both, alone in zip(session.run(None, {"history": history}), session.run(None, {"history": history[1:]})):
        assert np.isnan(both[0]).all()
        assert_close(both[1], alone[0], 1)
