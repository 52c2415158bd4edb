"""The objective of main.go, for `foretrack track --objective`.

A point is a level and two harmonics. Its value is their mean absolute error on
the 36 months that start at the request's period.
"""

import csv
import json
import math
import sys
from pathlib import Path

WINDOW = 36
DATA = Path(__file__).resolve().parents[1] / "data" / "sea-temperature.csv"


def loss(x: list[float], window: list[float]) -> float:
    total = 0.0
    for month, actual in enumerate(window):
        angle = math.pi * month / 6
        terms = 1, math.sin(angle), math.cos(angle), math.sin(2 * angle), math.cos(2 * angle)
        total += abs(sum(weight * term for weight, term in zip(x, terms)) - actual)
    return total / len(window)


def main() -> None:
    with DATA.open() as file:
        temperatures = [float(row["temperature"]) for row in csv.DictReader(file)]
    for line in sys.stdin:
        request = json.loads(line)
        window = temperatures[request["period"]:][:WINDOW]
        if len(window) < WINDOW:
            sys.exit("the data ends here")
        print(json.dumps({"values": [loss(x, window) for x in request["points"]]}), flush=True)


if __name__ == "__main__":
    main()
