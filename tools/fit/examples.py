"""Runs the lessons and the recordings through the detector, and labels what it weighed."""

import os
import pickle
import zlib
from dataclasses import dataclass, replace
from functools import partial
from hashlib import sha256
from multiprocessing import Pool
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sounds import packages
from sounds.dialling import KEYPAD, Call
from sounds.pcm import PER_MS, RATE, to_pcm

from .lessons import LESSONS, MICROPHONE
from .observer import GAP, KEY_PAIR, PAIR_TRAITS, SUSPECT_PAIR, Floats, Rows, listen

SEED = 4733
SUSPECT_WITHIN_MS = 68  # of a key's onset, or the mask's look-ahead no longer reaches it
SLACK = 25 * PER_MS  # codecs delay a key, and its edges are measured in noise
UNDECIDED = PAIR_TRAITS.undecided()


def _recipe_digest() -> str:
    here = Path(__file__).parent
    sources = [here / "lessons.py", *sorted((here.parent / "sounds").glob("*.py"))]
    return sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def calls_of(index: int) -> list[Call]:
    """Codecs are slow, so the calls are kept until their recipe changes."""
    lesson = LESSONS[index]
    kept = packages.CACHE / f"lesson-{index}-{SEED}-{_recipe_digest()}.pickle"
    if not kept.exists():
        for stale in packages.CACHE.glob(f"lesson-{index}-*"):
            stale.unlink()
        random = np.random.default_rng([SEED, zlib.crc32(lesson.name.encode())])
        calls = (lesson.make(random) for _ in range(lesson.calls))
        part = kept.with_suffix(f".{os.getpid()}")
        part.write_bytes(pickle.dumps([(to_pcm(call.audio), replace(call, audio=np.zeros(0)))
                                       for call in calls]))
        part.rename(kept)
    return [replace(call, audio=pcm) for pcm, call in pickle.loads(kept.read_bytes())]


@dataclass
class Examined:
    """One lesson's examinations, for keys or for suspects."""

    right: Rows  # of a true key, in time
    presses: NDArray[np.int64]  # which of the lesson's presses each of those is of
    press_count: int
    wrong: Rows  # of a key that was not being pressed, then or just before


def _examined(calls: list[Call], all_rows: list[Rows], kind: int, within_ms: float) -> Examined:
    right, presses, wrong, count = [], [], [], 0
    for call, rows in zip(calls, all_rows):
        rows = rows[rows["kind"] == kind]
        is_wrong = np.ones(len(rows), bool)
        for key, start, end in zip(call.keys, call.starts, call.ends):
            is_same = (rows["key"] == KEYPAD.index(key)) & (rows["end"] > start)
            is_wrong &= ~(is_same & (rows["start"] < end + RATE // 2))
            is_right = is_same & (rows["start"] < end) & (rows["now"] <= start + within_ms * PER_MS)
            right.append(rows[is_right])
            presses.append(np.full(is_right.sum(), count))
            count += 1
        wrong.append(rows[is_wrong])
    return Examined(np.concatenate([wrong[0][:0], *right]),
                    np.concatenate([np.zeros(0, np.int64), *presses]), count, np.concatenate(wrong))


def _pairs_of(index: int) -> tuple[Examined, Examined]:
    lesson, calls = LESSONS[index], calls_of(index)
    rows = [listen(call.audio, lesson.limits, UNDECIDED, UNDECIDED) for call in calls]
    return (_examined(calls, rows, KEY_PAIR, lesson.within_ms),
            _examined(calls, rows, SUSPECT_PAIR, SUSPECT_WITHIN_MS))


def _gaps_of(key_column: Floats, repeat_column: Floats, index: int) -> tuple[Rows, Rows]:
    """A lesson's pauses, and its dips."""
    pauses, dips = [], []
    for call in calls_of(index):
        rows = listen(call.audio, LESSONS[index].limits, key_column, None, repeat_column)
        rows = rows[rows["kind"] == GAP]
        starts, ends = (np.array(edges)[:, None] for edges in (call.starts, call.ends))
        is_same = np.array([KEYPAD.index(key) for key in call.keys])[:, None] == rows["key"]
        is_back_within = is_same & (rows["end"] > starts - SLACK) & (rows["end"] < ends + SLACK)
        pauses.append(rows[(is_back_within & (rows["start"] < starts)).any(axis=0)])
        dips.append(rows[(is_back_within & (rows["start"] >= starts)).any(axis=0)])
    return np.concatenate(pauses), np.concatenate(dips)


@dataclass
class Chance:
    """All that was weighed in one version of a recording."""

    package: str
    hours: float
    keys: Rows
    suspects: Rows  # only in the recording as it is


def _chance_in(package: str) -> list[Chance]:
    found: list[Chance] = []
    for pcm in packages.versions(package):
        rows = listen(pcm, MICROPHONE, UNDECIDED, None if found else UNDECIDED)
        found.append(Chance(package, len(pcm) / RATE / 3600, rows[rows["kind"] == KEY_PAIR],
                            rows[rows["kind"] == SUSPECT_PAIR]))
    return found


def chance_pairs(names: list[str]) -> list[Chance]:
    with Pool() as pool:
        return [version for found in pool.map(_chance_in, names, 1) for version in found]


def lesson_pairs() -> list[tuple[Examined, Examined]]:
    with Pool() as pool:
        return pool.map(_pairs_of, range(len(LESSONS)), 1)


def lesson_gaps(key_column: Floats, repeat_column: Floats) -> dict[int, tuple[Rows, Rows]]:
    indices = [index for index, lesson in enumerate(LESSONS) if lesson.gap_weight]
    with Pool() as pool:
        return dict(zip(indices, pool.map(partial(_gaps_of, key_column, repeat_column), indices,
                                          1)))
