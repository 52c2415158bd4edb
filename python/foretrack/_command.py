"""Runs the `foretrack` command once, on a table."""

from __future__ import annotations

import re
import subprocess
import tempfile
from typing import Any

from ._client import Error, find_command
from ._progress import Progress
from ._tables import Table


def _flags(options: dict[str, Any]) -> list[str]:
    """Turns keywords into flags. A list repeats its flag, and None leaves it out."""
    flags = []
    for name, value in options.items():
        if hasattr(value, "tolist"):
            value = value.tolist()
        for item in value if isinstance(value, (list, tuple)) else [value]:
            if item is not None:
                flags.append(f"--{name}={item}")
    return flags


def _as_keyword(match: re.Match[str]) -> str:
    return f'{match[1]}="{match[2]}"' if match[2] else f"{match[1]}="


def _reword(message: str, table: Table) -> str:
    """Makes a message of the command speak of keywords, and of the caller's names."""
    message = re.sub(r"^(-|standard input): |, which --json lists|\nSee 'foretrack .*", "", message.strip())
    values = "interpolate|previous|drop|keep|error|zero|day|sum"
    message = re.sub(rf"(?<![\w-])--([a-z]+)(?: ({values})\b)?", _as_keyword, message)
    return table.names.restore(message)


def run(command: str, table: Table, progress: bool | None, **options: Any) -> tuple[str, list[str]]:
    """Returns the command's output and its notes. No process is left, whatever happens."""
    arguments = [find_command(), command, "-", "--progress-lines", *_flags({**table.options, **options})]
    messages = []
    # With files in place of pipes, the command cannot block while its progress is read.
    with tempfile.TemporaryFile() as source, tempfile.TemporaryFile() as output, Progress(progress) as bar:
        source.write(table.text.encode())
        source.seek(0)
        try:
            process = subprocess.Popen(arguments, stdin=source, stdout=output, stderr=subprocess.PIPE, encoding="utf-8")
        except OSError as error:
            raise Error(f"cannot start {arguments[0]}: install Foretrack with `pip install .` in its clone") from error
        with process:
            try:
                for line in process.stderr or ():
                    step = re.match(r"progress (\d+) (\d+) (.*)", line)
                    if step:
                        bar.update(step[3], int(step[1]), int(step[2]))
                    else:
                        messages.append(line)
                process.wait()
            finally:
                process.kill()
                process.wait()
        notes = [_reword(note, table) for note in re.split(r"(?m)^foretrack: ", "".join(messages)) if note]
        if process.returncode != 0:
            raise Error(notes[-1] if notes else f"the command ended with status {process.returncode}")
        output.seek(0)
        return output.read().decode(), notes
