"""Prints the fitted lines of src/base/thresholds.h, and how they do. `tools/dev fit` runs it."""

import sys

import numpy as np

from sounds import packages
from sounds.pcm import RATE

from . import examples
from .examples import Chance, Examined
from .lessons import LESSONS
from .regression import Examples, best_of_each, fit
from .observer import GAP_TRAITS, PAIR_TRAITS, SHAPE_TRAIT_COUNT, Floats, Rows, Traits

ROUNDS = 5
EASY_MARGIN = -9  # chance pairs under this teach nothing

# What a false key, and a false suspect, cost beside a missed key of weight 1.
FALSE_KEY_WEIGHT = 30
FALSE_SUSPECT_WEIGHT = 3
WRONG_KEY_WEIGHT = 4
WRONG_KEY_HEAD_START_POINTS = 2.5  # among true keys, it may get the points of their run

SIEVE_PASSES = 0.04  # the share of chance pairs that are surveyed

# The points needed are set so that the training recordings give this many an hour.
FALSE_KEYS_AN_HOUR = 1 / 60
FALSE_SUSPECTS_AN_HOUR_OF_SPEECH = 13


def say(text: str = "") -> None:
    print(text, file=sys.stderr, flush=True)


def occasions(rows: Rows, column: Floats) -> Floats:
    """The best margin in each second, as one chance pair is examined many times."""
    margins = PAIR_TRAITS.margins(rows, column)
    return margins[best_of_each(margins, rows["now"] // RATE)]


def fit_pairs(lessons: list[Examined], weights: list[float], chance: list[Rows],
              false_weight: float, wrong_weight: float) -> Floats:
    yes = Examples.joined([Examples.of(PAIR_TRAITS.steps(lesson.right), weight)
                           for lesson, weight in zip(lessons, weights)])
    firsts = np.cumsum([0] + [lesson.press_count for lesson in lessons])
    presses = np.concatenate([lesson.presses + first for lesson, first in zip(lessons, firsts)])
    yes, presses = yes.only(yes.weights > 0), presses[yes.weights > 0]
    sources = [(rows, false_weight, 0.0) for rows in chance] + [
        (lesson.wrong, wrong_weight, WRONG_KEY_HEAD_START_POINTS) if lesson.press_count
        else (lesson.wrong, false_weight * weight, 0) for lesson, weight in zip(lessons, weights)]

    column = np.append(np.full(yes.steps.shape[1], 0.5), 0)
    column[-1] = np.median(yes.margins(column))
    for _ in range(ROUNDS):
        parts = []
        for rows, weight, extra in sources:
            margins = PAIR_TRAITS.margins(rows, column)
            hard = rows[margins + extra > EASY_MARGIN]
            parts.append(Examples.of(PAIR_TRAITS.steps(hard), weight, extra))
        best = yes.only(best_of_each(yes.margins(column), presses))
        column = fit(best, Examples.joined(parts), column)
    return column.round(1)


def with_rate(column: Floats, rows: list[Rows], hours: float, an_hour: float) -> Floats:
    """Chance pairs grow e times rarer with each point or so, which carries their rate beyond the
    few that the recordings hold."""
    margins = -np.sort(-np.concatenate([occasions(each, column) for each in rows]))
    count = max(round(an_hour * hours), 30)
    points_for_e = np.mean(margins[:count] - margins[count])
    shift = margins[count] + points_for_e * np.log(count / (an_hour * hours))
    return np.append(column[:-1], round(column[-1] + shift, 1))


def fit_sieve(lessons: list[Examined], weights: list[float], chance: list[Rows],
              column: Floats) -> Floats:
    """Points for the shape alone, which nearly every pair that earns `column` has enough of."""
    def shape_steps(rows: Rows) -> Floats:
        steps = PAIR_TRAITS.steps(rows)
        steps[:, 3 * SHAPE_TRAIT_COUNT:] = 0
        return steps

    found = []
    for lesson, weight in zip(lessons, weights):
        passes = PAIR_TRAITS.margins(lesson.right, column) >= 0
        if weight:
            found.append((Examples.of(shape_steps(lesson.right[passes]),
                                      weight), lesson.presses[passes]))
    rows = np.concatenate(chance)
    no = Examples.of(shape_steps(rows[::len(rows) // 100000 + 1]))
    sieve = PAIR_TRAITS.undecided()
    for _ in range(2):
        yes = Examples.joined(
            [each.only(best_of_each(each.margins(sieve), presses)) for each, presses in found])
        sieve = fit(yes, no, sieve).round(1)
    sieve[-1] = round(sieve[-1] + np.quantile(no.margins(sieve), 1 - SIEVE_PASSES), 1)
    say(f"A sieve loses {100 * np.mean(yes.margins(sieve) < 0):.3f} % of what would be found.")
    return sieve


def fit_gaps(key_column: Floats) -> Floats:
    """Some traits of a gap depend on how earlier ones were judged, so each round starts again."""
    column = -GAP_TRAITS.undecided()
    for _ in range(3):
        gaps = examples.lesson_gaps(key_column, column)
        pauses, dips = (
            Examples.joined([Examples.of(GAP_TRAITS.steps(both[side]), LESSONS[index].gap_weight)
                             for index, both in gaps.items()]) for side in (0, 1))
        column = fit(pauses, dips, column).round(1)
    say("\n| Lesson | Pauses | taken for dips | Dips | taken for pauses |\n|---|---|---|---|---|")
    for index, (paused, dipped) in gaps.items():
        say(f"| {LESSONS[index].name} | {len(paused)}"
            f" | {sum(GAP_TRAITS.margins(paused, column) < 0)}"
            f" | {len(dipped)} | {sum(GAP_TRAITS.margins(dipped, column) >= 0)} |")
    return column


def percent_found(lesson: Examined, column: Floats) -> str:
    found = np.unique(lesson.presses[PAIR_TRAITS.margins(lesson.right, column) >= 0])
    return (f"{100 * len(found) / lesson.press_count:.1f} of"
            f" {100 * len(np.unique(lesson.presses)) / lesson.press_count:.1f}")


def report_lessons(lessons: list[tuple[Examined, Examined]], key: Floats, suspect: Floats) -> None:
    say("\n| Lesson | Keys, % found of % examined | Suspects in time |\n|---|---|---|")
    for lesson, (keys, suspects) in zip(LESSONS, lessons):
        if keys.press_count and (lesson.key_weight or lesson.suspect_weight):
            say(f"| {lesson.name} | {percent_found(keys, key) if lesson.key_weight else ''}"
                f" | {percent_found(suspects, suspect) if lesson.suspect_weight else ''} |")


def report_chance(name: str, chance: list[Chance], key: Floats, suspect: Floats) -> None:
    searched = [version for version in chance if len(version.suspects)]
    keys = sum(sum(occasions(version.keys, key) >= 0) for version in chance)
    suspects = sum(sum(occasions(version.suspects, suspect) >= 0) for version in searched)
    say(f"| {name} | {sum(version.hours for version in chance):.1f} | {keys}"
        f" | {suspects / sum(version.hours for version in searched):.1f} |")


def print_column(name: str, traits: Traits, column: Floats) -> None:
    print(f"constexpr std::array<StepPoints, {len(traits.names)}> k{name}Points{{{{")
    for trait, points in zip(traits.names, column[:-1].reshape(len(traits.names), -1)):
        if name.endswith("Sieve") and traits.names.index(trait) >= SHAPE_TRAIT_COUNT:
            break
        print("    {" + ", ".join(f"{value:4.1f}F" for value in points) + f"}},  // {trait}")
    print(f"}}}};\nconstexpr float k{name}PointsNeeded = {column[-1]:.1f}F;")


def main() -> None:
    speech, music = map(examples.chance_pairs, (packages.SPEECH, packages.MUSIC))
    lessons = examples.lesson_pairs()
    chance = speech + music

    key_rows = [version.keys for version in chance]
    key = fit_pairs([keys for keys, _ in lessons], [lesson.key_weight for lesson in LESSONS],
                    key_rows, FALSE_KEY_WEIGHT, WRONG_KEY_WEIGHT)
    key = with_rate(key, key_rows, sum(version.hours for version in chance), FALSE_KEYS_AN_HOUR)

    suspect = fit_pairs([suspects for _, suspects in lessons],
                        [lesson.suspect_weight for lesson in LESSONS],
                        [version.suspects for version in chance], FALSE_SUSPECT_WEIGHT, 0.3)
    spoken = [version for version in speech if len(version.suspects)]
    suspect = with_rate(suspect, [version.suspects for version in spoken],
                        sum(version.hours for version in spoken), FALSE_SUSPECTS_AN_HOUR_OF_SPEECH)

    key_sieve = fit_sieve([keys for keys, _ in lessons], [lesson.key_weight for lesson in LESSONS],
                          key_rows, key)
    suspect_sieve = fit_sieve([suspects for _, suspects in lessons],
                              [lesson.suspect_weight for lesson in LESSONS],
                              [version.suspects for version in chance], suspect)
    report_lessons(lessons, key, suspect)
    repeat = fit_gaps(key)
    say("\n| Recordings | Hours | False keys | False suspects an hour |\n|---|---|---|---|")
    report_chance("Speech, trained on", speech, key, suspect)
    report_chance("Music, trained on", music, key, suspect)
    report_chance("Speech, unseen", examples.chance_pairs(packages.UNSEEN_SPEECH), key, suspect)
    report_chance("Music, unseen", examples.chance_pairs(packages.UNSEEN_MUSIC), key, suspect)
    say()
    print_column("Key", PAIR_TRAITS, key)
    print_column("Suspect", PAIR_TRAITS, suspect)
    print_column("KeySieve", PAIR_TRAITS, key_sieve)
    print_column("SuspectSieve", PAIR_TRAITS, suspect_sieve)
    print_column("Repeat", GAP_TRAITS, repeat)


if __name__ == "__main__":
    main()
