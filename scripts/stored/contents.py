"""Reads stored files without Foretrack, to see what a build has kept of them."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path


def tensors(data: bytes, prefix: str = "") -> Iterator[tuple[str, str, bytes]]:
    """Yields the name, type and bytes of each tensor of a safetensors file, and of the files within it."""
    start = 8 + int.from_bytes(data[:8], "little")
    header = json.loads(data[8:start])
    header.pop("__metadata__", None)
    for name, tensor in header.items():
        first, end = tensor["data_offsets"]
        content = data[start + first:start + end]
        if tensor["dtype"] == "U8" and content[8:9] == b"{" and int.from_bytes(content[:8], "little") < len(content):
            yield from tensors(content, f"{prefix}{name}/")
        else:
            yield prefix + name, tensor["dtype"], content


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def rows_and_weights(path: Path) -> set[str]:
    """Returns the digests of the observed rows and of every network's tensors. Their names may change."""
    return {
        f"{'rows' if kind == 'F64' else 'weights'} {digest(content)}"
        for name, kind, content in tensors(path.read_bytes())
        if content and (kind == "F32" or name.split("/")[-1] == "state.history")
    }


def periods(checkpoint: Path) -> dict[str, bytes]:
    """Returns the finished periods of each run in a checkpoint. Later ones are appended."""
    return {name: content for name, _, content in tensors(checkpoint.read_bytes()) if name.endswith("/run")}
