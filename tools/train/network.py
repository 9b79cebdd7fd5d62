"""The networks of src/keys/classifier/network.h, and the optimiser that trains them.

A network is a flat array of weights, in the layout that network.h describes. Every weight but the
biases is kept at 0 or more, so a better value of a feature never lowers the score.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from .observer import HIDDEN_UNITS, Floats

BATCH_SIZE = 2048
SCORING_BATCH_SIZE = 20000  # limits the memory that scores() needs

# The Adam optimiser. The learning rate is constant for the first third of the steps, and then falls
# linearly to 0: rate = LEARNING_RATE * min(1, LEARNING_RATE_SLOPE * share of the steps left).
LEARNING_RATE = 0.04
LEARNING_RATE_SLOPE = 1.5
MEAN_UPDATE = 0.1  # 1 - beta1
SQUARE_UPDATE = 0.005  # 1 - beta2
EPSILON = 1e-9

# Weight decay spreads the weight over features that agree, which does better on unfamiliar sound.
WEIGHT_DECAY = 0.002

# Some keys are so buried that no network could find them. With the plain logistic loss they would
# pull on the weights the hardest. So the gradient of a positive example fades to nothing as its
# score falls further than this under 0. An outlier score of infinity gives the plain loss.
OUTLIER_SCORE = 7

# Importance sampling. Most examples are easy, so each is drawn in proportion to
# weight * (error + SAMPLING_FLOOR) ** SAMPLING_POWER, and its gradient is scaled to undo that bias.
SAMPLING_FLOOR = 0.002
SAMPLING_POWER = 0.7
STEPS_BETWEEN_RESAMPLING = 250

# A new network connects each hidden unit to this share of the features, so the units differ.
INITIAL_DENSITY = 0.3
INITIAL_OUTPUT_WEIGHT = 0.5


@dataclass
class Examples:
    """Normalised feature vectors, one a row, and how much each counts in the loss."""

    features: Floats
    weights: Floats

    @staticmethod
    def joined(parts: list["Examples"]) -> "Examples":
        return Examples(np.concatenate([part.features for part in parts]),
                        np.concatenate([part.weights for part in parts]))

    @staticmethod
    def of(features: Floats, weight: float) -> "Examples":
        return Examples(features, np.full(len(features), weight))


def weight_count(feature_count: int) -> int:
    """Each hidden unit has a weight for each feature, a bias and an output weight. The output has
    one bias."""
    return (feature_count + 2) * HIDDEN_UNITS + 1


def constant(feature_count: int, score: float) -> Floats:
    """A network that gives every input the same score."""
    return np.append(np.zeros(weight_count(feature_count) - 1), score).astype(np.float32)


def shifted(network: Floats, by: float) -> Floats:
    """The network with `by` added to every score."""
    return np.append(network[:-1], network[-1] + by).astype(np.float32)


def _layers(network: Floats) -> tuple[Floats, Floats, Floats]:
    """Views of the input weights, the hidden units' biases and the output weights."""
    rows = network[:-1].reshape(-1, HIDDEN_UNITS)
    return rows[:-2], rows[-2], rows[-1]


def scores(network: Floats, features: Floats) -> Floats:
    """The score of each row. Columns beyond the network's own features are ignored."""
    inputs, biases, outputs = _layers(network)
    batches = np.array_split(features, len(features) // SCORING_BATCH_SIZE + 1)
    sums = (batch[:, :len(inputs)] @ inputs + biases for batch in batches)
    return np.concatenate([(each / (1 + np.abs(each))) @ outputs for each in sums]) + network[-1]


def best_of_each(values: Floats, groups: NDArray[np.int64]) -> NDArray[np.int64]:
    """The index of the highest value in each group."""
    order = np.lexsort((-values, groups))
    return order[np.unique(groups[order], return_index=True)[1]]


def _initial_network(mean_features: Floats, random: np.random.Generator) -> Floats:
    """Random weights, with biases that put each unit near its steepest part for the mean input."""
    shape = (len(mean_features), HIDDEN_UNITS)
    inputs = random.exponential(1, shape) * (random.random(shape) < INITIAL_DENSITY)
    biases = random.normal(0, 1, HIDDEN_UNITS) - mean_features @ inputs
    outputs = np.full(HIDDEN_UNITS, INITIAL_OUTPUT_WEIGHT)
    return np.concatenate([inputs.ravel(), biases, outputs, [0]]).astype(np.float32)


def _loss_slopes(score: Floats, is_positive: NDArray[np.bool_], outlier_score: float) -> Floats:
    """The derivative of each example's logistic loss with respect to its score."""
    return np.where(is_positive, expit(-score - outlier_score) - expit(-score), expit(score))


def train(positives: Examples, negatives: Examples, feature_count: int, steps: int,
          start: Floats | None = None, outlier_score: float = OUTLIER_SCORE) -> Floats:
    """Minimises the weighted logistic loss with Adam, from the network `start` or a random one."""
    random = np.random.default_rng(0)
    examples = Examples.joined([positives, negatives])
    features = np.ascontiguousarray(examples.features[:, :feature_count], np.float32)
    is_positive = np.arange(len(features)) < len(positives.features)
    mean_features = features.mean(axis=0)
    network = _initial_network(mean_features, random) if start is None else start.copy()
    inputs, biases, outputs = _layers(network)
    is_weight = np.ones(len(network), bool)  # as opposed to a bias
    is_weight[inputs.size:inputs.size + HIDDEN_UNITS] = is_weight[-1] = False
    mean_gradient, mean_square = np.zeros_like(network), np.zeros_like(network)

    def draw_batches() -> tuple[NDArray[np.intp], Floats]:
        """The examples of the next batches, and the factor for each example's gradient."""
        error = np.abs(_loss_slopes(scores(network, features), is_positive, outlier_score))
        odds = examples.weights * (error + SAMPLING_FLOOR) ** SAMPLING_POWER
        draws = random.random((STEPS_BETWEEN_RESAMPLING, BATCH_SIZE)) * odds.sum()
        return (np.searchsorted(np.cumsum(odds), draws),
                examples.weights / odds * odds.sum() / examples.weights.sum() / BATCH_SIZE)

    def gradient_of(batch: NDArray[np.intp], factors: Floats) -> Floats:
        """Back-propagation. The slope of softsign, x / (1 + |x|), is 1 / (1 + |x|) squared."""
        batch_features = features[batch]
        sums = batch_features @ inputs + biases
        scale = 1 / (1 + np.abs(sums))
        units = sums * scale
        at_score = _loss_slopes(units @ outputs + network[-1], is_positive[batch], outlier_score)
        at_score = (at_score * factors[batch]).astype(np.float32)
        at_sums = at_score[:, None] * outputs * scale * scale
        return np.concatenate([((batch_features - mean_features).T @ at_sums).ravel(),
                               at_sums.sum(axis=0), at_score @ units, [at_score.sum()]])

    for step in range(steps):
        if step % STEPS_BETWEEN_RESAMPLING == 0:
            batches, factors = draw_batches()
        gradient = gradient_of(batches[step % STEPS_BETWEEN_RESAMPLING], factors)
        mean_gradient += (gradient - mean_gradient) * MEAN_UPDATE
        # At first this is the plain mean of all the steps, in place of Adam's bias correction.
        mean_square += (gradient * gradient - mean_square) * max(SQUARE_UPDATE, 1 / (step + 1))
        rate = LEARNING_RATE * min(1, LEARNING_RATE_SLOPE * (1 - step / steps))
        # The gradient is for features with their mean removed, which converges faster. The biases
        # are converted to that form for the step, and back again afterwards.
        biases += mean_features @ inputs
        network -= rate * (mean_gradient / (np.sqrt(mean_square) + EPSILON)
                           + WEIGHT_DECAY * network * is_weight)
        network[is_weight & (network < 0)] = 0
        biases -= mean_features @ inputs
    return network
