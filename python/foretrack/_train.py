"""Training, and what it reports."""

from __future__ import annotations

import json
import os
from typing import Any, Sequence

import numpy as np

from ._forecast import Spec, _run
from ._tables import Array, make_table


class Training(list[str]):
    """The notes on what was assumed, as a list of sentences, with the loss curves of a network."""

    def __init__(self, notes: Sequence[str] = (), report: dict[str, Any] | None = None) -> None:
        super().__init__(notes)
        #: What `foretrack train --json` writes, such as "series", "rows" and "best_step".
        self.report = report or {}
        curves = self.report.get("losses", {})
        #: "step", "training" and "validation", each with a value for every check. Validation is NaN once no row is held out.
        self.losses: dict[str, Array] = {
            name: np.array(curves.get(name, []), dtype=float) for name in ("step", "training", "validation")
        }


def train(
    data: Any, path: str | os.PathLike[str], *, predictor: Spec = "auto", horizon: int | None = None,
    season: int | Sequence[int] | None = None, inputs: Any = None,
    id_col: str = "unique_id", time_col: str = "ds", target_col: str | Sequence[str] | None = None,
    progress: bool | None = None, **options: Any,
) -> Training:
    """Fits a predictor and saves it as a file, which any `predictor=` takes.

    With a `horizon`, a network is trained on all series at once, and its file forecasts any series. Such a file as
    the `predictor` is fine-tuned. That training takes the keywords steps, rate and checkpoint. The other
    arguments are those of `forecast`.
    """
    table = make_table(data, inputs, id_col, time_col, target_col)
    options.update(json="true", out=path, predictor=predictor, horizon=horizon, season=season)
    output, notes = _run("train", table, progress, **options)
    return Training(notes, json.loads(output))
