"""Decisions whose right answer is known. Each case gives the options' true means at points of the unit cube."""

import numpy as np
from scipy.stats import qmc

from naadsm_dist.analysis.decision.answer import Answer
from naadsm_dist.analysis.decision.parameters import Parameter
from naadsm_dist.analysis.decision.surface import Excesses
from naadsm_dist.analysis.sensitivity.response import Response

NAMES = ("x", "y", "z", "dummy")


def _chance_of_large(x):
    return 0.6 / (1 + np.exp(-12 * (x - 0.85)))


CASES = {
    "a line": lambda x, y, z: [0 * x, x - 0.3],
    "two lines": lambda x, y, z: [0 * x, (x - 0.5) + 0.5 * (y - 0.4)],
    "a step": lambda x, y, z: [0 * x, np.where(x > 0.7, -0.4, 0.3)],
    "an interaction": lambda x, y, z: [0 * x, 4 * (x - 0.5) * (y - 0.5) + 0.05],
    "three policies": lambda x, y, z: [x, 0.35 + 0 * x, 1 - x + 0.2 * y],
    "one always wins": lambda x, y, z: [0 * x, 0.05 + x * x],
    "no difference": lambda x, y, z: [0 * x, 0 * x],
    "rare large outbreaks": lambda x, y, z: [10 * _chance_of_large(x) * (0.5 + y), 0.3 + 3 * _chance_of_large(x)],
}


def simulated(case, points, iterations, random):
    """[option, point, iteration]. The noise in a difference of means is 0.3, about as large as the effects."""
    x, y, z, _ = points.T[:, :, None]
    if case == "rare large outbreaks":
        shape = len(points), iterations
        large = (random.random(shape) < _chance_of_large(x)) * random.lognormal(-0.5, 1, shape)
        return np.array([10 * large * (0.5 + y), 0.3 + 3 * large]) + random.normal(0, 0.1, (2, *shape))
    means = np.array(CASES[case](x, y, z))
    return means + random.normal(0, 0.3 * np.sqrt(iterations / 2), (*means.shape[:2], iterations))


def truth(case):
    """The right figures, by the midpoint rule. No case depends on z or the dummy."""
    steps = (np.arange(600) + 0.5) / 600
    x, y = np.meshgrid(steps, steps, indexing="ij")
    means = np.array(CASES[case](x, y, 0))
    overall, by_x = means.mean(axis=(1, 2)), means.mean(axis=2)
    is_best = means == means.min(axis=0)
    return {
        "evpi": overall.min() - means.min(axis=0).mean(),
        "x": overall.min() - by_x.min(axis=0).mean(),
        "y": overall.min() - means.mean(axis=1).min(axis=0).mean(),
        "dummy": 0.0,
        "regrets": overall - means.min(axis=0).mean(),
        "shares": (is_best / is_best.sum(axis=0)).mean(axis=(1, 2)),
        "switches": steps[np.flatnonzero(np.diff(by_x.round(12).argmin(axis=0)))] + 0.5 / 600,
    }


def answered(case, samples, iterations, random):
    """The answer from one Latin hypercube, without the work of reading a Dataset."""
    points = qmc.LatinHypercube(len(NAMES), seed=random).random(samples)
    values = simulated(case, points, iterations, random)
    leader = int(values.mean(axis=(1, 2)).argmin())
    values = values - values[leader]
    noise = np.array([Response(each, np.ones(iterations, int)).noise for each in values])
    excesses = Excesses(values.mean(axis=2), noise, leader, np.arange(samples), False)
    parameters = [Parameter(name, column) for name, column in zip(NAMES, points.T, strict=True)]
    return Answer.of(excesses, parameters, is_independent=True), excesses
