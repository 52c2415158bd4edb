"""Every way in which the peers can run a training step or a forward pass."""

from __future__ import annotations

import io
import sys
from functools import partial
from typing import Any, Callable

import onnxruntime
import torch
from torch import Tensor, nn
# PyTorch 2.16 no longer exports TorchScript, but it still works, and is often the fastest mode.
from torch.jit._freeze import freeze, optimize_for_inference
from torch.jit._trace import trace

from networks import Network

Call = Callable[[], object]
# The calls by peer and mode.
Contenders = dict[tuple[str, str], Call]

TORCH, ORT, EXPORT = "PyTorch", "ONNX Runtime", "Our export in it"
TOLERANCE = 1e-4


def use_threads(threads: int) -> None:
    torch.set_num_threads(threads)
    torch.compiler.reset()


def compile_whole(prepare: Callable[[], Call]) -> Call:
    """Compile the recurrent layers too, or if that fails leave them in eager mode, as torch.compile does by default."""
    try:
        torch._dynamo.config.allow_rnn = True
        call = prepare()
        call()
        return call
    except Exception as error:  # PyTorch 2.16 cannot compile the backward pass of an LSTM.
        print(f"torch.compile leaves the recurrent layers out, after {error!r:.100}", file=sys.stderr)
        torch.compiler.reset()
        torch._dynamo.config.allow_rnn = False
        return prepare()


class Loss(nn.Module):
    """A model with its loss, so that TorchScript and torch.compile can fuse the two."""

    def __init__(self, model: Any) -> None:
        super().__init__()
        self.model = model

    def forward(self, x: Tensor, y: Tensor) -> Tensor:
        return self.model.loss(x, y)


def training(network: Network, compiled: bool) -> Contenders:
    x, y = torch.randn(network.batch, *network.sample), torch.randn(network.batch, network.targets)

    def stepper(loss: nn.Module, **adam: bool) -> Call:
        optimizer = torch.optim.Adam(loss.parameters(), lr=1e-3, **adam)

        def step() -> None:
            optimizer.zero_grad()
            loss(x, y).backward()
            optimizer.step()

        step()
        if any(p.grad is None for p in loss.parameters()):
            raise RuntimeError("a weight is not trained")
        return step

    def fresh() -> nn.Module:
        return Loss(network.for_training())

    calls = {
        (TORCH, "eager"): stepper(fresh(), fused=True),
        (TORCH, "eager, foreach Adam"): stepper(fresh(), foreach=True),
        # The check of a trace fails on dropout.
        (TORCH, "TorchScript"): stepper(trace(fresh(), (x, y), check_trace=False), fused=True),
    }
    if compiled:
        calls[TORCH, "compile"] = compile_whole(lambda: stepper(torch.compile(fresh(), dynamic=False), fused=True))
    return calls


def inference(network: Network, batch: int, compiled: bool, ours: bytes | None) -> Contenders:
    """Return the forward passes. Call them in inference mode.

    Each is checked against eager mode, except those of our own ONNX file, which has other weights.
    """
    model, x = network.for_inference(), torch.randn(batch, *network.sample)
    file = io.BytesIO()
    torch.onnx.export(model, (x,), file, input_names=["x"], output_names=["y"], dynamo=False)
    frozen = freeze(trace(model, x))
    optimized = optimize_for_inference(trace(model, x))
    calls: Contenders = {
        (TORCH, "eager"): lambda: model(x),
        (TORCH, "TorchScript"): lambda: frozen(x),
        (TORCH, "TorchScript, optimized"): lambda: optimized(x),
        **onnx_calls(ORT, file.getvalue(), x),
    }
    with torch.inference_mode():
        if compiled:
            calls[TORCH, "compile"] = compile_whole(
                lambda: partial(torch.compile(model, dynamic=False, options={"freezing": True}), x))
        for name, call in calls.items():
            torch.testing.assert_close(torch.as_tensor(call()), model(x), atol=TOLERANCE, rtol=0, msg=f"{name} differs")
    return calls | onnx_calls(EXPORT, ours, x) if ours else calls


def onnx_calls(peer: str, file: bytes, x: Tensor) -> Contenders:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = torch.get_num_threads()
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_ENABLE_ALL
    session = onnxruntime.InferenceSession(file, options, providers=["CPUExecutionProvider"])
    feed, names = {"x": x.numpy()}, [output.name for output in session.get_outputs()]
    results, binding = session.run(names, feed), session.io_binding()
    binding.bind_cpu_input("x", feed["x"])
    for name, y in zip(names, results):
        binding.bind_output(name, "cpu", 0, y.dtype, y.shape, y.ctypes.data)

    def bound() -> Any:
        session.run_with_iobinding(binding)
        return results[0]

    return {(peer, "run"): lambda: session.run(names, feed)[0], (peer, "bound buffers"): bound}
