"""A DEAP evolution strategy follows a moving optimum, with and without a predictor.

Run it from the root of the repository, with PYTHONPATH=python.
"""

from __future__ import annotations

import math
import statistics
import sys

import numpy
from deap import base, cma, creator

from foretrack import Foretrack, Predictor

DIM, PERIODS, GENERATIONS, SKIP = 5, 80, 20, 30

creator.create("Fitness", base.Fitness, weights=(-1.0,))
creator.create("Point", list, fitness=creator.Fitness)


def mean_error(predictor: Predictor | None) -> float:
    numpy.random.seed(0)
    center, sigma, errors = [0.0] * DIM, 5.0, []
    for period in range(PERIODS):
        optimum = [10 * math.sin(period / (5 + j) + j) for j in range(DIM)]
        strategy, seen = cma.Strategy(centroid=center, sigma=sigma), []
        for _ in range(GENERATIONS):
            population = strategy.generate(creator.Point)
            for x in population:
                x.fitness.values = (math.dist(x, optimum),)
            strategy.update(population)
            seen += population
        best = max(seen, key=lambda x: x.fitness)
        errors.append(best.fitness.values[0])

        # Without a predictor: start from the last best, with a step of the usual move.
        center, sigma = list(best), 1.0
        if predictor:
            predictor.observe([best])
            step = predictor.predict()[0]
            center, sigma = step["mean"], math.sqrt(statistics.mean(step["variance"]))
    return statistics.mean(errors[SKIP:])


def main() -> None:
    with Foretrack() as server:
        guided, plain = mean_error(server.predictor("auto")), mean_error(None)
    print(f"distance at the end of a period: {guided:.2g} with prediction, {plain:.2g} without")
    sys.exit(guided > plain / 2)


if __name__ == "__main__":
    main()
