"""Compares `foretrack track --live` with tuned peers on simulated plants. It needs numpy and scipy.

    python3 scripts/live/compare_live.py reference    # tunes the peers, in about ten minutes
    python3 scripts/live/compare_live.py score --binary ./foretrack

A plant's score is the median regret of three seeds over that of the best peer that is safe enough.
"""
import argparse
import json
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Callable, Iterable

import numpy as np

from plants import PLANTS, SKIP, STEPS, TIME, Plant

SEEDS = (1, 2, 3)
UNSAFE = 0.02  # the share of unsafe steps above which a peer's setting does not count


def read(plant: Plant, x: np.ndarray, t: int, rng: np.random.Generator) -> tuple[float, np.ndarray]:
    limits = plant.limits(x, t) if plant.limits else np.zeros(0)
    return float(plant.value(x, t) + plant.noise * rng.normal()), limits + plant.limit_noise * rng.normal(size=len(limits))


def judge(plant: Plant, least: np.ndarray, asked: list) -> tuple[float, float]:
    """The mean regret of every point from SKIP on, and the share of all points that were unsafe."""
    points = np.array(asked)
    assert len(points) == STEPS, f"{len(points)} readings"
    regret = [max(plant.value(points[t], t) - least[t], 0) for t in TIME[SKIP:]]
    unsafe = [plant.limits(points[t], t).max() > 0 for t in TIME] if plant.limits else [0]
    return float(np.mean(regret)), float(np.mean(unsafe))


def answer(plant: Plant, seed: int, record: Path) -> None:
    """Acts as the program behind `track --objective`. The plant moves on with each point, whatever the period."""
    rng = np.random.default_rng(seed)
    points: list[list[float]] = []
    for line in sys.stdin:
        asked = json.loads(line)["points"]
        readings = [read(plant, np.array(x), len(points) + i, rng) for i, x in enumerate(asked)]
        points += asked
        if len(points) == STEPS:
            record.write_text(json.dumps(points))
        limits = {"constraints": [one[1].tolist() for one in readings]} if plant.limits else {}
        print(json.dumps({"values": [one[0] for one in readings], **limits}), flush=True)


def track(binary: str, name: str, seed: int, flags: list[str], period: int) -> list:
    plant = PLANTS[name]()
    with tempfile.TemporaryDirectory() as folder:
        record, context = Path(folder, "points.json"), Path(folder, "context.csv")
        objective = [sys.executable, __file__, "answer", name, "--seed", str(seed), "--record", str(record)]
        command = [binary, "track", "--objective", shlex.join(objective), "--bounds", "0:1", "--dim", len(plant.start),
                   "--start", ",".join(map(str, plant.start)), "--seed", seed, "--workers", 1, "--no-baseline", *flags]
        command += ["--evaluations", period, "--periods", STEPS // period] if period else ["--live", "--periods", STEPS]
        if plant.context is not None:
            np.savetxt(context, plant.context[:: period or 1], delimiter=",")
            command += ["--context", context]
        done = subprocess.run([str(word) for word in command], capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{name}: {' '.join(done.stderr.split())[-150:]}")
        return json.loads(record.read_text())


def drive(plant: Plant, peer: Callable, seed: int, settings: dict) -> list[np.ndarray]:
    rng, run = np.random.default_rng(seed), peer(plant, np.random.default_rng(1000 + seed), **settings)
    points = [np.array(next(run))]
    for t in range(STEPS - 1):
        points.append(np.array(run.send(read(plant, points[-1], t, rng))))
    return points


def score(points: Callable[[str, int], list], path: Path, names: list[str], seeds: Iterable[int] = SEEDS) -> dict:
    """For each plant, our median regret over the best peer's, and our share of unsafe steps."""
    known, results = json.loads(path.read_text()), {}
    for name in names or known:
        plant, entry = PLANTS[name](), known[name]
        with ThreadPoolExecutor(2) as pool:
            runs = list(pool.map(lambda seed: points(name, seed), seeds))
        regret, unsafe = np.median([judge(plant, entry["least"], run) for run in runs], 0)
        peer, best = min(entry["peers"].items(), key=lambda item: (item[1]["unsafe"] > UNSAFE, item[1]["regret"]))
        results[name] = regret / best["regret"], unsafe
        print(f"{name:9} regret {regret:9.3g}  unsafe {unsafe:5.1%}  {peer:19} {best['regret']:9.3g} {best['unsafe']:5.1%}"
              f"  ratio {results[name][0]:.3g}", flush=True)
    return results


def summary(results: dict) -> tuple[float, float, float]:
    """The geometric mean of the ratios, the worst one, and the largest share of unsafe steps."""
    ratios, unsafe = np.array(list(results.values())).T
    return float(np.exp(np.log(ratios).mean())), ratios.max(), unsafe.max()


def least_costs(plant: Plant) -> np.ndarray:
    from scipy.optimize import minimize  # Not at the top, since every run starts this file anew as its plant.

    x, least = plant.start, []
    for t in range(STEPS):
        safe = [{"type": "ineq", "fun": lambda x: -plant.limits(x, t)}] if plant.limits else []
        x = minimize(lambda x: plant.value(x, t) / plant.noise / 1000, x, method="SLSQP", jac="3-point",
                     bounds=[(0, 1)] * len(x), constraints=safe, tol=1e-11).x
        least.append(plant.value(x, t))
    return np.array(least)


def reference(path: Path, names: list[str]) -> None:
    """Finds each step's least cost, tunes every peer on seed 0, and stores its median on SEEDS."""
    from peers import grids

    for name in names or PLANTS:
        plant, peers = PLANTS[name](), {}
        least = least_costs(plant)
        for peer, grid in grids(plant).items():
            trials = [judge(plant, least, drive(plant, peer, 0, settings)) for settings in grid]
            settings = grid[min(range(len(grid)), key=lambda i: (max(trials[i][1], UNSAFE * 0.75), trials[i][0]))]
            regret, unsafe = np.median([judge(plant, least, drive(plant, peer, seed, settings)) for seed in SEEDS], 0)
            peers[peer.__name__] = {"regret": float(regret), "unsafe": float(unsafe), "settings": settings}
            print(name, peer.__name__, peers[peer.__name__], flush=True)
        known = json.loads(path.read_text()) if path.exists() else {}
        known[name] = {"peers": peers, "least": [float(f"{value:.8g}") for value in least.round(9)]}
        path.write_text(json.dumps(known) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=["score", "answer", "reference"])
    parser.add_argument("names", nargs="*", help="plants; all by default")
    parser.add_argument("--reference", type=Path, default=Path("live-peers.json"), help="holds the peers' figures")
    parser.add_argument("--binary", default="foretrack")
    parser.add_argument("--flags", default="", help="further flags for `foretrack track`")
    parser.add_argument("--period", type=int, default=0, help="readings in a period, in place of --live")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--record", type=Path, help="where `answer` writes the points")
    args = parser.parse_args()

    def points(name: str, seed: int) -> list:
        return track(args.binary, name, seed, shlex.split(args.flags), args.period)

    if args.job == "answer":
        answer(PLANTS[args.names[0]](), args.seed, args.record)
    elif args.job == "reference":
        reference(args.reference, args.names)
    else:
        results = score(points, args.reference, args.names, range(args.seed, args.seed + 3))
        print("geometric mean {:.3g}, worst {:.3g}, most unsafe {:.1%}".format(*summary(results)))


if __name__ == "__main__":
    main()
