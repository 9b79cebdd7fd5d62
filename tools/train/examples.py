"""Runs the lessons and the recordings through the detector, and labels what it weighed."""

import pickle
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from hashlib import sha256
from multiprocessing import Pool
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from sounds import packages
from sounds.dialling import KEYPAD, Call, Keypad, any_keys
from sounds.pcm import PER_MS, RATE, Pcm, to_pcm

from .scenarios import LESSONS, MICROPHONE
from .observer import KEY, RELEASE, REPEAT, RIGHT, SUSPECT, Floats, Presses, Rows, listen

SEED = 4733
SUSPECT_WITHIN_MS = 68  # of a key's onset, or the mask's look-ahead no longer reaches it
SLACK = 25 * PER_MS  # codecs delay a key, and its edges are measured in noise
KEY_EVERY = 2 * RATE  # in a recording that is heard with a keypad in mind
NO_PRESSES = np.zeros((1, 3), np.int64)

Weights = Sequence[Floats]
Given = TypeVar("Given")
Found = TypeVar("Found")


def in_parallel(work: Callable[[Given], Found], items: Iterable[Given]) -> list[Found]:
    with Pool() as pool:
        return pool.map(work, items, 1)


def _recipe_digest() -> str:
    here = Path(__file__).parent
    sources = [here / "scenarios.py", *sorted((here.parent / "sounds").glob("*.py"))]
    return sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def calls_of(index: int) -> list[Call]:
    """Codecs are slow, so the calls are kept until their recipe changes."""
    lesson = LESSONS[index]
    number = zlib.crc32(lesson.name.encode())
    kept = packages.CACHE / f"lesson-{number}-{SEED}-{_recipe_digest()}.pickle"
    if not kept.exists():
        for stale in packages.CACHE.glob(f"lesson-{number}-*"):
            stale.unlink()
        random = np.random.default_rng([SEED, number])
        calls = (lesson.make(random) for _ in range(lesson.calls))
        packages.keep(kept, pickle.dumps([(to_pcm(call.audio), replace(call, audio=np.zeros(0)))
                                          for call in calls]))
    return [replace(call, audio=pcm) for pcm, call in pickle.loads(kept.read_bytes())]


def _presses_of(call: Call) -> Presses:
    rows = [[KEYPAD.index(key), start, end]
            for key, start, end in zip(call.keys, call.starts, call.ends)]
    return np.array(rows, np.int64) if rows else NO_PRESSES


def _overlaps(presses: Presses, rows: Rows, after: int = 0) -> NDArray[np.bool_]:
    """For each press, the rows of its key that sounded with it, or up to `after` later."""
    keys, starts, ends = presses.T[:, :, None]
    return (rows["key"] == keys) & (rows["end"] > starts) & (rows["start"] < ends + after)


@dataclass
class Examined:
    """One lesson's examinations."""

    right: Rows  # of a true key
    presses: NDArray[np.int64]  # which of the lesson's presses each of those is of
    delays: NDArray[np.int64]  # from its onset
    press_count: int
    wrong: Rows  # of a key that was not being pressed, or of what was left of one
    pauses: Rows
    dips: Rows


def examine_lesson(weights: Weights, index: int) -> Examined:
    lesson = LESSONS[index]
    right, numbers, delays, wrong, pauses, dips, count = [], [], [], [], [], [], 0
    for call in calls_of(index):
        presses = _presses_of(call)
        rows = listen(call.audio, lesson.limits, weights, presses, lesson.suspect_weight > 0)
        pairs, releases = rows[rows["kind"] <= SUSPECT], rows[rows["kind"] == RELEASE]
        # Once a press has been released, to hear it again would double it.
        taken_until = np.where(_overlaps(presses, releases), releases["end"], 1 << 60).min(
            axis=1, initial=1 << 60)
        is_over = pairs["start"] >= taken_until[:, None]
        press, pair = np.nonzero(_overlaps(presses, pairs) & ~is_over)
        right.append(pairs[pair])
        numbers.append(press + count)
        delays.append(pairs["now"][pair] - presses[press, 1])
        count += len(call.keys)
        is_own = (_overlaps(presses, pairs, RATE // 2) & ~is_over).any(axis=0)
        wrong.append(pairs[~is_own & ((pairs["kind"] == KEY) | (not call.keys))])

        gaps = rows[rows["kind"] == REPEAT]
        keys, starts, ends = presses.T[:, :, None]
        is_back_in = (gaps["key"] == keys) & (gaps["end"] > starts - SLACK) & (gaps["end"] < ends)
        is_pause = (is_back_in & (gaps["start"] < starts)).any(axis=0)
        pauses.append(gaps[is_pause])
        dips.append(gaps[~is_pause])
    return Examined(np.concatenate(right), np.concatenate(numbers), np.concatenate(delays), count,
                    np.concatenate(wrong), np.concatenate(pauses), np.concatenate(dips))


@dataclass
class Chance:
    """All that was weighed in some hours of sound with no keys."""

    hours: float
    rows: Rows

    @staticmethod
    def joined(parts: Sequence["Chance"]) -> "Chance":
        """Each part's seconds are numbered apart."""
        rows = np.concatenate([part.rows for part in parts])
        rows["now"] += np.repeat(np.arange(len(parts)) << 32, [len(part.rows) for part in parts])
        return Chance(sum(part.hours for part in parts), rows)


def _with_keys(pcm: Pcm, seed: int) -> tuple[Pcm, Presses]:
    """Puts a clean key in every so often, from keypads about as loud as the sound."""
    random = np.random.default_rng(seed)
    pcm, presses = np.array(pcm), []
    for number, start in enumerate(range(RATE, len(pcm) - RATE, KEY_EVERY)):
        if number % 10 == 0:
            dbm0 = 20 * np.log10(pcm[start:start + 10 * KEY_EVERY:50].std() / 16000 + 0.02)
            keypad = Keypad(random.uniform(60, 200), dbm0=dbm0 + random.uniform(-14, 2),
                            twist_db=random.uniform(-2, 4),
                            offsets_percent=(random.uniform(-0.7, 0.7), random.uniform(-0.7, 0.7)))
            key = any_keys(random, 1)
            tones = to_pcm(np.pad(keypad.tones(random, key), 2 * SLACK))
        pcm[start:start + len(tones)] = tones
        presses.append([KEYPAD.index(key), start, start + len(tones)])
    return pcm, np.array(presses, np.int64)


def _chance_in(weights: Weights, rates_hz: Sequence[int], package: str) -> list[Chance]:
    alone, beside_keys = [], []
    for number, pcm in enumerate(packages.versions(package)):
        for rate_hz in rates_hz:
            rows = listen(pcm, MICROPHONE, weights, NO_PRESSES, rate_hz=rate_hz)
            alone.append(Chance(len(pcm) / rate_hz / 3600, rows[rows["kind"] == KEY]))
        # In pieces, as each examination is compared with every press.
        for piece in np.array_split(pcm, len(pcm) // (600 * RATE) + 1):
            mixed, presses = _with_keys(piece, number + len(piece))
            rows = listen(mixed, MICROPHONE, weights, presses)
            last = presses[np.searchsorted(presses[:, 1], rows["end"]) - 1]
            is_chance = (rows["kind"] == KEY) & (rows["start"] > last[:, 2])
            beside_keys.append(Chance(len(piece) / RATE / 3600, rows[is_chance]))
    pcm = packages.recording(package)
    suspects = Chance(len(pcm) / RATE / 3600, listen(pcm, MICROPHONE, weights, NO_PRESSES, True))
    return [Chance.joined(alone), Chance.joined(beside_keys), suspects]


@dataclass
class Recordings:
    alone: Chance
    beside_keys: Chance
    suspects: Chance


def examine_recordings(weights: Weights, names: list[str], rates_hz: Sequence[int]) -> Recordings:
    """Heard as if at another rate, a recording stands for other voices and other tunings."""
    found = in_parallel(partial(_chance_in, weights, rates_hz), names)
    return Recordings(*(Chance.joined(parts) for parts in zip(*found)))


@dataclass
class Judged:
    """Each key of a lesson's numbers with the pause before it, and each closing pause."""

    rows: Rows
    is_right: NDArray[np.bool_]


def judge_numbers(weights: Weights, index: int) -> Judged:
    all_rows, is_right = [], []
    for call in calls_of(index):
        rows = listen(call.audio, LESSONS[index].limits, weights)
        rows = rows[rows["kind"] == RIGHT]
        if not len(rows):
            continue
        overlaps, expected = _overlaps(_presses_of(call), rows[:-1], SLACK), 0
        for column in overlaps.T:
            later = np.flatnonzero(column[expected:])
            is_right.append(len(later) > 0 and later[0] == 0)
            expected += later[0] + 1 if len(later) else 0
        is_right.append(expected == len(call.keys))
        all_rows.append(rows)
    return Judged(np.concatenate(all_rows), np.array(is_right))
