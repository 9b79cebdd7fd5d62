"""Trains the confidence network. src/keys/report/confidence.h explains what it estimates.

The detector reads each number with the other networks as they are. Each step of the sequence that
it reports (a key with the pause before it, or the closing pause) is then labelled right or wrong.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from sounds.dialling import Call

from .confidence_scenarios import CONFIDENCE_SCENARIOS
from .examples import EDGE_TOLERANCE, overlaps, presses_of
from .network import Examples, scores, train
from .observer import CONFIDENCE_FEATURES, IS_RIGHT, Floats, Models, Rows, run_detector
from .report import print_header, print_row
from .scenario import calls_of, in_parallel

STEPS = 6000
TRUSTED = 0.9  # the confidence under which the manual tells an application to ask again


@dataclass
class LabelledNumber:
    features: Floats  # a row for each step, of which the last is the closing pause
    right_steps: int  # how many steps come before the first wrong one

    def is_right(self) -> bool:
        return self.right_steps == len(self.features)


def _count_right_steps(call: Call, key_steps: Rows) -> int:
    """How many steps come before the first wrong one. A key's step is right if the key is the next
    one that was dialled. The closing pause is right if no dialled key is left over."""
    is_of_press = overlaps(presses_of(call), key_steps, EDGE_TOLERANCE)
    for index, step in enumerate(key_steps):
        if index >= len(call.keys) or not is_of_press[index, index]:
            return index
        # If two presses were joined into one key, the evidence is in that key's length and gaps.
        # So the error is charged to this step, although it is the next digit that goes missing.
        if index + 1 < len(call.keys) and is_of_press[index + 1, index]:
            if step["end"] > (call.starts[index + 1] + call.ends[index + 1]) // 2:
                return index
    # Every key's step is right. The closing pause adds one more if all the keys were found.
    return len(key_steps) + (len(key_steps) == len(call.keys))


def _label_numbers(models: Models, index: int) -> list[LabelledNumber]:
    scenario = CONFIDENCE_SCENARIOS[index]
    numbers = []
    for call in calls_of(scenario):
        rows = run_detector(call.audio, scenario.limits, models)
        steps = rows[rows["kind"] == IS_RIGHT]
        if len(steps):  # otherwise no key was found, and there is no sequence to judge
            numbers.append(LabelledNumber(steps["features"][:, :len(CONFIDENCE_FEATURES)],
                                          _count_right_steps(call, steps[:-1])))
    return numbers


def _percent(values: NDArray[np.bool_] | Floats) -> str:
    return f"{100 * np.mean(values):.1f}" if len(values) else "-"


def _print_results(by_scenario: list[list[LabelledNumber]], network: Floats) -> None:
    print_header("Scenario", "Right, %", "Mean confidence, %", "Right ones trusted, %",
                 "Trusted ones wrong, %")
    for scenario, numbers in zip(CONFIDENCE_SCENARIOS, by_scenario):
        is_right = np.array([number.is_right() for number in numbers])
        confidence = np.array([expit(scores(network, number.features)).prod()
                               for number in numbers])
        is_trusted = confidence >= TRUSTED
        print_row(scenario.name, *map(_percent, (is_right, confidence, is_trusted[is_right],
                                                 ~is_right[is_trusted])))


def train_confidence(models: Models) -> Floats:
    by_scenario = in_parallel(partial(_label_numbers, models), range(len(CONFIDENCE_SCENARIOS)))
    numbers = [number for scenario in by_scenario for number in scenario]
    # The network estimates P(this step is right | the earlier steps are right), so the steps after
    # a number's first error are left out. Errors come in clusters, and with those steps the product
    # would be too low.
    right = np.concatenate([number.features[:number.right_steps] for number in numbers])
    wrong = np.array([number.features[number.right_steps] for number in numbers
                      if not number.is_right()])
    network = train(Examples.of(right, 1), Examples.of(wrong, 1), len(CONFIDENCE_FEATURES), STEPS,
                    outlier_score=np.inf)
    _print_results(by_scenario, network)
    return network
