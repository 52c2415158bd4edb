"""The tracker for a live plant, and its gest-api generator."""

from __future__ import annotations

import copy
import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest
from gest_api.vocs import VOCS

import foretrack
from foretrack.gest import LiveGenerator

BOUNDS = {"gap": (0, 10), "tilt": (-1, 1)}


def power(x: Any, step: float) -> float:
    return float(5 - (x[0] - 4 - step / 100) ** 2 - 10 * (x[1] - 0.2) ** 2)


def run(tracker: foretrack.LiveTracker, steps: int) -> list[list[float]]:
    points = []
    for _ in range(steps):
        offer = tracker.ask()
        tracker.tell(power(offer.x, offer.time), constraints=offer.x[0] - 5)
        points.append(offer.x.tolist())
    return points


def test_it_follows_the_optimum_up_to_a_limit() -> None:
    with foretrack.LiveTracker(BOUNDS, maximize=True, start={"gap": 3, "tilt": 0}, max_move=0.3) as tracker:
        points = np.array(run(tracker, 200))
        assert points[0].tolist() == [3, 0]
        assert np.linalg.norm(np.diff(points, axis=0), axis=1).max() <= 0.3
        assert tracker.status()["violated"] <= 2
        best = tracker.set_point()
        assert best.x == pytest.approx([5, 0.2], abs=0.03)
        assert 0 < best.margins[0] < 0.03 and not best.unsafe
        tracker.pause()
        assert tracker.ask().x.tolist() == best.x.tolist()


def test_a_saved_or_copied_tracker_goes_on_with_the_same_bits(tmp_path: Path) -> None:
    tracker = foretrack.LiveTracker(BOUNDS, maximize=True, start=[3, 0], seed=4)
    run(tracker, 30)
    tracker.save(tmp_path / "live")
    twins = [copy.deepcopy(tracker), foretrack.LiveTracker.load(tmp_path / "live")]
    points = run(tracker, 20)
    assert all(run(twin, 20) == points for twin in twins)
    with pytest.raises(foretrack.Error, match="not a tracker"):
        foretrack.Tracker.load(tmp_path / "live")


def test_a_log_with_dates_is_a_warm_start_and_answers_may_be_late() -> None:
    rng, begin = np.random.default_rng(0), pd.Timestamp("2026-01-01", tz="UTC")
    log = pd.DataFrame({"gap": rng.uniform(4, 5, 100), "tilt": rng.uniform(0, 0.4, 100)})
    log["power"] = [power(x, step) for step, x in enumerate(log.to_numpy())]
    log["time"] = pd.date_range(begin, periods=100, freq="min")
    log = log.sample(frac=1, random_state=0)
    tracker = foretrack.LiveTracker(BOUNDS, maximize=True)
    assert tracker.tell_log(log["power"], log[["gap", "tilt"]], log["time"])["readings"] == 100
    offers = {step: tracker.ask(begin + datetime.timedelta(minutes=step)) for step in (100, 101, 102)}
    assert offers[100].set_point == pytest.approx([5, 0.2], abs=0.03)
    for step in (102, 100):
        tracker.tell(power(offers[step].x, step), offers[step])
    assert tracker.set_point(begin + datetime.timedelta(minutes=110)).x == pytest.approx([5.1, 0.2], abs=0.03)


def test_bad_input_is_refused() -> None:
    with pytest.raises(foretrack.Error, match="the safety is 1"):
        foretrack.LiveTracker(BOUNDS, safety=1)
    tracker = foretrack.LiveTracker(BOUNDS)
    with pytest.raises(ValueError, match="nothing has been asked for"):
        tracker.tell(1)
    with pytest.raises(ValueError, match="2 values, but 1 points"):
        tracker.tell_log([1, 2], [[1, 0]])
    with pytest.raises(foretrack.Error, match="has 1 coordinates"):
        tracker.tell(1, x=[1], time=0)
    assert tracker.status()["readings"] == 0


def test_the_generator_keeps_constraints_and_uses_the_context() -> None:
    rng, now = np.random.default_rng(0), {"heat": 0.0}
    vocs = VOCS(
        variables={"gap": [0, 10], "tilt": [-1, 1], "heat": "CONTEXTUAL"}, objectives={"power": "MAXIMIZE"},
        constraints={"loss": ["GREATER_THAN", -3.5], "angle": ["BOUNDS", -0.9, 0.9]}, constants={"mode": "fast"},
    )
    generator = LiveGenerator(vocs, context=lambda: now, start=[3, 0])
    for step in range(150):
        now["heat"] = rng.uniform(-0.1, 0.1)
        (point,) = generator.suggest()
        value = power([point["gap"], point["tilt"] - now["heat"]], 0)
        outputs = {} if step % 40 == 0 else {"power": value, "loss": -point["gap"], "angle": point["tilt"], **now}
        generator.ingest([{**point, **outputs}])
    assert point == {"gap": pytest.approx(3.5, abs=0.03), "tilt": pytest.approx(0.2 + now["heat"], abs=0.02), "mode": "fast"}
    assert len(generator.suggest(3)) == 3
    with pytest.raises(ValueError, match="exactly one objective"):
        LiveGenerator(VOCS(variables={"gap": [0, 10]}, objectives={"a": "MINIMIZE", "b": "MINIMIZE"}))
