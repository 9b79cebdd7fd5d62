"""Logistic regression in which no step loses points, and a key needs just one good examination."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import expit

from .observer import Floats

# Keeps points spread over traits that agree, which holds up better on sounds unlike the lessons.
RIDGE = 1.0
# An example this far on the wrong side is a lost cause, and pulls no harder for being further.
LOST_CAUSE_POINTS = 8


@dataclass
class Examples:
    steps: Floats
    weights: Floats
    extra_points: Floats

    @staticmethod
    def of(steps: Floats, weight: float = 1, extra_points: float = 0) -> "Examples":
        return Examples(steps, np.full(len(steps), weight), np.full(len(steps), extra_points))

    @staticmethod
    def joined(parts: list["Examples"]) -> "Examples":
        return Examples(*(np.concatenate([getattr(part, name) for part in parts])
                          for name in ("steps", "weights", "extra_points")))

    def margins(self, column: Floats) -> Floats:
        return self.steps @ column[:-1].astype(np.float32) + self.extra_points - column[-1]

    def only(self, chosen: NDArray[np.int64] | NDArray[np.bool_]) -> "Examples":
        return Examples(self.steps[chosen], self.weights[chosen], self.extra_points[chosen])


def best_of_each(margins: Floats, groups: NDArray[np.int64]) -> NDArray[np.int64]:
    order = np.lexsort((-margins, groups))
    return order[np.unique(groups[order], return_index=True)[1]]


def fit(yes: Examples, no: Examples, start: Floats) -> Floats:
    both = Examples.joined([yes, no])
    sides = np.repeat([1.0, -1.0], [len(yes.steps), len(no.steps)])
    centre = both.steps.mean(axis=0, dtype=np.float64)
    centred = both.steps - centre

    def loss(values: Floats) -> tuple[float, Floats]:
        points = values[:-1]
        wrongness = -sides * (centred @ points + both.extra_points - values[-1])
        capped = wrongness - LOST_CAUSE_POINTS
        cost = both.weights @ (np.logaddexp(0, wrongness) - np.logaddexp(0, capped))
        pull = -sides * both.weights * (expit(wrongness) - expit(capped))
        return (cost + RIDGE * points @ points,
                np.append(pull @ centred + 2 * RIDGE * points, -pull.sum()))

    bounds = [(0, None)] * len(centre) + [(None, None)]
    first = np.append(start[:-1], start[-1] - centre @ start[:-1])
    best = minimize(loss, first, jac=True, method="L-BFGS-B", bounds=bounds,
                    options={"maxiter": 300, "maxcor": 30}).x
    return np.append(best[:-1], best[-1] + centre @ best[:-1])
