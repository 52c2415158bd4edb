"""Spells the times of a frame for the command, and reads those of its answer."""

from __future__ import annotations

import math
import numbers
import re
from collections import Counter
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from typing import Any


def _localize(wall: datetime, zone: Any) -> datetime:
    """Gives a local time its zone. A time that the clocks skip becomes the one that they show instead."""
    aware = zone.localize(wall) if hasattr(zone, "localize") else wall.replace(tzinfo=zone)
    return aware.astimezone(timezone.utc).astimezone(zone)


def _daily_hour(times: list[datetime], zone: tzinfo | None) -> time | None:
    """Returns the local time of day that all the times have, as far as the clocks allow, or None."""
    local = [at.astimezone(zone) if zone else at for at in times]
    ((hour, _),) = Counter(at.time() for at in local).most_common(1)
    others = (at for at in local if at.time() != hour)
    return hour if all(zone and _localize(datetime.combine(at.date(), hour), zone) == at for at in others) else None


def _parse(text: str) -> datetime:
    """Reads ISO 8601. Before Python 3.11, fromisoformat takes no Z, and only 3 or 6 decimals."""
    text = re.sub(r"\.(\d+)", lambda match: "." + match[1].ljust(6, "0")[:6], text.replace("Z", "+00:00"))
    return datetime.fromisoformat(text)


class Times:
    """The spelling of some distinct times: datetimes, dates, durations, numbers or texts."""

    def __init__(self, times: list[Any]) -> None:
        kinds = (datetime, date, timedelta, numbers.Integral, numbers.Real)
        self._kind: Any = next((kind for kind in kinds if times and all(isinstance(at, kind) for at in times)), str)
        self._origin, self._unit = 0, 1
        if self._kind is datetime:
            self._zone = times[-1].tzinfo
            self._hour = _daily_hour(times, self._zone)
        elif self._kind is numbers.Integral and any(abs(at) > 2**53 for at in times):
            # The command computes in floats. Nanoseconds since 1970 are still a time to it as milliseconds.
            self._unit = math.gcd(10**6, *(int(at) - int(times[0]) for at in times))
            self._origin = int(times[0]) % self._unit if self._unit == 10**6 else int(times[0])

    def spell(self, at: Any) -> str:
        if self._kind is datetime:
            if self._hour is None:  # Offsets keep the steps even where daylight saving begins or ends.
                return at.isoformat()
            at = at.astimezone(self._zone) if self._zone else at
            return str(at.date()) if self._hour == time() else datetime.combine(at.date(), self._hour).isoformat()
        if self._kind is timedelta:
            return repr(at.total_seconds())
        if self._kind is numbers.Integral:
            return str((int(at) - self._origin) // self._unit)
        return '"' + str(at).replace('"', '""') + '"' if self._kind is str else str(at)

    def read(self, text: str) -> Any:
        if self._kind is datetime:
            at = _parse(text)
            if self._zone is None:
                return at
            return at.astimezone(self._zone) if at.tzinfo else _localize(at, self._zone)
        if self._kind is date:
            return _parse(text).date()
        if self._kind is timedelta:
            return timedelta(seconds=float(text))
        if self._kind is numbers.Integral:
            return round(float(text)) * self._unit + self._origin
        return text if self._kind is str else float(text)
