"""The detector's own measurements, through observer.cpp."""

import ctypes
import itertools
import os
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sounds.pcm import Audio, Pcm, to_pcm

Floats = NDArray[np.floating[Any]]
Rows = NDArray[np.void]

KEY_PAIR, SUSPECT_PAIR, GAP, PRESS = range(4)

_library = ctypes.CDLL(os.environ["OBSERVER"])
_library.describe_trait.restype = ctypes.c_char_p
_library.run_detector.restype = ctypes.c_void_p

SHAPE_TRAIT_COUNT: int = _library.shape_trait_count()


@dataclass(frozen=True)
class Limits:
    min_level_dbm0: float = -45
    max_low_twist_db: float = 12
    max_high_twist_db: float = 12
    tolerance_percent: float = 2.4
    min_duration_ms: float = 32
    min_pause_ms: float = 25


class Traits:
    """One table of traits. A column for it is the points of each step, then those needed."""

    def __init__(self, is_of_gap: bool) -> None:
        self.names, all_marks = [], []
        for index in itertools.count():
            marks = (ctypes.c_float * 4)()
            name = _library.describe_trait(is_of_gap, ctypes.c_size_t(index), marks)
            if name is None:
                break
            self.names.append(name.decode())
            all_marks.append(list(marks))
        self.marks = np.array(all_marks, np.float32)

    def steps(self, rows: Rows) -> Floats:
        """How much of each step each row has climbed."""
        values = rows["traits"][:, :len(self.names), None]
        climbed = (values - self.marks[:, :-1]) / np.diff(self.marks)
        return climbed.clip(0, 1).reshape(len(rows), self.marks[:, 1:].size)

    def margins(self, rows: Rows, column: Floats) -> Floats:
        pieces = np.array_split(rows, len(rows) // 100000 + 1)
        points = column[:-1].astype(np.float32)
        return np.concatenate([self.steps(piece) @ points for piece in pieces]) - column[-1]

    def undecided(self) -> Floats:
        """A column that accepts nothing and gives up on nothing."""
        return np.append(np.zeros(self.marks[:, 1:].size), 1)


PAIR_TRAITS, GAP_TRAITS = Traits(False), Traits(True)
ROW = np.dtype([("start", "i8"), ("end", "i8"), ("now", "i8"), ("kind", "i4"), ("key", "i4"),
                ("traits", "f4", len(PAIR_TRAITS.names))], align=True)


def listen(audio: Audio | Pcm, limits: Limits = Limits(), key: Floats | None = None,
           suspect: Floats | None = None, repeat: Floats = GAP_TRAITS.undecided()) -> Rows:
    def pointer(column: Floats | None) -> object:
        return None if column is None else (ctypes.c_float * len(column))(*column)

    pcm, count = to_pcm(audio), ctypes.c_size_t()
    address = _library.run_detector(
        ctypes.c_void_p(pcm.ctypes.data), ctypes.c_size_t(len(pcm)),
        (ctypes.c_double * 6)(*astuple(limits)), pointer(key), pointer(suspect), pointer(repeat),
        ctypes.byref(count))
    if count.value == ctypes.c_size_t(-1).value:
        raise MemoryError("the detector's rows")
    return np.frombuffer(ctypes.string_at(address, count.value * ROW.itemsize), ROW)
