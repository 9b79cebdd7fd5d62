"""8 kHz mono audio as arrays and as bytes."""

import subprocess

import numpy as np
from numpy.typing import NDArray

Audio = NDArray[np.float64]  # on the scale of 16-bit samples, but neither rounded nor clipped
Pcm = NDArray[np.int16]

RATE = 8000
PER_MS = RATE // 1000  # samples in a millisecond
RAW = ["-t", "s16", "-r", str(RATE), "-c", "1"]  # sox's options for this format

ZERO_DBM0_PEAK = 22827  # G.711 puts a full-scale sine at +3.14 dBm0


def peak(dbm0: float) -> float:
    """The peak amplitude of a sine at this level."""
    return ZERO_DBM0_PEAK * 10 ** (dbm0 / 20)


def to_pcm(audio: Audio | Pcm) -> Pcm:
    """Rounds and clips to 16 bits. Audio that is 16-bit already is not copied."""
    if audio.dtype == np.int16:
        return audio.astype("<i2", copy=False)
    return audio.round().clip(-32768, 32767).astype("<i2")


def to_bytes(audio: Audio | Pcm) -> bytes:
    return to_pcm(audio).tobytes()


def from_bytes(data: bytes) -> Audio:
    return np.frombuffer(data, "<i2").astype(np.float64)


def sox(*arguments: object, given: bytes = b"") -> bytes:
    """Runs sox with `given` as its input, and returns its output. Dither is off, because it would
    make the result differ from run to run."""
    command = ["sox", "-V0", "-D", *map(str, arguments)]
    return subprocess.run(command, input=given, capture_output=True, check=True).stdout
