"""8 kHz mono audio as arrays and as bytes."""

import subprocess

import numpy as np
from numpy.typing import NDArray

Audio = NDArray[np.float64]
Pcm = NDArray[np.int16]

RATE = 8000
PER_MS = RATE // 1000
RAW = ["-t", "s16", "-r", str(RATE), "-c", "1"]  # as sox puts it


def peak(dbm0: float) -> float:
    return 22827 * 10 ** (dbm0 / 20)


def to_pcm(audio: Audio | Pcm) -> Pcm:
    if audio.dtype == np.int16:
        return audio.astype("<i2", copy=False)
    return audio.round().clip(-32768, 32767).astype("<i2")


def to_bytes(audio: Audio | Pcm) -> bytes:
    return to_pcm(audio).tobytes()


def from_bytes(data: bytes) -> Audio:
    return np.frombuffer(data, "<i2").astype(np.float64)


def sox(*arguments: object, given: bytes = b"") -> bytes:
    command = ["sox", "-V0", "-D", *map(str, arguments)]
    return subprocess.run(command, input=given, capture_output=True, check=True).stdout
