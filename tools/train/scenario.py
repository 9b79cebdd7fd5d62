"""A scenario is one kind of call that training learns from. This module makes and caches them."""

import pickle
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from hashlib import sha256
from multiprocessing import Pool
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from sounds import packages
from sounds.dialling import Call
from sounds.pcm import to_pcm

from .observer import Limits

SEED = 4733

# Wide limits, for a telephone that is held to a microphone.
MICROPHONE = Limits(min_level_dbm0=-55, max_low_twist_db=24, max_high_twist_db=24)

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Scenario:
    # The name seeds the calls, so adding or changing one scenario leaves the others as they are.
    name: str
    make_call: Callable[[Generator], Call]
    call_count: int

    # The cost of each error in these calls. Confidence scenarios do not use the three weights.
    # key_weight is for a missed key. In a scenario with no keys it scales the cost of a false key.
    key_weight: float = 1
    suspect_weight: float = 0  # for a key that is not a suspect in time for the mask to remove it
    gap_weight: float = 0  # for a pause taken for a dip, or a dip taken for a pause

    limits: Limits = Limits()
    within_ms: float = np.inf  # a key must be accepted this soon after its onset


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Calls `work` on each item, in a pool of processes. The items are pickled, and a Scenario may
    hold a lambda, which cannot be. So pass a scenario's index instead of the scenario."""
    with Pool() as pool:
        return pool.map(work, items, 1)


def _digest_of_sources() -> str:
    """A hash of all the code that decides what the calls are."""
    here = Path(__file__).parent
    sources = [here / "calls.py", *sorted(here.glob("*scenario*.py")),
               *sorted((here.parent / "sounds").glob("*.py"))]
    return sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def calls_of(scenario: Scenario) -> list[Call]:
    """The scenario's calls, with 16-bit audio. Codecs are slow, so the calls are cached until the
    code that makes them changes."""
    number = zlib.crc32(scenario.name.encode())
    cached = packages.CACHE / f"scenario-{number}-{_digest_of_sources()}.pickle"
    if not cached.exists():
        for stale in packages.CACHE.glob(f"scenario-{number}-*"):
            stale.unlink()
        random = np.random.default_rng([SEED, number])
        calls = (scenario.make_call(random) for _ in range(scenario.call_count))
        packages.write_to_cache(cached, pickle.dumps(
            [(to_pcm(call.audio), replace(call, audio=np.zeros(0))) for call in calls]))
    return [replace(call, audio=pcm) for pcm, call in pickle.loads(cached.read_bytes())]
