"""An object that lives in a server process of its own."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path
from typing import Any, TypeVar

from ._client import Error, Reply
from ._server import Server

H = TypeVar("H", bound="Held")


class Held:
    """Can be saved, pickled and copied. It holds a process until `close`, the end of a `with` block, or its deletion."""

    _kind: str  # as the server names it

    def _open(self, op: str, workers: int, fields: Reply) -> None:
        self._workers, self._server = workers, Server(workers)
        try:
            self._status = self._call(op, **fields)
            if self._status["kind"] != self._kind:
                raise Error(f"{fields['path']} holds a {self._status['kind']}, not a {self._kind}")
        except BaseException:
            self.close()
            raise

    def _call(self, op: str, **fields: Any) -> Reply:
        return self._server.call(op, name="tracker", **fields)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a file from which `load`, Go and `foretrack serve` go on with the same bits."""
        self._call("save", path=os.path.abspath(path))

    @classmethod
    def load(cls: type[H], path: str | os.PathLike[str], workers: int = 0) -> H:
        held = object.__new__(cls)
        held._open("load", workers, {"path": path, "indices": True})
        return held

    def __getstate__(self) -> Reply:
        with tempfile.TemporaryDirectory() as folder:
            self.save(Path(folder, "tracker"))
            attributes = {name: value for name, value in vars(self).items() if name != "_server"}
            return {"file": Path(folder, "tracker").read_bytes(), "attributes": attributes}

    def __setstate__(self, state: Reply) -> None:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "tracker").write_bytes(state["file"])
            self._open("load", state["attributes"]["_workers"], {"path": Path(folder, "tracker"), "indices": True})
        vars(self).update({**state["attributes"], "_status": self._status})

    def close(self) -> None:
        self._server.close()

    def __enter__(self: H) -> H:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
