"""Synthesises calls, and records which keys they hold and where."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from .pcm import PER_MS, RATE, Audio, peak

KEYPAD = "123A456B789C*0#D"
GROUPS_HZ = ((697, 770, 852, 941), (1209, 1336, 1477, 1633))

MARGIN_MS = 300  # of silence before a call's first key, and after its last pause
# Each pause is up to this much longer than asked. That is a little over one block of the detector,
# so keys begin at every alignment to its blocks.
JITTER_MS = 13


@dataclass(frozen=True)
class Keypad:
    """How a telephone, and the person or machine that uses it, sends keys."""

    ms: float = 80  # the length of a key
    pause_ms: float = 80
    dbm0: float = -18  # the level of each tone, before twist is applied
    twist_db: float = 0  # the high tone's level over the low tone's
    offsets_percent: tuple[float, float] = (0, 0)  # the frequency errors of the low and high groups
    ramp_ms: float = 0  # how long a key takes to fade in and out
    spread: float = 0  # a key lasts up to this fraction longer than `ms`
    pause_spread: float = 1  # a pause lasts up to this many times `pause_ms`
    # A further error for each of the eight tones, as in a keypad chip that makes them by dividing
    # one clock by whole numbers. The four row tones come first.
    errors_percent: tuple[float, ...] = (0,) * 8

    def tones(self, random: Generator, key: str) -> Audio:
        """One press of a key. Each tone begins at a random phase."""
        seconds = np.arange(round(self.ms * random.uniform(1, 1 + self.spread) * PER_MS)) / RATE
        tones = np.zeros(len(seconds))
        # `place` is the key's row or column. `side` gives each tone half of the twist.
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
    """Audio, with the keys that were dialled in it."""

    audio: Audio
    keys: str
    starts: list[int]  # of each key, in samples
    ends: list[int]
    dbm0: float  # the level of a key's two tones together

    def through(self, change: Callable[[Audio], Audio]) -> "Call":
        """The call with its audio passed through `change`, and cut or padded to its old length."""
        changed = change(self.audio)[:len(self.audio)]
        return replace(self, audio=np.pad(changed, (0, len(self.audio) - len(changed))))

    def with_silence(self, at: int, length: int) -> "Call":
        """The call with silence inserted before sample `at`, which must not be inside a key."""
        return replace(self, audio=np.insert(self.audio, at, np.zeros(length)),
                       starts=[start + length * (start >= at) for start in self.starts],
                       ends=[end + length * (end > at) for end in self.ends])

    def slots(self) -> list[Audio]:
        """The audio, cut where each key after the first begins."""
        return np.split(self.audio, self.starts[1:])


def dial(random: Generator, keys: Iterable[str], keypad: Keypad) -> Call:
    """A call that holds these keys and nothing else."""
    keys = "".join(keys)
    first_key_ms = random.integers(MARGIN_MS, MARGIN_MS + JITTER_MS)
    parts, starts, ends = [np.zeros(int(first_key_ms * PER_MS))], [], []
    position = len(parts[0])
    for key in keys:
        tones = keypad.tones(random, key)
        pause_ms = keypad.pause_ms * keypad.pause_spread ** random.random()
        pause = np.zeros(round((pause_ms + random.uniform(0, JITTER_MS)) * PER_MS))
        parts += [tones, pause]
        starts.append(position)
        ends.append(position + len(tones))
        position += len(tones) + len(pause)
    # The two tones' powers add: 10^(twist / 20) + 10^(-twist / 20) = 2 cosh(twist ln(10) / 20).
    pair_dbm0 = keypad.dbm0 + 10 * np.log10(2 * np.cosh(keypad.twist_db * np.log(10) / 20))
    audio = np.concatenate([*parts, np.zeros(MARGIN_MS * PER_MS)])
    return Call(audio, keys, starts, ends, pair_dbm0)


def any_keys(random: Generator, count: int) -> str:
    return "".join(KEYPAD[index] for index in random.integers(len(KEYPAD), size=count))
