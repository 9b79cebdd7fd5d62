"""Fits the detector's weights, writes them, and prints how they do. `tools/dev train` runs it.

    python -m fit FITTED.cpp
"""

import sys
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sounds import packages
from sounds.pcm import PER_MS, RATE

from . import examples
from .examples import Chance, Examined, Recordings, Weights, in_parallel
from .scenarios import LESSONS
from .network import Examples, best_of_each, constant, scores, shifted, train
from .observer import (CONFIDENCE_TRAITS, GAP_TRAITS, HIDDEN_UNITS, KEY, PAIR_TRAITS, SHAPE_TRAITS,
                       Floats, Rows)

# What each error costs beside a missed key of weight 1.
FALSE_KEY_WEIGHT = 20
FALSE_KEY_BESIDE_KEYS_WEIGHT = 1
WRONG_KEY_WEIGHT = 0.2
FALSE_SUSPECT_WEIGHT = 0.3
LATE_SUSPECT_WEIGHT = 0.1
# Each key is also learnt as if none had come before it.
WITHOUT_KEYPAD_WEIGHT = 0.5

# The recordings seldom pause, but calls do. This much of their sound is taken to follow a silence.
SHARE_AFTER_QUIET = 0.03

# The scores needed are set so that the training recordings give at most this many an hour.
FALSE_KEYS_AN_HOUR = 1 / 130
FALSE_KEYS_AN_HOUR_BESIDE_KEYS = 0.55
FALSE_SUSPECTS_AN_HOUR_OF_SPEECH = 10

SIEVE_LOSES = 0.0002  # the share of keys that would have been found
RATES_HZ = (8000, 8250, 8520)

OPEN_SIEVE = constant(len(SHAPE_TRAITS), 1)


@dataclass
class Heard:
    lessons: list[Examined]
    speech: Recordings
    music: Recordings

    @staticmethod
    def using(weights: Weights, rates_hz: tuple[int, ...]) -> "Heard":
        return Heard(in_parallel(partial(examples.examine_lesson, weights), range(len(LESSONS))),
                     *(examples.examine_recordings(weights, names, rates_hz)
                       for names in (packages.SPEECH, packages.MUSIC)))


def best_rows(lesson: Examined, is_allowed: NDArray[np.bool_], pair: Floats) -> Rows:
    """A key needs just one good examination."""
    rows = lesson.right[is_allowed]
    return rows[best_of_each(scores(pair, rows["placed"]), lesson.presses[is_allowed])]


def keys_of(lessons: list[Examined], pair: Floats) -> Examples:
    parts = []
    for lesson, examined in zip(LESSONS, lessons):
        for weight, is_allowed in (
                (lesson.key_weight,
                 (examined.right["kind"] == KEY) & (examined.delays <= lesson.within_ms * PER_MS)),
                (lesson.suspect_weight * LATE_SUSPECT_WEIGHT,
                 examined.delays <= examples.SUSPECT_WITHIN_MS * PER_MS)):
            if weight and is_allowed.any():
                parts.append(Examples.of(best_rows(examined, is_allowed, pair)["placed"], weight))
    return Examples.joined(parts)


def after_quiet(chance: Chance) -> Floats:
    placed = chance.rows["placed"].copy()
    placed[:, PAIR_TRAITS.index("quiet before, dB")] = 1
    return placed


def others_of(heard: Heard) -> Examples:
    parts = []
    for lesson, examined in zip(LESSONS, heard.lessons):
        if not lesson.key_weight and not lesson.suspect_weight:
            continue  # it teaches confidence alone
        weight = WRONG_KEY_WEIGHT if examined.press_count else FALSE_KEY_WEIGHT * lesson.key_weight
        parts.append(Examples(examined.wrong["placed"], np.where(
            examined.wrong["kind"] == KEY, weight, FALSE_KEY_WEIGHT * lesson.suspect_weight)))
    for sound in (heard.speech, heard.music):
        parts += [Examples.of(sound.alone.rows["placed"], FALSE_KEY_WEIGHT),
                  Examples.of(sound.beside_keys.rows["placed"], FALSE_KEY_BESIDE_KEYS_WEIGHT),
                  Examples.of(sound.suspects.rows["placed"], FALSE_SUSPECT_WEIGHT),
                  Examples.of(after_quiet(sound.alone), FALSE_KEY_WEIGHT * SHARE_AFTER_QUIET),
                  Examples.of(after_quiet(sound.beside_keys),
                              FALSE_KEY_BESIDE_KEYS_WEIGHT * SHARE_AFTER_QUIET)]
    return Examples.joined(parts)


def occasions(chance: Chance, pair: Floats) -> Floats:
    """The best score in each second, from the highest down, as one pair is examined many times."""
    values = scores(pair, chance.rows["placed"])
    return -np.sort(-values[best_of_each(values, chance.rows["now"] // RATE)])


def score_for_rate(chance: Chance, pair: Floats, an_hour: float) -> float:
    """Chance pairs grow e times rarer with each point or so, which carries their rate beyond the
    few that the recordings hold."""
    best = occasions(chance, pair)
    count = max(round(an_hour * chance.hours), 30)
    points_for_e = np.mean(best[:count] - best[count])
    return float(best[count] + points_for_e * np.log(count / (an_hour * chance.hours)))


def fit_pairs(heard: Heard, without_keypad: list[Examined], pair: Floats | None) -> Floats:
    no = others_of(heard)
    for _ in range(2):
        chooser = constant(len(PAIR_TRAITS), 0) if pair is None else pair
        yes = keys_of(heard.lessons, chooser)
        if without_keypad:
            alone = keys_of(without_keypad, chooser)
            alone.weights *= WITHOUT_KEYPAD_WEIGHT
            yes = Examples.joined([yes, alone])
        pair = train(yes, no, len(PAIR_TRAITS), 8000, pair)
    assert pair is not None
    keyless = Chance.joined([heard.speech.alone, heard.music.alone])
    beside_keys = Chance.joined([heard.speech.beside_keys, heard.music.beside_keys])
    needed = score_for_rate(keyless, pair, FALSE_KEYS_AN_HOUR)
    # Until keys are found no keypad is known, and the sound beside them is like any other.
    if without_keypad:
        needed = max(needed, score_for_rate(beside_keys, pair, FALSE_KEYS_AN_HOUR_BESIDE_KEYS))
    return shifted(pair, -needed)


def fit_sieve(heard: Heard, without_keypad: list[Examined], pair: Floats, least: float) -> Floats:
    """Weights for the shape alone, which nearly every pair that `pair` accepts has enough of."""
    keys = keys_of(heard.lessons, pair)
    keys = Examples.joined([keys, keys_of(without_keypad, pair)])
    is_found = scores(pair, keys.placed) >= least
    yes = Examples(keys.placed[is_found], keys.weights[is_found] * 10)
    no = Examples.of(np.concatenate([sound.suspects.rows["placed"]
                                     for sound in (heard.speech, heard.music)]), 1)
    sieve = train(yes, no, len(SHAPE_TRAITS), 2000, lost_cause_score=np.inf)
    sieve = shifted(sieve, -float(np.quantile(scores(sieve, yes.placed), SIEVE_LOSES)))
    print(f"The sieve passes {100 * np.mean(scores(sieve, no.placed) >= 0):.1f} % of chance pairs.")
    return sieve


def fit_gaps(lessons: list[Examined]) -> Floats:
    pauses, dips = (Examples.joined([Examples.of(getattr(each, side)["placed"], lesson.gap_weight)
                                     for lesson, each in zip(LESSONS, lessons)
                                     if lesson.gap_weight]) for side in ("pauses", "dips"))
    return train(pauses, dips, len(GAP_TRAITS), 2000, lost_cause_score=np.inf)


def fit_confidence(weights: Weights) -> Floats:
    judged = in_parallel(partial(examples.judge_numbers, weights),
                         [index for index, lesson in enumerate(LESSONS) if lesson.is_number])
    placed = np.concatenate([each.rows["placed"] for each in judged])
    is_right = np.concatenate([each.is_right for each in judged])
    return train(Examples.of(placed[is_right], 1), Examples.of(placed[~is_right], 1),
                 len(CONFIDENCE_TRAITS), 4000, lost_cause_score=np.inf)


def report(heard: Heard, weights: Weights) -> None:
    _, pair, repeat, _, (suspect_score,) = weights
    print("\n| Lesson | Examined, % | Found, % | Suspects in time, % | Wrong | Pauses lost"
          " | Dips doubled |\n" + "|---" * 7 + "|")
    for lesson, each in zip(LESSONS, heard.lessons):
        values, is_key = scores(pair, each.right["placed"]), each.right["kind"] == KEY
        in_time = each.delays <= examples.SUSPECT_WITHIN_MS * PER_MS
        shares = [100 * len(np.unique(each.presses[chosen])) / max(each.press_count, 1)
                  for chosen in (is_key, is_key & (values >= 0),
                                 in_time & (values >= suspect_score))]
        print(f"| {lesson.name} | " + " | ".join(f"{share:.1f}" for share in shares)
              + f" | {sum(scores(pair, each.wrong['placed']) >= 0)}"
              f" | {sum(scores(repeat, each.pauses['placed']) < 0)}"
              f" | {sum(scores(repeat, each.dips['placed']) >= 0)} |")
    print("\n| Recordings | Hours | False keys | Hours beside keys | False keys there"
          " | False suspects an hour |\n" + "|---" * 6 + "|")
    unseen = (examples.examine_recordings(weights, names, RATES_HZ)
              for names in (packages.VALIDATION_SPEECH, packages.VALIDATION_MUSIC))
    for name, sound in zip(("Speech", "Music", "Unseen speech", "Unseen music"),
                           (heard.speech, heard.music, *unseen)):
        suspects = sum(occasions(sound.suspects, pair) >= suspect_score) / sound.suspects.hours
        print(f"| {name} | " + " | ".join(
            f"{chance.hours:.0f} | {sum(occasions(chance, pair) >= 0)}"
            for chance in (sound.alone, sound.beside_keys)) + f" | {suspects:.1f} |")


def as_written(weights: Floats) -> Floats:
    return np.array([float(f"{value:.3f}") for value in weights], np.float32)


def table(name: str, traits: list[str], weights: Floats) -> str:
    rows = weights[:-1].reshape(-1, HIDDEN_UNITS)
    lines = [f"    // {title}\n    " + ", ".join(f"{value:.3f}" for value in row) + ","
             for title, row in zip([*traits, "constant", "score"], rows)]
    return "\n".join([f"const float {name}[] = {{", *lines, f"    {weights[-1]:.3f}}};\n"])


def write(path: Path, weights: Weights) -> None:
    names = ("kSieveWeights", "kPairWeights", "kRepeatWeights", "kRightWeights")
    tables = map(table, names, (SHAPE_TRAITS, PAIR_TRAITS, GAP_TRAITS, CONFIDENCE_TRAITS), weights)
    path.write_text("\n".join([
        "// Written by `tools/dev train`. Do not edit it.\n// clang-format off",
        '#include "keys/classifier/models.h"\n\nnamespace dtmf {\nnamespace {\n', *tables,
        "}  // namespace\n",
        f"constinit const Models kTrainedModels{{{', '.join(names)}, {weights[4][0]:.3f}F}};",
        "\n}  // namespace dtmf\n"]))


def main(path: Path) -> None:
    # At first every pair is a suspect and none is a key, so each is examined as a lone key is.
    weights = [OPEN_SIEVE, constant(len(PAIR_TRAITS), -1), constant(len(GAP_TRAITS), 1),
               constant(len(CONFIDENCE_TRAITS), 0), np.array([-np.inf])]
    heard = Heard.using(weights, RATES_HZ[:1])
    without_keypad = heard.lessons
    weights[1] = fit_pairs(heard, [], None)
    # Then the keys that are found teach the keypad, and show their gaps.
    heard = Heard.using(weights, RATES_HZ)
    weights[1:3] = fit_pairs(heard, without_keypad, weights[1]), fit_gaps(heard.lessons)
    heard.lessons = in_parallel(partial(examples.examine_lesson, weights), range(len(LESSONS)))
    weights[1:3] = fit_pairs(heard, without_keypad, weights[1]), fit_gaps(heard.lessons)

    suspect_score = score_for_rate(heard.speech.suspects, weights[1],
                                   FALSE_SUSPECTS_AN_HOUR_OF_SPEECH)
    weights[0] = fit_sieve(heard, without_keypad, weights[1], suspect_score)
    weights[4] = np.array([suspect_score])
    weights = [as_written(each) for each in weights]
    weights[3] = fit_confidence(weights)
    write(path, weights)
    report(heard, weights)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
