"""Synthesised keys, with the truth about each."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from .pcm import PER_MS, RATE, Audio, peak

KEYPAD = "123A456B789C*0#D"
GROUPS_HZ = ((697, 770, 852, 941), (1209, 1336, 1477, 1633))


@dataclass(frozen=True)
class Keypad:
    ms: float = 80
    pause_ms: float = 80
    dbm0: float = -18  # of each tone, were there no twist
    twist_db: float = 0  # the high tone over the low
    offsets_percent: tuple[float, float] = (0, 0)
    ramp_ms: float = 0  # to fade in and out
    spread: float = 0  # a key lasts up to this fraction longer
    pause_spread: float = 1  # and a pause up to this many times as long
    errors_percent: tuple[float, ...] = (0,) * 8  # of each tone, as a divided clock has them

    def tones(self, random: Generator, key: str) -> Audio:
        seconds = np.arange(round(self.ms * random.uniform(1, 1 + self.spread) * PER_MS)) / RATE
        tones = np.zeros(len(seconds))
        for group, place, offset, side in zip(GROUPS_HZ, divmod(KEYPAD.index(key), 4),
                                              self.offsets_percent, (-0.5, 0.5)):
            error = self.errors_percent[place + 4 * (side > 0)]
            cycles = group[place] * (1 + (offset + error) / 100) * seconds + random.random()
            tones += peak(self.dbm0 + side * self.twist_db) * np.sin(2 * np.pi * cycles)
        if self.ramp_ms:
            tones *= np.minimum(np.minimum(seconds, seconds[::-1]) * 1000 / self.ramp_ms, 1)
        return tones


@dataclass(frozen=True)
class Call:
    audio: Audio
    keys: str
    starts: list[int]  # in samples
    ends: list[int]
    dbm0: float  # of both tones together

    def through(self, change: Callable[[Audio], Audio]) -> "Call":
        changed = change(self.audio)[:len(self.audio)]
        return replace(self, audio=np.pad(changed, (0, len(self.audio) - len(changed))))

    def slots(self) -> list[Audio]:
        """The audio, cut where each key after the first begins."""
        return np.split(self.audio, self.starts[1:])


def dial(random: Generator, keys: Iterable[str], keypad: Keypad) -> Call:
    """Each pause is up to 13 ms longer, so that keys fall at any alignment."""
    keys = "".join(keys)
    parts, starts, ends = [np.zeros(int(random.integers(300, 313) * PER_MS))], [], []
    position = len(parts[0])
    for key in keys:
        tones = keypad.tones(random, key)
        pause_ms = keypad.pause_ms * keypad.pause_spread ** random.random()
        pause = np.zeros(round((pause_ms + random.uniform(0, 13)) * PER_MS))
        parts += [tones, pause]
        starts.append(position)
        ends.append(position + len(tones))
        position += len(tones) + len(pause)
    pair_dbm0 = keypad.dbm0 + 10 * np.log10(2 * np.cosh(keypad.twist_db * np.log(10) / 20))
    return Call(np.concatenate([*parts, np.zeros(300 * PER_MS)]), keys, starts, ends, pair_dbm0)


def any_keys(random: Generator, count: int) -> str:
    return "".join(KEYPAD[index] for index in random.integers(len(KEYPAD), size=count))
