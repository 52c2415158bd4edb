"""What go_on.py stores with a released build, and how it goes on from there.

Every check requires that the stored rows, weights, finished periods and finished runs are kept exactly.
What follows must be the same, or for a method that has changed since a release about as good.
"""

from __future__ import annotations

import itertools
import json
import math
import signal
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from contents import periods, rows_and_weights

# Relative differences. Networks compute in float32, in an order that differs between builds,
# and further training makes that rounding grow.
EXACT, ROUNDED = 1e-8, 1e-3
# On some seeds a refit turns that rounding into another network, as it does for one build on two processors.
# State that is lost or misread shows on every seed. So such a check passes if one of these seeds agrees closely.
SEEDS = 4
NETWORKS = {"pretrained", "rnn", "lstm", "tcn"}
# The methods that have changed. The empty name stands for the default.
CHANGED_PREDICTORS = {"", "auto", "ensemble", "hybrid", "calibrated"}
CHANGED_OPTIMIZERS = {"", "auto", "quadratic"}


@dataclass
class Loss:
    """An error of a changed method. The new build's may be up to the factor times the old one's, plus the margin."""

    value: float
    factor: float = 1.2
    margin: float = 0


def search_loss(value: float) -> Loss:
    """The error of a search varies widely by chance, and below the margin it is negligible on these problems."""
    return Loss(value, 2, 1e-3)


def has_changed(settings: dict[str, Any]) -> bool:
    """Says whether a tracker has a changed part. The multi-swarms and Kmut have another default predictor."""
    optimizer, predictor = settings.get("optimizer", ""), settings.get("predictor", "")
    if optimizer in {"kmut-n", "kmut-p", "peaktrack", "ftmpso", "mqso", "amqso", "mnafsa"}:
        predictor = predictor or "kalman"
    return optimizer in CHANGED_OPTIMIZERS or predictor in CHANGED_PREDICTORS


def require(condition: bool, build: Build, what: str) -> None:
    if not condition:
        raise RuntimeError(f"the {build.programs.name} build has not kept {what}")


def load(build: Build, call: Callable[..., Any], name: str) -> Any:
    """Loads a file into a server, and requires that a copy from there has all its rows and weights."""
    status = call("load", path=name)
    call("save", path="copy")
    lost = rows_and_weights(build.folder / name) - rows_and_weights(build.folder / "copy")
    require(not lost, build, ", ".join(sorted(lost)))
    return status


@dataclass
class Build:
    """The programs of one build, run in a folder."""

    programs: Path
    folder: Path
    seed: int = 0

    def run(self, *args: str, program: str = "foretrack") -> str:
        done = subprocess.run([self.programs / program, *args], cwd=self.folder, capture_output=True, text=True)
        if done.returncode != 0:
            raise RuntimeError(f"{self.programs.name} {program} {' '.join(args)}: {done.stderr.strip()}")
        return done.stdout

    def result(self, *args: str) -> Any:
        return json.loads(self.run(*args, "--json"))

    def start(self, *args: str) -> subprocess.Popen[str]:
        pipe, command = subprocess.PIPE, [str(self.programs / "foretrack"), *args]
        return subprocess.Popen(command, cwd=self.folder, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, text=True)

    def interrupt(self, lines: int, *args: str) -> None:
        """Sends Ctrl-C to a command once it has printed some lines."""
        with self.start(*args) as process:
            assert process.stdout
            for _ in range(lines):
                process.stdout.readline()
            process.send_signal(signal.SIGINT)
            process.stdout.read()
        if process.returncode != 1:
            raise RuntimeError(f"{' '.join(args)} was not interrupted, and ended with status {process.returncode}")

    @contextmanager
    def serve(self) -> Iterator[Callable[..., Any]]:
        """Yields a function that sends one request to a server."""
        with self.start("serve") as process:
            def call(op: str, **fields: Any) -> Any:
                assert process.stdin and process.stdout
                print(json.dumps({"op": op, "name": "it", **fields}), file=process.stdin, flush=True)
                reply = json.loads(process.stdout.readline() or '{"error": "it has ended"}')
                if not reply.get("ok"):
                    raise RuntimeError(f"{self.programs.name} serve, {op}: {reply['error']}")
                return reply
            yield call


@dataclass
class Check:
    name: str
    store: Callable[[Build], object]
    go_on: Callable[[Build], object]
    tolerance: float = EXACT
    seeds: int = 1


def flag(name: str, value: str) -> list[str]:
    return [f"--{name}", value] if value else []


def model_checks(spec: str, data: Path) -> Iterator[Check]:
    """A model file that has seen 100 rows forecasts from there, and after 20 further rows."""
    header, *cells = (line.rsplit(",", 1) for line in data.read_text().splitlines())
    # Amounts that rest at zero now get a floor, which would hide whether the rest of a forecast is the same.
    # The pretrained network gives one to all positive values. Its interval comes from quantiles, which a backtest scores.
    has_quantiles = spec.startswith("pretrained")
    shift = -50 if has_quantiles else 1
    lines = [",".join(header) + "\n", *(f"{time},{float(value) + shift:.1f}\n" for time, value in cells)]

    def store(build: Build) -> None:
        for rows in 100, 120, 160:
            (build.folder / f"{rows}.csv").write_text("".join(lines[:rows + 1]))
        build.run("train", "100.csv", "-o", "model", "--seed", str(build.seed), *flag("predictor", spec))

    def forecast(data: str) -> Callable[[Build], object]:
        def steps(build: Build) -> object:
            found = build.result("forecast", data, "--predictor", "model", "--horizon", "12")["steps"]
            return [[step["mean"], step["variance"]] for step in found] if has_quantiles else found

        return steps

    def reopen(build: Build) -> object:
        with build.serve() as call:
            status = load(build, call, "model")
        return [status["dim"], status["rows"], [member["name"] for member in status["members"] or []]]

    def backtest(build: Build) -> object:
        return Loss(build.result("backtest", "160.csv", "--predictor", "model", "--start", "100")["results"][0]["crps"])

    name, is_network = f"model {spec or 'by default'}", spec.partition(":")[0] in NETWORKS
    yield Check(name + ", saved again", store, reopen)
    if spec in CHANGED_PREDICTORS:
        yield Check(name + ", with further rows", store, backtest)
        return
    tolerance = ROUNDED if is_network else EXACT
    yield Check(name, store, forecast("100.csv"), tolerance)
    if has_quantiles:
        yield Check(name + ", in a backtest", store, backtest)
    if "finetune=on" in spec:  # It now trains its quantiles too.
        return
    yield Check(name + ", with further rows", store, forecast("120.csv"), tolerance, SEEDS if is_network else 1)


def served_predictor_check() -> Check:
    rows = [[math.sin(t / 3) + 0.1 * math.sin(t * t), t % 7] for t in range(80)]

    def store(build: Build) -> None:
        with build.serve() as call:
            call("create")
            call("observe", rows=rows[:40])
            call("save", path="file")

    def go_on(build: Build) -> object:
        with build.serve() as call:
            seen, misses = load(build, call, "file")["rows"], []
            for row in rows[40:]:
                misses.append(math.dist(call("predict")["steps"][0]["mean"], row))
                call("observe", rows=[row])
            return [seen, Loss(sum(misses) / len(misses))]

    return Check("serve, a predictor by default", store, go_on)


def served_tracker_check(**settings: object) -> Check:
    """A tracker is saved within a period. Later it is saved again, by the build that goes on."""
    # On single seeds, the errors of two searches differ by a factor of up to six.
    seeds = range(10 if settings.get("optimizer", "") in CHANGED_OPTIMIZERS else 1)

    def error(x: list[float], period: int) -> float:
        return math.dist(x, (math.cos(period / 4), math.sin(period / 4)))

    def follow(call: Callable[..., Any], period: int, file: str) -> list[Any]:
        path = []
        for batch in range(1, 46):
            points = call("ask")["points"]
            status = call("tell", values=[error(x, period) for x in points])
            if batch % 10 == 0:
                path.append([status["x"], status["evaluations"], error(status["x"], period)])
                period = call("change")["period"]
        call("save", path=file)
        return path

    def store(build: Build) -> None:
        for seed in seeds:
            with build.serve() as call:
                follow(call, call("create", lower=[-5, -5], upper=[5, 5], seed=seed, **settings)["period"], str(seed))

    def go_on(build: Build) -> object:
        path, stored = [], []
        for seed, is_first in itertools.product(seeds, (True, False)):
            with build.serve() as call:
                status = load(build, call, str(seed))
                path += follow(call, status["period"], str(seed))
            if is_first:
                stored.append({key: status[key] for key in ("period", "evaluations", "x", "value", "mean", "variance")})
        return [stored, search_loss(sum(step[2] for step in path) / len(path)) if has_changed(settings) else path]

    described = " ".join(f"{key}={value}" for key, value in settings.items())
    return Check(f"serve, a tracker {described or 'by default'}", store, go_on, ROUNDED)


def library_check() -> Check:
    def run(build: Build) -> object:
        return json.loads(build.run(".", program="tracker"))

    return Check("dynopt.Tracker.Save, each optimizer", run, run)


def track_check(flags: str) -> Check:
    """With one worker, only the first run has started when the job is interrupted."""
    words = flags.split()
    command = ["track", "--checkpoint", "file", "--workers", "1", *words]
    settings = {key.lstrip("-"): value for key, value in zip(words[::2], words[1::2])}
    if "reinit" in settings:  # It implies the evolution strategy, and this one takes no forecasts.
        settings.update(optimizer="es", predictor="none")

    def go_on(build: Build) -> object:
        before = periods(build.folder / "file")
        result = build.result(*command)
        after = periods(build.folder / "file")
        kept = [after.get(run, b"").startswith(finished) for run, finished in before.items()]
        require(bool(kept) and all(kept), build, "the finished periods")
        return [result["periods"], result["evaluations"], search_loss(result["bebc"])] if has_changed(settings) else result

    return Check(f"track {flags or 'by default'}", lambda build: build.interrupt(3, *command, "--stream"), go_on)


def minimize_check(flags: str) -> Check:
    """The log lacks its last 10 evaluations, and ends within a line."""
    command = ["minimize", "--log", "log", *flags.split()]

    def store(build: Build) -> None:
        build.run(*command)
        lines = (build.folder / "log").read_text().splitlines(keepends=True)
        (build.folder / "log").write_text("".join(lines[:-10]) + lines[-10][:9])

    def go_on(build: Build) -> object:
        finished = (build.folder / "log").read_text().rpartition("\n")[0]
        result = build.result(*command)
        del result["weights"]
        log = (build.folder / "log").read_text()
        require(log.startswith(finished), build, "the logged evaluations")
        return [result, [json.loads(line) for line in log.splitlines()]]

    return Check(f"minimize {flags or 'by default'}", store, go_on, ROUNDED)


def study_scores(run: dict[str, Any]) -> object:
    if run["kind"] == "track" and has_changed(run["settings"]):
        return search_loss(run["scores"]["bebc"])
    if run["kind"] == "backtest" and run["settings"].get("predictor", "") in CHANGED_PREDICTORS:
        return Loss(run["scores"]["crps"])
    return run["scores"]


def study_check(experiment: str, tolerance: float = EXACT) -> Check:
    command = ["study", "run", "study.yaml", "--out", "out"]

    def store(build: Build) -> None:
        (build.folder / "study.yaml").write_text(f"{{seeds: 2, {experiment}}}\n")
        build.run(*command, "--shard", "1/2")

    def go_on(build: Build) -> object:
        finished = {path: path.read_bytes() for path in build.folder.glob("out/runs/*/*.json")}
        build.run(*command)
        build.run("study", "report", "out")
        require(bool(finished) and all(path.read_bytes() == text for path, text in finished.items()), build, "the runs")
        runs = {path.name: json.loads(path.read_text()) for path in build.folder.glob("out/runs/*/*.json")}
        results: dict[str, object] = {name: [run["settings"], study_scores(run)] for name, run in runs.items()}
        results["count"] = len(runs)
        return results

    return Check(f"study {experiment}", store, go_on, tolerance)


def all_checks(released: Build, source: Path) -> Iterator[Check]:
    def kinds(noun: str) -> list[str]:
        return [kind["name"] for kind in released.result("list", noun)[noun]]

    optimizers = kinds("optimizers")
    for spec in ["", *kinds("predictors"), "ar:preset=published", "pretrained:finetune=on"]:
        if spec not in ("oracle", "network"):  # only Go programs can make them
            yield from model_checks(spec, source / "examples/data/sunspots.csv")
    yield served_predictor_check()
    yield served_tracker_check()
    yield served_tracker_check(predictor="none", detect=True)
    for optimizer in optimizers:
        yield served_tracker_check(optimizer=optimizer)
        if has_changed({"optimizer": optimizer}):  # so that an unchanged optimizer is still compared exactly
            yield served_tracker_check(optimizer=optimizer, predictor="kalman")
    yield served_tracker_check(optimizer="es", predictor="none", detect=True)
    yield library_check()

    yield track_check("")
    yield track_check("--periods 14 --runs 2 --generations 300")
    yield track_check("--predictor ar --runs 2 --periods 60")
    yield track_check("--optimizer es --predictor ar --runs 2 --periods 60")
    yield track_check("--reinit nPRE --runs 2 --periods 60 --evaluations 2000")
    for optimizer in optimizers:
        job = "--problem dsb:dim=2 --runs 2 --periods 60 --evaluations 2000"
        yield track_check(f"--optimizer {optimizer} --predictor kalman {job}")

    yield minimize_check("")
    yield minimize_check("--problem ackley2d --surrogate rbf --steps 15")

    yield study_check("problem: 'dsb:dim=2', periods: 12")
    methods = f"predictor: [none, kalman], optimizer: {optimizers}"
    yield study_check(f"problem: 'mpb:dim=2', periods: 8, evaluations: 500, {methods}")
    yield study_check("kind: backtest, problem: 'trigo:dim=1,noise=0.2', rows: 40")
    methods = "predictor: [ar, var, kalman, calibrated]"
    yield study_check(f"kind: backtest, problem: 'lorenz:dim=3', rows: 80, horizon: 8, {methods}")
    yield study_check("kind: robust, problem: mmpbr, threshold: 40, periods: 8")
    yield study_check("kind: minimize, problem: ackley2d, steps: 3", ROUNDED)
