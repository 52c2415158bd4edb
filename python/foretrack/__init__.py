"""Track the optimum of a problem that keeps changing, and forecast series.

    result = foretrack.track(f, [(-5, 5), (-5, 5)], evaluations=50, periods=100)
    best = foretrack.minimize(g, {"rate": (1e-6, 1, "log"), "layers": (1, 8, "int")})
    future = foretrack.forecast(data, horizon=12)

`Tracker`, `LiveTracker` and `Minimizer` leave the loop to you. `Foretrack` is the plain client of `foretrack serve`.
"""

from importlib.util import find_spec
from typing import TYPE_CHECKING

from ._client import VERSION, Error, Forecaster, Foretrack, Predictor, Reply

__all__ = ["VERSION", "Error", "Forecaster", "Foretrack", "Predictor", "Reply", "Tracker"]

if TYPE_CHECKING or find_spec("numpy"):
    from ._forecast import backtest, forecast
    from ._forecast_results import Backtest, Forecast
    from ._live import LiveTracker, Offer
    from ._minimize import Minimizer, MinimizeResult, minimize
    from ._objective import Changed
    from ._track import track
    from ._track_results import Period, Replay, TrackResult
    from ._tracker import Tracker
    from ._train import Training, train

    __all__ += ["LiveTracker", "Offer"]
    __all__ += [
        "Backtest", "Changed", "Forecast", "MinimizeResult", "Minimizer", "Period", "Replay", "TrackResult",
        "Training", "backtest", "forecast", "minimize", "track", "train",
    ]
else:  # The plain client works from a clone with nothing installed.
    from ._client import Tracker

    def __getattr__(name: str) -> None:
        raise AttributeError(f"foretrack has no attribute {name!r}; without NumPy it has only the client `Foretrack`")
