"""Trains a TCN with Foretrack, loads it into PyTorch, and compares their forecasts.

Run it from the root of the repository, with PYTHONPATH=python.
"""

from __future__ import annotations

import json
import math
import sys
import tempfile
from pathlib import Path

import torch
from torch import Tensor, nn
from torch.nn.functional import pad

from foretrack import Foretrack

WINDOW, FILTERS, KERNEL, BLOCKS = 24, 16, 3, 3


class Block(nn.Module):
    def __init__(self, channels: int, dilation: int) -> None:
        super().__init__()
        self.past = (KERNEL - 1) * dilation, 0
        self.conv1 = nn.utils.weight_norm(nn.Conv1d(channels, FILTERS, KERNEL, dilation=dilation))
        self.conv2 = nn.utils.weight_norm(nn.Conv1d(FILTERS, FILTERS, KERNEL, dilation=dilation))
        self.skip = nn.Identity() if channels == FILTERS else nn.Conv1d(channels, FILTERS, 1)

    def forward(self, x: Tensor) -> Tensor:
        h = self.conv1(pad(x, self.past)).relu()
        return (self.conv2(pad(h, self.past)).relu() + self.skip(x)).relu()


def read(path: Path) -> dict[str, Tensor]:
    """Reads the floats of a safetensors file, as safetensors.torch.load_file does."""
    data = bytearray(path.read_bytes())
    start = 8 + int.from_bytes(data[:8], "little")
    tensors = {}
    for name, entry in json.loads(data[8:start]).items():
        if dtype := {"F32": torch.float32, "F64": torch.float64}.get(entry.get("dtype")):
            first, end = entry["data_offsets"]
            tensors[name] = torch.frombuffer(data[start + first:start + end], dtype=dtype).view(entry["shape"])
    return tensors


def forecast(tensors: dict[str, Tensor]) -> list[float]:
    network = nn.ModuleDict({
        "blocks": nn.Sequential(*(Block(FILTERS if i else 2, 2**i) for i in range(BLOCKS))),
        "mean": nn.Linear(FILTERS, 1),
    })
    network.load_state_dict({name: t for name, t in tensors.items() if not name.startswith("state.")})

    # Each column is a sample, with two channels: its scaled steps and its scaled level.
    rows, scale = tensors["state.history"][-WINDOW - 1:], tensors["state.scale"]
    steps = (rows.diff(dim=0) / scale).clamp(-20, 20)
    level = ((rows[1:] - tensors["state.center"]) / tensors["state.spread"]).clamp(-3, 3)
    x = torch.stack([steps, level]).permute(2, 0, 1).float()
    y = network["mean"](network["blocks"](x)[:, :, -1])
    return (rows[-1] + scale * y[:, 0]).tolist()


def main() -> None:
    with Foretrack() as server, tempfile.TemporaryDirectory() as folder:
        # Dropout passes would be drawn differently in PyTorch.
        tcn = server.predictor(f"tcn:window={WINDOW},filters={FILTERS},kernel={KERNEL},uncertainty=off")
        tcn.observe([math.sin(t / 4), 3 * math.cos(t / 7)] for t in range(100))
        tcn.save(path := Path(folder, "tcn.safetensors"))
        ours, theirs = tcn.predict()[0]["mean"], forecast(read(path))
    print(f"Foretrack {ours}\nPyTorch   {theirs}")
    sys.exit(math.dist(ours, theirs) > 1e-5)


if __name__ == "__main__":
    main()
