"""Prints how the trained pair and gap networks do, as Markdown tables."""

import numpy as np

from sounds import packages
from sounds.pcm import PER_MS

from .examples import label_recordings
from .key_training import RATES_HZ, SUSPECT_WITHIN_MS, TrainingSet, best_score_of_each_second
from .network import scores
from .observer import IS_KEY, Models, Rows
from .scenarios import SCENARIOS


def print_header(*titles: str) -> None:
    print("\n| " + " | ".join(titles) + " |\n" + "|---" * len(titles) + "|")


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |")


def print_scenarios(training_set: TrainingSet, models: Models) -> None:
    print_header("Scenario", "Passed the validity tests, %", "Found, %", "Suspects in time, %",
                 "False keys", "Pauses missed", "Dips taken for pauses")

    def count_repeats(gaps: Rows) -> int:
        return sum(scores(models.gap, gaps["features"]) >= 0)

    for scenario, examples in zip(SCENARIOS, training_set.scenarios):
        true_scores = scores(models.pair, examples.true_pairs["features"])
        is_valid = examples.true_pairs["kind"] == IS_KEY
        is_in_time = examples.delays <= SUSPECT_WITHIN_MS * PER_MS
        shares = [len(np.unique(examples.press_numbers[chosen])) / max(examples.press_count, 1)
                  for chosen in (is_valid, is_valid & (true_scores >= 0),
                                 is_in_time & (true_scores >= models.suspect_score))]
        print_row(scenario.name, *(f"{100 * share:.1f}" for share in shares),
                  sum(scores(models.pair, examples.false_pairs["features"]) >= 0),
                  len(examples.pauses) - count_repeats(examples.pauses),
                  count_repeats(examples.dips))


def print_recordings(training_set: TrainingSet, models: Models) -> None:
    recordings = {
        "Training speech": training_set.speech,
        "Training music": training_set.music,
        "Validation speech": label_recordings(models, packages.VALIDATION_SPEECH, RATES_HZ),
        "Validation music": label_recordings(models, packages.VALIDATION_MUSIC, RATES_HZ)}
    print_header("Recordings", "Hours", "False keys", "Hours beside keys", "False keys there",
                 "False suspects an hour")
    for name, sound in recordings.items():
        alone, beside_keys, suspects = (best_score_of_each_second(false_pairs, models.pair)
                                        for false_pairs in (sound.alone, sound.beside_keys,
                                                            sound.suspects))
        print_row(name, f"{sound.alone.hours:.0f}", sum(alone >= 0),
                  f"{sound.beside_keys.hours:.0f}", sum(beside_keys >= 0),
                  f"{sum(suspects >= models.suspect_score) / sound.suspects.hours:.1f}")
