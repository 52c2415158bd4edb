"""Categories, equalities, and what a tracker tells a loop of the caller's own."""

import tempfile
import unittest
from pathlib import Path

import foretrack


class Stated(unittest.TestCase):
    def test_an_array_holds_the_index_of_a_category(self) -> None:
        bounds = {"mode": ["slow", "fast", "off"], "gain": (-5, 5)}
        result = foretrack.track(lambda x, t: [1, 0, 3][int(x[0])] + (x[1] - x[0]) ** 2, bounds, 40, 3, predictor="none")
        self.assertEqual(result.path[-1].round(3).tolist(), [1, 1])

    def test_an_equality_holds_within_its_tolerance(self) -> None:
        result = foretrack.track(
            lambda x, t: x[0], [(0, 1)], 30, 2, constraints=lambda x, t: [x[0] - 0.4, 0.4 - x[0]], equality_tolerance=0.1,
        )
        self.assertAlmostEqual(result.value, 0.3, places=2)

    def test_a_loop_keeps_its_count_and_its_recommendation(self) -> None:
        with foretrack.Tracker([(0, 9)], predictor="none") as tracker, tempfile.TemporaryDirectory() as folder:
            tracker.tell([1], points=[[2]], constraints=[1])
            self.assertIn("no feasible point", repr(tracker))
            tracker.tell([5], points=[[7]], constraints=[-1])
            tracker.tell([0], points=[[8]], constraints=[-1], earlier=True)
            tracker.save(Path(folder, "tracker"))
            with foretrack.Tracker.load(Path(folder, "tracker")) as loaded:
                self.assertEqual((loaded.used, loaded.value), (2, 5))
                self.assertAlmostEqual(loaded.change()["x"][0], 7)
