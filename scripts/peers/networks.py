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
# The sizes of the panel networks.
PATCHES, CHANNELS, HORIZON, LAGS, COVARIATES = 8, 28, 18, 96, 9
LEVELS = torch.tensor([0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99])
SHARES = torch.cat([torch.zeros(1), (LEVELS[1:] + LEVELS[:-1]) / 2, torch.ones(1)]).diff()


def pad(x: Tensor, left: int) -> Tensor:
    return F.pad(x, (left, 0)) if left > 0 else x[:, :, -left:] if left else x


class Block(nn.Module):
    """The residual block of Bai, Kolter and Koltun (2018), with channel dropout.

    pads holds the zeros that go before the input of each convolution; a negative number cuts steps off.
    The skip connection starts at the step first.
    """

    def __init__(self, channels: int, filters: int, kernel: int, dilation: int, stride: int, pads: tuple[int, int],
                 first: int) -> None:
        super().__init__()
        self.stride, self.pads, self.first = stride, pads, first
        self.conv1 = weight_norm(nn.Conv1d(channels, filters, kernel, dilation=dilation))
        self.conv2 = weight_norm(nn.Conv1d(filters, filters, kernel, dilation=dilation, stride=stride))
        self.skip = nn.Conv1d(channels, filters, 1) if channels != filters else nn.Identity()
        self.drop = nn.Dropout1d(0.1)

    def forward(self, x: Tensor) -> Tensor:
        h = self.drop(self.conv1(pad(x, self.pads[0])).relu())
        h = self.drop(self.conv2(pad(h, self.pads[1])).relu())
        return (h + self.skip(x if self.stride == 1 else x[:, :, self.first::self.stride])).relu()


def dilated_blocks(blocks: int, filters: int) -> list[Block]:
    """Return the usual blocks, which compute every position."""
    reach = KERNEL - 1
    return [Block(filters if i else DIMS, filters, KERNEL, 2**i, 1, (reach * 2**i, reach * 2**i), 0) for i in range(blocks)]


def strided_blocks(blocks: int, filters: int, window: int, channels: int = DIMS, kernel: int = KERNEL) -> list[Block]:
    """Return blocks with the same result, which like Foretrack's compute only the positions that the output needs."""
    lengths = [1]
    for i in reversed(range(blocks)):
        lengths.insert(0, min(2 * lengths[0] + 2 * kernel - 3, 1 + ((window - 1) >> i)) if i else window)
    result = []
    for i, (steps, kept) in enumerate(zip(lengths, lengths[1:])):
        read = 2 * (kept - 1) + kernel
        middle = min(steps, read)
        pads = middle + kernel - 1 - steps, read - middle
        result.append(Block(filters if i else channels, filters, kernel, 1, 2, pads, steps + 1 - 2 * kept))
    return result


class TCN(nn.Module):
    def __init__(self, blocks: list[Block]) -> None:
        super().__init__()
        self.blocks, self.width = nn.Sequential(*blocks), blocks[-1].conv2.out_channels

    def forward(self, x: Tensor) -> Tensor:
        return self.blocks(x.transpose(1, 2))[:, :, -1]


class Recurrent(nn.Module):
    def __init__(self, cell: type[nn.RNNBase], units: int, channels: int = DIMS) -> None:
        super().__init__()
        self.rnn, self.width = cell(channels, units, batch_first=True), units

    def forward(self, x: Tensor) -> Tensor:
        return self.rnn(x)[0][:, -1]


class MLP(nn.Module):
    def __init__(self, inputs: int, units: int) -> None:
        super().__init__()
        self.first, self.width = nn.Linear(inputs, units), units
        self.blocks = nn.ModuleList(nn.Sequential(nn.ReLU(), nn.Dropout(0.1), nn.Linear(units, units)) for _ in range(2))

    def forward(self, x: Tensor) -> Tensor:
        h = self.first(x.flatten(1))
        for block in self.blocks:
            h = h + block(h)
        return h.relu()


class OneStep(nn.Module):
    """A backbone with a mean head."""

    def __init__(self, backbone: TCN | Recurrent) -> None:
        super().__init__()
        self.backbone, self.head = backbone, nn.Linear(backbone.width, DIMS)

    def forward(self, x: Tensor) -> Tensor:
        return self.head(self.backbone(x))

    def loss(self, x: Tensor, y: Tensor) -> Tensor:
        return F.mse_loss(self(x), y)


class Panel(nn.Module):
    """A backbone with the quantile head. All maps of the features are one layer, which is fastest here."""

    def __init__(self, backbone: TCN | Recurrent | MLP) -> None:
        super().__init__()
        self.sizes = [HORIZON, HORIZON, 2 * COVARIATES, len(LEVELS) - 1]
        self.backbone, self.maps, self.path = backbone, nn.Linear(backbone.width, sum(self.sizes)), nn.Linear(LAGS, HORIZON)
        self.gaps = torch.special.ndtri(LEVELS).diff()
        for parameter in (*self.maps.parameters(), *self.path.parameters()):
            parameter.data /= 10

    def parts(self, x: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        window, lags, covariates = x[:, 0].split([PATCHES * CHANNELS, LAGS, COVARIATES * HORIZON], 1)
        mean, variance, gates, gaps = self.maps(self.backbone(window.reshape(-1, PATCHES, CHANNELS))).split(self.sizes, 1)
        effects = gates.reshape(-1, 2, COVARIATES) @ covariates.reshape(-1, COVARIATES, HORIZON)
        z = F.pad((gaps.exp() * self.gaps).cumsum(1), (1, 0))
        z = z - z @ SHARES[:, None]
        return mean + self.path(lags) + effects[:, 0], (variance + effects[:, 1]).exp(), z / (z * z @ SHARES[:, None]).sqrt()

    def forward(self, x: Tensor) -> Tensor:
        return torch.cat(self.parts(x), 1)

    def loss(self, x: Tensor, y: Tensor) -> Tensor:
        mean, variance, z = self.parts(x)
        miss = (y - mean)[:, :, None] - variance.sqrt()[:, :, None] * z[:, None]
        return 2 * (((LEVELS - 1) * miss + miss.relu()) @ SHARES).mean()


@dataclass(frozen=True)
class Network:
    package: str  # the Go package that has our benchmarks
    sample: tuple[int, int]
    targets: int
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


def one_step(package: str, window: int, batch: int, backbone: Callable[[], TCN | Recurrent]) -> Network:
    return Network(package, (window, DIMS), DIMS, batch, lambda: OneStep(backbone()))


def panel(package: str, backbone: Callable[[], TCN | Recurrent | MLP]) -> Network:
    return Network(package, (1, PATCHES * CHANNELS + LAGS + COVARIATES * HORIZON), HORIZON, 128, lambda: Panel(backbone()))


NETWORKS = {
    "tcn": one_step("tcn", 50, 32, lambda: TCN(strided_blocks(4, 27, 50))),
    "lstm": one_step("rnn", 50, 32, lambda: Recurrent(nn.LSTM, 32)),
    "gru": one_step("rnn", 50, 32, lambda: Recurrent(nn.GRU, 32)),
    "rnn": one_step("rnn", 7, 32, lambda: Recurrent(nn.RNN, 20)),
    "large-tcn": one_step("tcn", 256, 64, lambda: TCN(strided_blocks(5, 64, 256))),
    "large-lstm": one_step("rnn", 256, 64, lambda: Recurrent(nn.LSTM, 128)),
    "dilated-tcn": one_step("tcn", 50, 32, lambda: TCN(dilated_blocks(4, 27))),
    "dilated-large-tcn": one_step("tcn", 256, 64, lambda: TCN(dilated_blocks(5, 64))),
    "panel-tcn": panel("tcn", lambda: TCN(strided_blocks(2, 48, PATCHES, CHANNELS, 3))),
    "panel-lstm": panel("rnn", lambda: Recurrent(nn.LSTM, 48, CHANNELS)),
    "panel-gru": panel("rnn", lambda: Recurrent(nn.GRU, 48, CHANNELS)),
    "panel-mlp": panel("mlp", lambda: MLP(PATCHES * CHANNELS, 128)),
}


def check_strided() -> None:
    """Raise an error unless both forms of each TCN compute the same function."""
    for name in ("tcn", "large-tcn"):
        x = torch.randn(2, *NETWORKS[name].sample)
        torch.testing.assert_close(NETWORKS[name].for_inference()(x), NETWORKS[f"dilated-{name}"].for_inference()(x))
