"""Times the cells and prints the tables. compare.py runs this in its virtual environment."""

from __future__ import annotations

import argparse
import platform
import re
import statistics
import subprocess
import sys
import time
import warnings
from dataclasses import dataclass
from pathlib import Path

import onnxruntime
import torch

import contenders
from contenders import EXPORT, ORT, TORCH, Call
from networks import NETWORKS, check_strided

OURS = "Foretrack"
ROUNDS = 5
ROUND_SECONDS = 0.08
REST_SECONDS = 0.05  # The idle threads of a pool keep a core busy for a while, and would slow the next contender.
WARMUP_CALLS = 3  # TorchScript profiles and optimizes during its first calls.
FINALIST = 1.5  # A mode that takes this many times as long as its peer's fastest is timed only once.


@dataclass(frozen=True)
class Cell:
    threads: int
    network: str
    task: str

    def __str__(self) -> str:
        return f"{self.threads}/{self.network}/{self.task}"

    def label(self) -> str:
        *size, kind = self.network.removeprefix("dilated-").split("-")
        task = "training step" if self.task == "train" else f"forward, batch {self.batch()}"
        return f"{''.join(size).title()} {kind.upper()} {task}".lstrip()

    def batch(self) -> int:
        return 1 if self.task == "single" else NETWORKS[self.network].batch


def cells(threads: int, *networks: str) -> list[Cell]:
    return [
        Cell(threads, network, task)
        for network in networks
        for task in ("train", "forward", "single")
        if task != "single" or "large" not in network
    ]


TABLES = {
    "One thread against one": cells(1, "tcn", "lstm", "gru", "rnn", "large-tcn", "large-lstm"),
    "The panel networks, on one thread": cells(1, "panel-tcn", "panel-lstm", "panel-gru", "panel-mlp"),
    "Two threads against two": cells(2, "tcn", "lstm", "gru", "rnn", "large-tcn", "large-lstm"),
    "Against a TCN that computes every position": cells(1, "dilated-tcn"),
}


def milliseconds(cell: Cell, wall: float, cpu: float) -> float:
    """Return the wall time, or on one thread the CPU time if that is lower, because it leaves other programs out."""
    return 1e3 * (min(wall, cpu) if cell.threads == 1 else wall)


def rest(cell: Cell) -> None:
    if cell.threads > 1:
        time.sleep(REST_SECONDS)


def time_peer(cell: Cell, call: Call) -> float:
    rest(cell)
    with torch.inference_mode(cell.task != "train"):
        call()  # This wakes the threads and fills the caches, as our benchmark does.
        calls, cpu, start = 0, time.process_time(), time.perf_counter()
        while (wall := time.perf_counter() - start) < ROUND_SECONDS:
            call()
            calls += 1
        return milliseconds(cell, wall, time.process_time() - cpu) / calls


def run_ours(cell: Cell, binaries: Path, *flags: str) -> str:
    task = "TrainStep" if cell.task == "train" else "Forward"
    name = f"^Benchmark{task}$/^{cell.network.removeprefix('dilated-')}$/^batch={cell.batch()}$"
    program = binaries / f"{Path(NETWORKS[cell.network].package).name}.test"
    command = [str(program), "-test.run=-", f"-test.bench={name}", f"-test.cpu={cell.threads}", *flags]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def export_ours(cell: Cell, binaries: Path) -> bytes | None:
    """Return our network as an ONNX file, unless the peers are to compute every position, which that file does not."""
    if cell.network.startswith("dilated-"):
        return None
    file = binaries / "ours.onnx"
    run_ours(cell, binaries, "-test.benchtime=1x", f"-onnx={file}")
    return file.read_bytes()


def time_ours(cell: Cell, binaries: Path) -> float:
    weights = sum(p.numel() for p in NETWORKS[cell.network].for_training().parameters())
    rest(cell)
    output = run_ours(cell, binaries, f"-test.benchtime={ROUND_SECONDS}s")
    metrics = {unit: float(value) for value, unit in re.findall(r"\t *([\d.]+) (\S+)", output)}
    if metrics["weights"] != weights:
        raise RuntimeError(f"{cell}: our network has {metrics['weights']:.0f} weights, but that of the peers has {weights}")
    return milliseconds(cell, metrics["ns/op"], metrics["cpu-ns/op"]) / 1e9


def race(cell: Cell, binaries: Path, compiled: bool) -> dict[tuple[str, str], float]:
    """Return the median time of every peer and mode. They take turns, so that a slow spell of the machine hits all."""
    network = NETWORKS[cell.network]
    contenders.use_threads(cell.threads)
    if cell.task == "train":
        calls = contenders.training(network, compiled)
    else:
        calls = contenders.inference(network, cell.batch(), compiled, export_ours(cell, binaries))
    with torch.inference_mode(cell.task != "train"):
        for call in [*calls.values()] * WARMUP_CALLS:
            call()
    first = {name: time_peer(cell, call) for name, call in calls.items()}
    best = {peer: min(ms for name, ms in first.items() if name[0] == peer) for peer, _ in first}
    finalists = [name for name in calls if first[name] < FINALIST * best[name[0]]]
    rounds = [
        {name: time_peer(cell, calls[name]) for name in finalists} | {(OURS, ""): time_ours(cell, binaries)}
        for _ in range(ROUNDS)
    ]
    return first | {name: statistics.median(times[name] for times in rounds) for name in rounds[0]}


def figure(value: float) -> str:
    return f"{value:.0f}" if value >= 99.95 else f"{value:#.3g}"


def row(cell: Cell, times: dict[tuple[str, str], float]) -> str:
    fastest = {peer: (ms, mode) for (peer, mode), ms in sorted(times.items(), key=lambda item: -item[1])}
    ours, (torch_ms, mode) = fastest.pop(OURS)[0], fastest[TORCH]
    ort = " | ".join(figure(fastest[peer][0]) if peer in fastest else "" for peer in (ORT, EXPORT))
    speedup = min(fastest.values())[0] / ours
    return f"| {cell.label()} | {figure(ours)} | {figure(torch_ms)} | {mode.split(',')[0]} | {ort} | {speedup:.2f} |"


def processor() -> str:
    info = Path("/proc/cpuinfo")
    fields = dict(re.findall(r"^(.+?)\s*: (.*)$", info.read_text(encoding="utf-8"), re.M)) if info.exists() else {}
    name = platform.processor() or platform.machine()
    if "model name" in fields:
        name = f"{fields['model name']} (family {fields.get('cpu family')}, model {fields.get('model')})"
    return f"{name} with {torch.backends.cpu.get_cpu_capability()}"


def main(binaries: Path, args: argparse.Namespace) -> None:
    tables = {title: [cell for cell in table if re.search(args.cells, str(cell))] for title, table in TABLES.items()}
    if not any(tables.values()):
        sys.exit(f"No cell matches {args.cells!r}. The cells are {', '.join(map(str, sum(TABLES.values(), [])))}.")
    warnings.simplefilter("ignore")  # TorchScript and its ONNX exporter warn that they are deprecated.
    check_strided()
    go = subprocess.run(["go", "env", "GOVERSION"], check=True, stdout=subprocess.PIPE, text=True).stdout.strip()
    print(f"{processor()}; Go {go.removeprefix('go')}, {TORCH} {torch.__version__}, {ORT} {onnxruntime.__version__}.")
    for title, table in tables.items():
        if table:
            print(f"\n### {title}\n\n| Milliseconds | {OURS} | {TORCH} | Its fastest mode | {ORT} | {EXPORT} | Speed-up |")
            print("|---|--:|--:|---|--:|--:|--:|")
        for cell in table:
            times = race(cell, binaries, not args.no_compile)
            print(row(cell, times), flush=True)
            if args.verbose:
                print(cell, *(f"{' '.join(name)}: {figure(ms)}" for name, ms in times.items()), sep="\n  ", file=sys.stderr)
