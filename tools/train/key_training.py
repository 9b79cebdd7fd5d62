"""Trains the networks that decide which keys are reported: the pair network, the gap network and
the pre-classifier.

What the detector measures depends on the keys that it has already found, because it learns their
keypad. So training alternates between collecting examples with the latest weights and training on
those examples. train_key_networks() lists the rounds.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from sounds import packages
from sounds.pcm import PER_MS, RATE

from .examples import (FalsePairs, RecordingExamples, ScenarioExamples, label_recordings,
                       label_scenarios)
from .network import Examples, best_of_each, constant, scores, shifted, train
from .observer import (CONFIDENCE_FEATURES, GAP_FEATURES, IS_KEY, PAIR_FEATURES, SHAPE_FEATURES,
                       Floats, Models)
from .scenarios import SCENARIOS

# What each error costs, where a missed key in a scenario of weight 1 costs 1.
FALSE_KEY_WEIGHT = 20  # in sound that holds no keys
FALSE_KEY_BESIDE_KEYS_WEIGHT = 1  # in speech or music soon after a real key
WRONG_KEY_WEIGHT = 0.2  # in a scenario that holds keys
FALSE_SUSPECT_WEIGHT = 0.3  # speech or music that the mask would mute
LATE_SUSPECT_WEIGHT = 0.1  # a key that the mask would find too late, times its suspect_weight
# The first key of a number must be found with no keypad known. So every key is also learnt with the
# features that it has in that case, with this share of its weight.
WITHOUT_KEYPAD_WEIGHT = 0.5
# The recordings seldom pause, but calls do. So each false pair is also learnt as if it followed a
# silence, with this share of its weight.
AFTER_QUIET_WEIGHT = 0.03

# A key must be a suspect this soon, or the mask's look-ahead no longer reaches its onset.
SUSPECT_WITHIN_MS = 68

# The thresholds are set so that the training recordings give at most this many errors an hour.
FALSE_KEYS_AN_HOUR = 1 / 130
FALSE_KEYS_AN_HOUR_BESIDE_KEYS = 0.55
FALSE_SUSPECTS_AN_HOUR_OF_SPEECH = 10
FEWEST_TAIL_SCORES = 30  # from which a threshold is extrapolated

# The pre-classifier only saves time, so it must reject almost nothing that the pair network wants.
PRE_CLASSIFIER_KEY_WEIGHT = 10  # multiplies the weight of each key, where a false pair weighs 1
PRE_CLASSIFIER_MISS_RATE = 0.0002  # the share of those keys that its threshold rejects

# How many steps of the optimiser each network is trained for.
PAIR_STEPS = 8000
PAIR_PASSES = 2  # each pass chooses the best inference of each press again, with the new network
GAP_STEPS = 2000
PRE_CLASSIFIER_STEPS = 2000

# The recordings are played as if they had each of these rates, to cover more pitches.
RATES_HZ = (8000, 8250, 8520)


@dataclass
class TrainingSet:
    scenarios: list[ScenarioExamples]  # in the order of SCENARIOS
    speech: RecordingExamples
    music: RecordingExamples

    @staticmethod
    def collect(models: Models, rates_hz: tuple[int, ...]) -> "TrainingSet":
        return TrainingSet(label_scenarios(models),
                           label_recordings(models, packages.SPEECH, rates_hz),
                           label_recordings(models, packages.MUSIC, rates_hz))


def _best_of_each_press(examples: ScenarioExamples, is_allowed: NDArray[np.bool_],
                        pair: Floats) -> Floats:
    """A key is found if any one of its inferences passes, so only the best is trained on."""
    features = examples.true_pairs[is_allowed]["features"]
    return features[best_of_each(scores(pair, features), examples.press_numbers[is_allowed])]


def _positive_pairs(scenarios: list[ScenarioExamples], pair: Floats) -> Examples:
    """Each press must be accepted as a key, and must be a suspect in time for the mask."""
    parts = []
    for scenario, examples in zip(SCENARIOS, scenarios):
        may_be_key = ((examples.true_pairs["kind"] == IS_KEY)
                      & (examples.delays <= scenario.within_ms * PER_MS))
        may_be_masked = examples.delays <= SUSPECT_WITHIN_MS * PER_MS
        for weight, is_allowed in ((scenario.key_weight, may_be_key),
                                   (scenario.suspect_weight * LATE_SUSPECT_WEIGHT, may_be_masked)):
            if weight and is_allowed.any():
                parts.append(Examples.of(_best_of_each_press(examples, is_allowed, pair), weight))
    return Examples.joined(parts)


def _as_if_after_quiet(false_pairs: FalsePairs) -> Floats:
    """The features, with the quiet before each pair set to 1, which is the best value."""
    features = false_pairs.rows["features"].copy()
    features[:, PAIR_FEATURES.index("quiet before, dB")] = 1
    return features


def _negative_pairs(training_set: TrainingSet) -> Examples:
    parts = []
    for scenario, examples in zip(SCENARIOS, training_set.scenarios):
        key_weight = (WRONG_KEY_WEIGHT if examples.press_count
                      else FALSE_KEY_WEIGHT * scenario.key_weight)
        suspect_weight = FALSE_KEY_WEIGHT * scenario.suspect_weight
        rows = examples.false_pairs
        parts.append(Examples(rows["features"],
                              np.where(rows["kind"] == IS_KEY, key_weight, suspect_weight)))
    for sound in (training_set.speech, training_set.music):
        parts += [Examples.of(sound.alone.rows["features"], FALSE_KEY_WEIGHT),
                  Examples.of(sound.beside_keys.rows["features"], FALSE_KEY_BESIDE_KEYS_WEIGHT),
                  Examples.of(sound.suspects.rows["features"], FALSE_SUSPECT_WEIGHT),
                  Examples.of(_as_if_after_quiet(sound.alone),
                              FALSE_KEY_WEIGHT * AFTER_QUIET_WEIGHT),
                  Examples.of(_as_if_after_quiet(sound.beside_keys),
                              FALSE_KEY_BESIDE_KEYS_WEIGHT * AFTER_QUIET_WEIGHT)]
    return Examples.joined(parts)


def best_score_of_each_second(false_pairs: FalsePairs, pair: Floats) -> Floats:
    """The highest score in each second that has any, sorted from the highest down. The detector
    scores one sound many times, but would report it as only one false key."""
    values = scores(pair, false_pairs.rows["features"])
    return -np.sort(-values[best_of_each(values, false_pairs.rows["now"] // RATE)])


def _threshold_for_rate(false_pairs: FalsePairs, pair: Floats, an_hour: float) -> float:
    """The score that false pairs reach `an_hour` times an hour.

    The recordings are too short to show so low a rate directly. The highest scores follow an
    exponential distribution, so its scale is estimated from them, and the tail is extrapolated:

        number of scores over x = count * exp(-(x - best[count]) / scale)

    The result is the x at which that number equals `allowed`."""
    best = best_score_of_each_second(false_pairs, pair)
    allowed = an_hour * false_pairs.hours
    count = max(round(allowed), FEWEST_TAIL_SCORES)
    scale = np.mean(best[:count] - best[count])
    return float(best[count] + scale * np.log(count / allowed))


def _train_pair(training_set: TrainingSet, without_keypad: list[ScenarioExamples],
                start: Floats | None) -> Floats:
    """Trains the pair network, from `start` or from random weights, and sets its threshold.

    `without_keypad` is the scenarios' examples from round 1, in which no keypad is ever known. In
    round 1 itself it is empty, because `training_set` holds those same examples."""
    negatives = _negative_pairs(training_set)
    pair = constant(len(PAIR_FEATURES), 0) if start is None else start
    for _ in range(PAIR_PASSES):
        positives = _positive_pairs(training_set.scenarios, pair)
        if without_keypad:
            first_keys = _positive_pairs(without_keypad, pair)
            first_keys.weights *= WITHOUT_KEYPAD_WEIGHT
            positives = Examples.joined([positives, first_keys])
        pair = start = train(positives, negatives, len(PAIR_FEATURES), PAIR_STEPS, start)

    # The detector accepts a score of 0, so the threshold is moved there.
    speech, music = training_set.speech, training_set.music
    threshold = _threshold_for_rate(FalsePairs.joined([speech.alone, music.alone]), pair,
                                    FALSE_KEYS_AN_HOUR)
    if without_keypad:
        beside_keys = FalsePairs.joined([speech.beside_keys, music.beside_keys])
        threshold = max(threshold,
                        _threshold_for_rate(beside_keys, pair, FALSE_KEYS_AN_HOUR_BESIDE_KEYS))
    return shifted(pair, -threshold)


def _train_gap(scenarios: list[ScenarioExamples]) -> Floats:
    pauses, dips = [], []
    for scenario, examples in zip(SCENARIOS, scenarios):
        if scenario.gap_weight:
            pauses.append(Examples.of(examples.pauses["features"], scenario.gap_weight))
            dips.append(Examples.of(examples.dips["features"], scenario.gap_weight))
    return train(Examples.joined(pauses), Examples.joined(dips), len(GAP_FEATURES), GAP_STEPS,
                 outlier_score=np.inf)


def _train_pre_classifier(training_set: TrainingSet, without_keypad: list[ScenarioExamples],
                          models: Models) -> Floats:
    """The pre-classifier sees only the cheap features. It learns to pass the keys that the pair
    network scores as suspects or better, and to reject the false pairs of the recordings."""
    keys = Examples.joined([_positive_pairs(training_set.scenarios, models.pair),
                            _positive_pairs(without_keypad, models.pair)])
    is_wanted = scores(models.pair, keys.features) >= models.suspect_score
    positives = Examples(keys.features[is_wanted],
                         keys.weights[is_wanted] * PRE_CLASSIFIER_KEY_WEIGHT)
    negatives = Examples.joined([Examples.of(sound.suspects.rows["features"], 1)
                                 for sound in (training_set.speech, training_set.music)])
    network = train(positives, negatives, len(SHAPE_FEATURES), PRE_CLASSIFIER_STEPS,
                    outlier_score=np.inf)
    threshold = np.quantile(scores(network, positives.features), PRE_CLASSIFIER_MISS_RATE)
    network = shifted(network, -float(threshold))
    passed = np.mean(scores(network, negatives.features) >= 0)
    print(f"The pre-classifier passes {100 * passed:.1f} % of false pairs.")
    return network


def train_key_networks() -> tuple[Models, TrainingSet]:
    """Returns models that lack only the confidence network, and the last examples collected."""
    # Round 1. These networks make every pair a suspect and none a key, so no keypad is ever learnt.
    models = Models(pre_classifier=constant(len(SHAPE_FEATURES), 1),
                    pair=constant(len(PAIR_FEATURES), -1), gap=constant(len(GAP_FEATURES), 1),
                    confidence=constant(len(CONFIDENCE_FEATURES), 0), suspect_score=-np.inf)
    training_set = TrainingSet.collect(models, RATES_HZ[:1])
    without_keypad = training_set.scenarios
    models = replace(models, pair=_train_pair(training_set, [], None))

    # Round 2. Keys are now found, so the examples include known keypads and the gaps in keys.
    training_set = TrainingSet.collect(models, RATES_HZ)
    models = replace(models, pair=_train_pair(training_set, without_keypad, models.pair),
                     gap=_train_gap(training_set.scenarios))

    # Round 3. The gap network now bridges dips, which changes the scenarios' examples once more.
    training_set.scenarios = label_scenarios(models)
    models = replace(models, pair=_train_pair(training_set, without_keypad, models.pair),
                     gap=_train_gap(training_set.scenarios))

    models = replace(models, suspect_score=_threshold_for_rate(
        training_set.speech.suspects, models.pair, FALSE_SUSPECTS_AN_HOUR_OF_SPEECH))
    pre_classifier = _train_pre_classifier(training_set, without_keypad, models)
    return replace(models, pre_classifier=pre_classifier), training_set
