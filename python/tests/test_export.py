"""ONNX Runtime must reproduce the forecasts of exported networks."""

from __future__ import annotations

import json
import subprocess
from pathlib import Path
from typing import Any, Callable

import numpy as np
import onnx
import onnxruntime
import pytest

from foretrack import Foretrack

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
    subprocess.run(["go", "test", "./nn", "./models/internal/panel", "-run", "^TestExport$", "-onnx", str(folder)],
                   cwd=Path(__file__).parents[2], check=True)
    return folder


@pytest.mark.parametrize("layout", ["plain", "seasons", "inputs"])
@pytest.mark.parametrize("backbone", [*BACKBONES, "short-tcn"])
def test_every_kind_of_history(exported: Path, backbone: str, layout: str) -> None:
    session = open_checked(exported / f"{backbone}-{layout}.onnx")
    cases = json.loads((exported / f"{backbone}-{layout}.json").read_text())
    feed = {p.name: np.stack([window(case[p.name], p.shape[1:]) for case in cases]) for p in session.get_inputs()}
    assert list(feed) == (["history", "inputs"] if layout == "inputs" else ["history"])
    outputs = session.run(["mean", "variance", "quantiles"], feed)
    for case, history, mean, variance, quantiles in zip(cases, feed["history"], *outputs, strict=True):
        want = {key: np.array([step[key] for step in case["steps"]])[..., 0] for key in ("Mean", "Variance", "Quantiles")}
        scale = np.nanstd(history.astype(float)) or 1
        assert_close(mean, want["Mean"], scale)
        assert_close(np.sqrt(variance), np.sqrt(want["Variance"]), scale)
        assert_close(quantiles, want["Quantiles"], scale)


@pytest.mark.parametrize("name", ["one-step", "every-step"])
def test_a_network_of_package_nn(exported: Path, name: str) -> None:
    session, want = open_checked(exported / f"{name}.onnx"), json.loads((exported / f"{name}.json").read_text())
    outputs = session.run(None, {"x": np.float32(want["x"]).reshape(-1, *session.get_inputs()[0].shape[1:])})
    assert [port.name for port in session.get_outputs()] == [key for key in ("mean", "variance") if want[key]]
    for port, got in zip(session.get_outputs(), outputs):
        assert_close(got.ravel(), want[port.name], 1)


def test_a_history_without_values_gives_nan_and_disturbs_no_other(exported: Path) -> None:
    session = open_checked(exported / "lstm-seasons.onnx")
    history = np.float32([np.full(40, np.nan), np.sin(np.arange(40))])
    for both, alone in zip(session.run(None, {"history": history}), session.run(None, {"history": history[1:]})):
        assert np.isnan(both[0]).all()
        assert_close(both[1], alone[0], 1)


def export(command: Callable[..., Any], folder: Path, columns: dict[str, Any], *arguments: Any) -> tuple[Path, Any]:
    """Trains on a table, and returns the network's file and a session of its export."""
    data, network, file = folder / "data.csv", folder / "network.safetensors", folder / "network.onnx"
    data.write_text("\n".join(",".join(map(str, row)) for row in [columns, *zip(*columns.values())]))
    command("train", data, "--horizon", 6, "--steps", 40, "--workers", 1, "-o", network, *arguments)
    command("export", network, "-o", file)
    return network, open_checked(file)


def assert_same_forecasts(network: Path, session: Any, series: list[dict[str, Any]], feed: dict[str, Any]) -> None:
    levels = json.loads(session.get_modelmeta().custom_metadata_map["levels"])
    with Foretrack() as server:
        forecasts = server.forecaster(network).forecast(series, 6, quantiles=levels)
    for steps, history, mean, variance, quantiles in zip(forecasts, feed["history"], *session.run(None, feed), strict=True):
        scale = np.nanstd(history)
        assert_close(mean, [step["mean"][0] for step in steps], scale)
        assert_close(np.sqrt(variance), np.sqrt([step["variance"][0] for step in steps]), scale)
        assert_close(quantiles, [[step["quantiles"][str(level)][0] for level in levels] for step in steps], scale)


@pytest.mark.parametrize("backbone", BACKBONES)
def test_the_command_exports_a_trained_network(command: Callable[..., Any], tmp_path: Path, backbone: str) -> None:
    rng = np.random.default_rng(0)
    waves = np.float32(100 + 10 * np.sin(np.arange(150) * np.pi / 6) + rng.normal(size=(5, 150)))
    columns = {f"s{i}": wave for i, wave in enumerate(waves[:3])}
    network, session = export(command, tmp_path, columns, "--predictor", f"{backbone}:dropout=0", "--cap", 99)
    counts = rng.poisson(0.7, 60)  # They get a floor of 0, but not if they are few or have a fraction.
    histories = [waves[3], waves[4][:17], counts, [0, 1, 0, 2, 0, 1, 0], [0, 1, 0, 2, 0, 1, 0, 0], counts / 2]
    feed = {"history": np.stack([window(history, session.get_inputs()[0].shape[1:]) for history in histories])}
    assert_same_forecasts(network, session, [{"values": history} for history in histories], feed)
    quantiles = session.run(["quantiles"], feed)[0]
    assert quantiles[0].max() == 99 and quantiles[2].min() == 0 and quantiles[5].min() < 0


def test_inputs_and_the_calendar(command: Callable[..., Any], tmp_path: Path) -> None:
    rng, days = np.random.default_rng(0), np.datetime64("2024-01-01") + np.arange(126)
    price = np.float32(rng.normal(size=126))
    sales = np.float32(50 - 3 * price + 4 * np.is_busday(days) + rng.normal(size=126))
    network, session = export(command, tmp_path, {"day": days, "sales": sales, "price": price},
                              "--predictor", "tcn:dropout=0,calendar=on", "--inputs", "price")
    names = json.loads(session.get_modelmeta().custom_metadata_map["inputs"])
    assert names == ["price", "sin(2*pi*t/604800)", "cos(2*pi*t/604800)"]
    angle = 2 * np.pi * days.astype("datetime64[s]").astype(int) / 604800
    inputs = np.stack([price, np.sin(angle), np.cos(angle)], 1)
    shapes, lengths = [port.shape[1:] for port in session.get_inputs()], [120, 15]
    feed = {"history": np.stack([window(sales[:n], shapes[0]) for n in lengths]),
            "inputs": np.stack([window(inputs[:n + 6], shapes[1]) for n in lengths])}
    times = [f"{day}T00:00:00Z" for day in days]
    series = [{"values": sales[:n], "inputs": price[:n + 6, None], "times": times[:n + 6]} for n in lengths]
    assert_same_forecasts(network, session, series, feed)
