"""The detector's own measurements, through observer.cpp."""

import ctypes
import itertools
import os
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sounds.pcm import RATE, Audio, Pcm, to_pcm

Floats = NDArray[np.floating[Any]]
Rows = NDArray[np.void]
Presses = NDArray[np.int64]  # a row of key, start and end for each

KEY, SUSPECT, REPEAT, RIGHT, RELEASE = range(5)

_library = ctypes.CDLL(os.environ["OBSERVER"])
_library.trait_name.restype = ctypes.c_char_p
_library.run_detector.restype = ctypes.c_void_p

HIDDEN_UNITS: int = _library.hidden_units()


def _names(table: int) -> list[str]:
    names = (_library.trait_name(ctypes.c_size_t(table), ctypes.c_size_t(index))
             for index in itertools.count())
    return [name.decode() for name in itertools.takewhile(bool, names)]


SHAPE_TRAITS, PAIR_TRAITS, GAP_TRAITS, CONFIDENCE_TRAITS = map(_names, range(4))
ROW = np.dtype([("start", "i8"), ("end", "i8"), ("now", "i8"), ("kind", "i4"), ("key", "i4"),
                ("score", "f4"), ("placed", "f4", len(PAIR_TRAITS))], align=True)


@dataclass(frozen=True)
class Limits:
    min_level_dbm0: float = -45
    max_low_twist_db: float = 12
    max_high_twist_db: float = 12
    tolerance_percent: float = 2.4
    min_duration_ms: float = 32
    min_pause_ms: float = 25


def listen(audio: Audio | Pcm, limits: Limits, weights: Sequence[Floats],
           presses: Presses | None = None, seeks_suspects: bool = False,
           rate_hz: int = RATE) -> Rows:
    """`weights` are those of the sieve, pairs, gaps and confidence, and then the score of a
    suspect. With `presses`, no other pair is taken for a key."""
    pcm, count = to_pcm(audio), ctypes.c_size_t()
    settings = np.array(astuple(limits), np.float64)
    tables = [np.ascontiguousarray(table, np.float32) for table in weights]
    assert len(tables) == 5
    request = np.array([pcm.ctypes.data, len(pcm), rate_hz, settings.ctypes.data, seeks_suspects,
                        *((0, 0) if presses is None else (presses.ctypes.data, len(presses))),
                        *(table.ctypes.data for table in tables),
                        *(table.size for table in tables)], np.uint64)
    address = _library.run_detector(ctypes.c_void_p(request.ctypes.data), ctypes.byref(count))
    if count.value == ctypes.c_size_t(-1).value:
        raise MemoryError("the detector's rows")
    return np.frombuffer(ctypes.string_at(address, count.value * ROW.itemsize), ROW)
