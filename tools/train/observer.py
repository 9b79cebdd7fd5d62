"""Runs the real detector, and returns a row for each inference that it makes.

observer.cpp is the other side of this interface. The OBSERVER environment variable names the shared
library that is built from it.
"""

import ctypes
import itertools
import os
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sounds.pcm import RATE, Audio, Pcm, to_pcm

Floats = NDArray[np.floating[Any]]
Rows = NDArray[np.void]  # of type ROW
Presses = NDArray[np.int64]  # for each key that was dialled: its index on the keypad, start and end

# The kinds of row. The first four are the values of Question, in src/keys/classifier/models.h. The
# last is not an inference, and marks the release of a key.
IS_KEY, IS_SUSPECT, IS_REPEAT, IS_RIGHT, RELEASE = range(5)

_library = ctypes.CDLL(os.environ["OBSERVER"])
_library.feature_name.restype = ctypes.c_char_p
_library.run_detector.restype = ctypes.c_void_p

HIDDEN_UNITS: int = _library.hidden_units()


def _feature_names(network: int) -> list[str]:
    names = (_library.feature_name(ctypes.c_size_t(network), ctypes.c_size_t(index))
             for index in itertools.count())
    return [name.decode() for name in itertools.takewhile(bool, names)]


SHAPE_FEATURES, PAIR_FEATURES, GAP_FEATURES, CONFIDENCE_FEATURES = map(_feature_names, range(4))

# The same layout as Row in observer.cpp. The features are normalised. The pair network has the most
# of them, and the other networks' rows are padded with zeros.
ROW = np.dtype([("start", "i8"), ("end", "i8"), ("now", "i8"), ("kind", "i4"), ("key", "i4"),
                ("score", "f4"), ("features", "f4", len(PAIR_FEATURES))], align=True)


@dataclass(frozen=True)
class Limits:
    """The detector's limits, as in src/common/settings.h."""

    min_level_dbm0: float = -45
    max_low_twist_db: float = 12
    max_high_twist_db: float = 12
    tolerance_percent: float = 2.4
    min_duration_ms: float = 32
    min_pause_ms: float = 25


@dataclass(frozen=True)
class Models:
    """The weights of the four networks, as in src/keys/classifier/models.h."""

    pre_classifier: Floats
    pair: Floats
    gap: Floats
    confidence: Floats
    suspect_score: float

    def networks(self) -> list[Floats]:
        return [self.pre_classifier, self.pair, self.gap, self.confidence]


def run_detector(audio: Audio | Pcm, limits: Limits, models: Models, presses: Presses | None = None,
                 seeks_suspects: bool = False, rate_hz: int = RATE) -> Rows:
    """Returns a row for each inference that the detector makes about `audio`.

    With `presses`, the detector's decisions are overruled so that it accepts no other key, and so
    never learns a keypad from a false one. Without, it runs as it does for a user, and collects all
    the keys into one sequence. `seeks_suspects` also scores the pairs that only the mask needs."""
    pcm, row_count = to_pcm(audio), ctypes.c_size_t()
    settings = np.array(astuple(limits), np.float64)
    tables = [np.ascontiguousarray(table, np.float32)
              for table in [*models.networks(), np.array([models.suspect_score])]]
    # The fields of Request in observer.cpp, each of which is 64 bits wide.
    request = np.array([pcm.ctypes.data, len(pcm), rate_hz, settings.ctypes.data, seeks_suspects,
                        *((0, 0) if presses is None else (presses.ctypes.data, len(presses))),
                        *(table.ctypes.data for table in tables),
                        *(table.size for table in tables)], np.uint64)
    address = _library.run_detector(ctypes.c_void_p(request.ctypes.data), ctypes.byref(row_count))
    if row_count.value == ctypes.c_size_t(-1).value:
        raise MemoryError("there is no room for the detector's inferences")
    return np.frombuffer(ctypes.string_at(address, row_count.value * ROW.itemsize), ROW)
