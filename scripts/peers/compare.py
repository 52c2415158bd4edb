#!/usr/bin/env python3
"""Time Foretrack against the current PyTorch and ONNX Runtime, and print the tables of docs/performance.md.

Needs Go, and a C++ compiler for torch.compile. The first run installs the peers into a virtual environment,
which takes several GB, and fills the cache of torch.compile there. Remove that folder to get newer peers.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

HERE = Path(__file__).resolve().parent
PACKAGES = ["torch", "onnxruntime", "onnx", "numpy"]


def enter(folder: Path) -> None:
    """Install the peers unless that is done, and run this script again with the environment's Python."""
    python, installed = folder / "bin" / "python", folder / "installed"
    if not installed.exists():
        venv.create(folder, with_pip=True, symlinks=True)
        subprocess.run([str(python), "-m", "pip", "install", *PACKAGES], check=True, stdout=sys.stderr)
        installed.touch()
    os.environ.setdefault("TORCHINDUCTOR_CACHE_DIR", str(folder / "inductor"))
    os.execv(python, [str(python), *sys.argv])


def main() -> None:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cells", nargs="?", default="", help="a regular expression for THREADS/NETWORK/TASK, as in 1/lstm/")
    parser.add_argument("--venv", type=Path, default=cache / "foretrack-peers", help="the environment (%(default)s)")
    parser.add_argument("--no-compile", action="store_true", help="leave torch.compile out, for a quick look")
    parser.add_argument("--verbose", action="store_true", help="write the time of every mode to standard error")
    args = parser.parse_args()
    if Path(sys.prefix).resolve() != args.venv.resolve():
        enter(args.venv.resolve())

    import race  # Their imports exist only in the environment.
    from networks import NETWORKS

    with tempfile.TemporaryDirectory() as scratch:
        packages = {f"./{network.package}" for network in NETWORKS.values()}
        subprocess.run(["go", "test", "-c", "-o", scratch, *packages], cwd=HERE.parents[1], check=True)
        race.main(Path(scratch), args)


if __name__ == "__main__":
    main()
