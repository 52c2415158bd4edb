"""The life of the server beside other processes, and how the command is found."""

from __future__ import annotations

import json
import logging
import multiprocessing
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import Any

import pytest

import foretrack
from foretrack import _client


@pytest.mark.skipif(sys.platform != "linux", reason="it forks")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_server_closes_while_a_forked_pool_lives() -> None:
    server = foretrack.Foretrack()
    with multiprocessing.get_context("fork").Pool(1):
        closing = threading.Thread(target=server.close, daemon=True)
        closing.start()
        closing.join(30)
        assert not closing.is_alive() and server._process.returncode is not None


def test_on_windows_the_server_gets_a_group_of_its_own(monkeypatch: pytest.MonkeyPatch) -> None:
    flags = []
    start = subprocess.Popen

    def record(*arguments: Any, creationflags: int = 0, **keywords: Any) -> Any:
        flags.append(creationflags)
        return start(*arguments, **keywords)

    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    monkeypatch.setattr(subprocess, "Popen", record)
    foretrack.Foretrack().close()
    assert flags == [512]


def test_an_editable_install_finds_its_command(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    record = tmp_path / "site" / "foretrack-1.dist-info"
    record.mkdir(parents=True)
    (record / "METADATA").write_text("Name: foretrack\nVersion: 1\n")
    (record / "RECORD").write_text("../foretrack,,\n")
    (record / "direct_url.json").write_text(json.dumps({"dir_info": {"editable": True}}))
    (tmp_path / "foretrack").touch()
    monkeypatch.syspath_prepend(tmp_path / "site")
    monkeypatch.setattr(_client, "__file__", str(tmp_path / "clone" / "foretrack" / "_client.py"))
    assert _client._installed_command.__wrapped__() == str(tmp_path / "foretrack")


def test_a_failure_on_dask_logs_no_invalid_state(caplog: pytest.LogCaptureFixture) -> None:
    from distributed import Client

    def fail(x: Any) -> float:
        raise KeyError("broken")

    logger = logging.getLogger("tornado.application")
    logger.addHandler(caplog.handler)
    with Client(processes=False, n_workers=1, threads_per_worker=4, dashboard_address=None) as client:
        for executor in (client, client.get_executor(retries=0)) * 2:
            with pytest.raises(KeyError, match="broken"):
                foretrack.minimize(fail, [(0, 1)] * 4, executor=executor, jobs=20)
        time.sleep(0.2)
    logger.removeHandler(caplog.handler)
    assert "InvalidStateError" not in caplog.text
