"""The networks of workload.go, in PyTorch."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import torch
from torch import Tensor, nn
from torch.nn import functional as F
from torch.nn.utils import parametrize
from torch.nn.utils.parametrizations import weight_norm

DIMS = 10
KERNEL = 6


def pad(x: Tensor, left: int) -> Tensor:
    return F.pad(x, (left, 0)) if left > 0 else x[:, :, -left:] if left else x


class Block(nn.Module):
    """The residual block of Bai, Kolter and Koltun (2018), with channel dropout.

    pads holds the zeros that go before the input of each convolution; a negative number cuts steps off.
    The skip connection starts at the step first.
    """

    def __init__(self, channels: int, filters: int, dilation: int, stride: int, pads: tuple[int, int], first: int) -> None:
        super().__init__()
        self.stride, self.pads, self.first = stride, pads, first
        self.conv1 = weight_norm(nn.Conv1d(channels, filters, KERNEL, dilation=dilation))
        self.conv2 = weight_norm(nn.Conv1d(filters, filters, KERNEL, dilation=dilation, stride=stride))
        self.skip = nn.Conv1d(channels, filters, 1) if channels != filters else nn.Identity()
        self.drop = nn.Dropout1d(0.1)

    def forward(self, x: Tensor) -> Tensor:
        h = self.drop(self.conv1(pad(x, self.pads[0])).relu())
        h = self.drop(self.conv2(pad(h, self.pads[1])).relu())
        return (h + self.skip(x if self.stride == 1 else x[:, :, self.first::self.stride])).relu()


def dilated_blocks(blocks: int, filters: int) -> list[Block]:
    """Return the usual blocks, which compute every position."""
    reach = KERNEL - 1
    return [Block(filters if i else DIMS, filters, 2**i, 1, (reach * 2**i, reach * 2**i), 0) for i in range(blocks)]


def strided_blocks(blocks: int, filters: int, window: int) -> list[Block]:
    """Return blocks with the same result, which like Foretrack's compute only the positions that the output needs."""
    lengths = [1]
    for i in reversed(range(blocks)):
        lengths.insert(0, min(2 * lengths[0] + 2 * KERNEL - 3, 1 + ((window - 1) >> i)) if i else window)
    result = []
    for i, (steps, kept) in enumerate(zip(lengths, lengths[1:])):
        read = 2 * (kept - 1) + KERNEL
        middle = min(steps, read)
        pads = middle + KERNEL - 1 - steps, read - middle
        result.append(Block(filters if i else DIMS, filters, 1, 2, pads, steps + 1 - 2 * kept))
    return result


class TCN(nn.Module):
    def __init__(self, blocks: list[Block]) -> None:
        super().__init__()
        self.blocks = nn.Sequential(*blocks)
        self.head = nn.Linear(blocks[-1].conv2.out_channels, DIMS)

    def forward(self, x: Tensor) -> Tensor:
        return self.head(self.blocks(x.transpose(1, 2))[:, :, -1])


class Recurrent(nn.Module):
    def __init__(self, cell: type[nn.RNNBase], units: int) -> None:
        super().__init__()
        self.rnn = cell(DIMS, units, batch_first=True)
        self.head = nn.Linear(units, DIMS)

    def forward(self, x: Tensor) -> Tensor:
        return self.head(self.rnn(x)[0][:, -1])


@dataclass(frozen=True)
class Network:
    package: str  # the Go package that has our benchmarks
    window: int
    batch: int
    make: Callable[[], nn.Module]

    def for_training(self) -> nn.Module:
        torch.manual_seed(0)
        return self.make()

    def for_inference(self) -> nn.Module:
        """Return the model with dropout off, and with the weight norm folded into the weights."""
        model = self.for_training().eval()
        for module in list(model.modules()):
            if parametrize.is_parametrized(module):
                parametrize.remove_parametrizations(module, "weight")
        return model.requires_grad_(False)


NETWORKS = {
    "tcn": Network("tcn", 50, 32, lambda: TCN(strided_blocks(4, 27, 50))),
    "lstm": Network("rnn", 50, 32, lambda: Recurrent(nn.LSTM, 32)),
    "rnn": Network("rnn", 7, 32, lambda: Recurrent(nn.RNN, 20)),
    "large-tcn": Network("tcn", 256, 64, lambda: TCN(strided_blocks(5, 64, 256))),
    "large-lstm": Network("rnn", 256, 64, lambda: Recurrent(nn.LSTM, 128)),
    "dilated-tcn": Network("tcn", 50, 32, lambda: TCN(dilated_blocks(4, 27))),
    "dilated-large-tcn": Network("tcn", 256, 64, lambda: TCN(dilated_blocks(5, 64))),
}


def check_strided() -> None:
    """Raise an error unless both forms of each TCN compute the same function."""
    for name in ("tcn", "large-tcn"):
        x = torch.randn(2, NETWORKS[name].window, DIMS)
        torch.testing.assert_close(NETWORKS[name].for_inference()(x), NETWORKS[f"dilated-{name}"].for_inference()(x))
