"""The network of src/base/evidence.h, and its training. No weight of a trait or a unit is under 0,
so a better trait never lowers the score."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from .observer import HIDDEN_UNITS, Floats

BATCH = 2048
RATE_OF_LEARNING = 0.04
# Spreads weight over traits that agree, which holds up better on sounds unlike the lessons.
DECAY = 0.002
# A yes this far on the wrong side is a lost cause, and pulls no harder for being further.
LOST_CAUSE_SCORE = 7


@dataclass
class Examples:
    placed: Floats
    weights: Floats

    @staticmethod
    def joined(parts: list["Examples"]) -> "Examples":
        return Examples(np.concatenate([part.placed for part in parts]),
                        np.concatenate([part.weights for part in parts]))

    @staticmethod
    def of(placed: Floats, weight: float) -> "Examples":
        return Examples(placed, np.full(len(placed), weight))


def constant(trait_count: int, score: float) -> Floats:
    return np.append(np.zeros((trait_count + 2) * HIDDEN_UNITS), score).astype(np.float32)


def shifted(weights: Floats, by: float) -> Floats:
    return np.append(weights[:-1], weights[-1] + by).astype(np.float32)


def _parts(weights: Floats) -> tuple[Floats, Floats, Floats]:
    rows = weights[:-1].reshape(-1, HIDDEN_UNITS)
    return rows[:-2], rows[-2], rows[-1]


def scores(weights: Floats, placed: Floats) -> Floats:
    into, bias, out = _parts(weights)
    pieces = np.array_split(placed, len(placed) // 20000 + 1)
    sums = (piece[:, :len(into)] @ into + bias for piece in pieces)
    return np.concatenate([(each / (1 + np.abs(each))) @ out for each in sums]) + weights[-1]


def best_of_each(values: Floats, groups: NDArray[np.int64]) -> NDArray[np.int64]:
    order = np.lexsort((-values, groups))
    return order[np.unique(groups[order], return_index=True)[1]]


def _fresh(centre: Floats, random: np.random.Generator) -> Floats:
    shape = (len(centre), HIDDEN_UNITS)
    into = random.exponential(1, shape) * (random.random(shape) < 0.3)
    bias = random.normal(0, 1, HIDDEN_UNITS) - centre @ into
    return np.concatenate([into.ravel(), bias, np.full(HIDDEN_UNITS, 0.5), [0]]).astype(np.float32)


def train(yes: Examples, no: Examples, trait_count: int, steps: int, start: Floats | None = None,
          lost_cause_score: float = LOST_CAUSE_SCORE) -> Floats:
    """Logistic loss, by Adam. Examples are drawn the more often the more they have to teach."""
    random = np.random.default_rng(0)
    both = Examples.joined([yes, no])
    placed = np.ascontiguousarray(both.placed[:, :trait_count], np.float32)
    is_yes = np.arange(len(placed)) < len(yes.placed)
    centre = placed.mean(axis=0)
    weights = _fresh(centre, random) if start is None else start.copy()
    into, bias, out = _parts(weights)
    is_bounded = np.ones(len(weights), bool)
    is_bounded[into.size:into.size + HIDDEN_UNITS] = is_bounded[-1] = False
    mean, spread = np.zeros_like(weights), np.zeros_like(weights)

    def pulls(score: Floats, of_yes: NDArray[np.bool_]) -> Floats:
        return np.where(of_yes, expit(-score - lost_cause_score) - expit(-score), expit(score))

    for step in range(steps):
        if step % 250 == 0:
            error = np.abs(pulls(scores(weights, placed), is_yes))
            interest = both.weights * (error + 0.002) ** 0.7
            batches = np.searchsorted(np.cumsum(interest),
                                      random.random((250, BATCH)) * interest.sum())
            importance = (both.weights / interest * interest.sum() / both.weights.sum() / BATCH)
        batch = batches[step % 250]
        traits = placed[batch]
        sums = traits @ into + bias
        softening = 1 / (1 + np.abs(sums))
        units = sums * softening
        pull = pulls(units @ out + weights[-1], is_yes[batch]) * importance[batch]
        pull = pull.astype(np.float32)
        at_sums = pull[:, None] * out * softening * softening
        slope = np.concatenate([((traits - centre).T @ at_sums).ravel(), at_sums.sum(axis=0),
                                pull @ units, [pull.sum()]])
        mean += (slope - mean) * 0.1
        spread += (slope * slope - spread) * max(0.005, 1 / (step + 1))
        rate = RATE_OF_LEARNING * min(1, 1.5 * (1 - step / steps))
        # The step is taken about the middle of the examples, where it upsets the biases least.
        bias += centre @ into
        weights -= rate * (mean / (np.sqrt(spread) + 1e-9) + DECAY * weights * is_bounded)
        weights[is_bounded & (weights < 0)] = 0
        bias -= centre @ into
    return weights
