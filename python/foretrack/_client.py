"""Foretrack's predictors and trackers for Python: a client of `foretrack serve`.

This file also works as a copy in your own project. It needs nothing but the `foretrack` command.

    with Foretrack() as server:
        predictor = server.predictor("auto")
        predictor.observe([[1.0, 2.0], [1.5, 2.5], [2.0, 3.0]])
        print(predictor.predict()[0]["mean"])
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import json
import os
import subprocess
import threading
from typing import Any, Iterable

VERSION = 1

Reply = dict[str, Any]


class Error(Exception):
    """A request was refused, which changed nothing, or the server has ended."""


def _plain(value: Any) -> Any:
    """Lets NumPy arrays, tensors, generators and paths into a message."""
    if hasattr(value, "tolist"):
        return value.tolist()
    return os.fspath(value) if isinstance(value, os.PathLike) else list(value)


@functools.cache
def _installed_command() -> str | None:
    """Returns the command that pip installed with this package, whose folder need not be on the PATH."""
    from importlib import metadata

    site = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    packages = list(metadata.distributions(name="foretrack", path=[site]))
    # After `pip install -e`, this file lies in the clone, and the record in the environment.
    for package in metadata.distributions(name="foretrack"):
        if json.loads(package.read_text("direct_url.json") or "{}").get("dir_info", {}).get("editable"):
            packages.append(package)
    for package in packages:
        for file in package.files or ():
            # RECORD names the wrong folder after `pip install --target`.
            for path in (str(file.locate()), os.path.join(site, "bin", file.name)):
                if file.name in ("foretrack", "foretrack.exe") and os.path.isfile(path):
                    return os.path.normpath(path)
    return None


def find_command() -> str:
    return os.environ.get("FORETRACK") or _installed_command() or "foretrack"


class Foretrack:
    """One `foretrack serve` process. Threads may share it."""

    _flags: tuple[str, ...] = ()

    def __init__(self, command: str | None = None) -> None:
        command = command or find_command()
        try:
            # Its own session, or on Windows its own group, spares the server a Ctrl-C, so that a handler can still save.
            self._process = subprocess.Popen(
                [command, "serve", *self._flags], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                start_new_session=True, creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except OSError as error:
            raise Error(f"cannot start {command}: install it with `go install ./cmd/foretrack`") from error
        self._owner = os.getpid()
        self._ids = itertools.count()
        self._lock = threading.Lock()
        self.call("hello", version=VERSION)

    def call(self, op: str, **fields: Any) -> Reply:
        """Sends one request and returns its reply."""
        requests, replies = self._process.stdin, self._process.stdout
        assert requests and replies
        with self._lock:
            number = next(self._ids)
            message = json.dumps({"op": op, "id": number, **fields}, default=_plain).encode()
            try:
                requests.write(message + b"\n")
                requests.flush()
                reply: Reply = json.loads(replies.readline())
                while reply.pop("id", number) != number:  # left over from an interrupted call
                    reply = json.loads(replies.readline())
            except (OSError, ValueError) as error:
                raise Error("the server has ended") from error
        if not reply.pop("ok"):
            raise Error(reply["error"])
        return reply

    def predictor(self, spec: str = "auto", seed: int = 0) -> Predictor:
        return Predictor(self, self._add("create", predictor=spec, seed=seed)[0])

    def forecaster(self, network: str | os.PathLike[str] = "pretrained", **settings: Any) -> Forecaster:
        """Opens "pretrained" or the file of a network. The settings are seasons, floor and cap."""
        return Forecaster(self, self._add("open", predictor=network, **settings)[0])

    def tracker(self, lower: Iterable[float], upper: Iterable[float], **settings: Any) -> Tracker:
        """The settings are evaluations, optimizer, predictor, reinit, detect, tolerance, maximize and seed.

        The variables may have names, kinds ("real", "int" or "log"), a start and a max_move. Equal bounds fix one.

        Give evaluations, the number that you expect to make in a period, so that the optimizer can plan them.
        """
        return Tracker(self, self._add("create", lower=lower, upper=upper, **settings)[0])

    def load(self, path: str | os.PathLike[str]) -> Predictor | Tracker:
        name, kind = self._add("load", path=path)
        return Tracker(self, name) if kind == "tracker" else Predictor(self, name)

    def _add(self, op: str, **fields: Any) -> tuple[str, str]:
        name = str(next(self._ids))
        return name, self.call(op, name=name, **fields)["kind"]

    def close(self) -> None:
        """Lets the server finish its last request, and ends it. In a forked process it does nothing."""
        if self._process.returncode is not None or os.getpid() != self._owner:
            return
        with contextlib.suppress(Error):
            self.call("hello", version=VERSION)
        try:
            self._process.communicate(timeout=0.5)
        except subprocess.TimeoutExpired:  # A forked worker holds a copy of the pipe, so the input never ends.
            self._process.kill()
            self._process.communicate()

    def __enter__(self) -> Foretrack:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class _Object:
    def __init__(self, server: Foretrack, name: str) -> None:
        self._server, self._name = server, name

    def _call(self, op: str, **fields: Any) -> Reply:
        return self._server.call(op, name=self._name, **fields)

    def status(self) -> Reply:
        return self._call("status")

    def save(self, path: str | os.PathLike[str]) -> None:
        self._call("save", path=path)

    def close(self) -> None:
        self._call("close")


class Predictor(_Object):
    def observe(self, rows: Iterable[Iterable[float]]) -> None:
        self._call("observe", rows=rows)

    def predict(self, horizon: int = 1, level: float = 0.9, quantiles: Iterable[float] | None = None) -> list[Reply]:
        """Returns the mean, variance, lower and upper of each step, and any quantiles under keys such as "0.1"."""
        optional = {} if quantiles is None else {"quantiles": quantiles}
        return self._call("predict", horizon=horizon, level=level, **optional)["steps"]


class Forecaster(_Object):
    def forecast(self, histories: Iterable[Iterable[float] | dict[str, Any]], horizon: int = 1, level: float = 0.9,
                 quantiles: Iterable[float] = ()) -> list[list[Reply]]:
        """Returns the steps of each history, as predict does. A history may be a dict of values, inputs and times."""
        series = [history if isinstance(history, dict) else {"values": history} for history in histories]
        return self._call("forecast", series=series, horizon=horizon, level=level, quantiles=quantiles)["forecasts"]


class Tracker(_Object):
    def ask(self) -> list[list[float]]:
        return self._call("ask")["points"]

    def tell(
        self,
        values: Iterable[float],
        points: Iterable[Iterable[float]] | None = None,
        constraints: Iterable[Iterable[float]] | None = None,
    ) -> Reply:
        """Returns the status, in which x is the point to use in this period, or None while none is feasible.

        The values are those of the asked points, unless you give points: some of those in any order, or others.
        Constraints has a list for each point, whose numbers are at most 0 if it is feasible.
        """
        optional = {"points": points, "constraints": constraints}
        return self._call("tell", values=values, **{key: rows for key, rows in optional.items() if rows is not None})

    def change(self) -> Reply:
        return self._call("change")
