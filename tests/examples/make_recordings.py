#!/usr/bin/python3
"""Writes the recordings that the commands in the manual read.

    make_recordings.py FOLDER

The files are card.wav, caller.wav, agent.wav, bot.wav and missed.wav, all 8 kHz mono. A file that
already exists is an error, and is left as it is.
"""

import math
import sys
import wave
from array import array
from pathlib import Path

RATE_HZ = 8000
KEYPAD = "123A456B789C*0#D"
ROWS_HZ = (697, 770, 852, 941)
COLUMNS_HZ = (1209, 1336, 1477, 1633)
TONE_AMPLITUDE = 4000  # about -15 dBm0
KEY_MS = 100

# The agent's telephone returns the caller's audio this much later, and 25 dB down.
ECHO_MS = 300
ECHO_GAIN = 10 ** (-25 / 20)


def silence(ms: int) -> list[float]:
    return [0.0] * (ms * RATE_HZ // 1000)


def dial(keys: str, pause_ms: int = 100, key_ms: int = KEY_MS, low_db: float = 0) -> list[float]:
    """`low_db` is the level of the row's tone, relative to the column's."""
    low_gain = 10 ** (low_db / 20)
    samples: list[float] = []
    for key in keys:
        row, column = divmod(KEYPAD.index(key), len(COLUMNS_HZ))
        for index in range(key_ms * RATE_HZ // 1000):
            low = math.sin(math.tau * ROWS_HZ[row] * index / RATE_HZ)
            high = math.sin(math.tau * COLUMNS_HZ[column] * index / RATE_HZ)
            samples.append(TONE_AMPLITUDE * (low_gain * low + high))
        samples += silence(pause_ms)
    return samples


def write(path: Path, samples: list[float]) -> None:
    with open(path, "xb") as file, wave.open(file, "wb") as recording:
        recording.setnchannels(1)
        recording.setsampwidth(2)
        recording.setframerate(RATE_HZ)
        recording.writeframes(array("h", [round(sample) for sample in samples]).tobytes())


def make_recordings(folder: Path) -> None:
    caller = silence(1200) + dial("4929", pause_ms=400) + silence(2000)
    echo = silence(ECHO_MS) + [ECHO_GAIN * sample for sample in caller]
    write(folder / "card.wav", silence(200) + dial("412*4111111111111111#"))
    write(folder / "caller.wav", caller)
    write(folder / "agent.wav", echo[:len(caller)])
    write(folder / "bot.wav", silence(600) + dial("00") + silence(3000) + dial("1234"))
    # The 9 has too much twist for the default limits, and the 0 is too short.
    write(folder / "missed.wav",
          silence(200) + dial("15") + dial("9", low_db=-16) + dial("0", key_ms=24) + dial("#"))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    try:
        make_recordings(Path(sys.argv[1]))
    except OSError as error:
        sys.exit(str(error))
