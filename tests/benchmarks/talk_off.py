"""Counts false keys in folders of recordings that hold none.

    talk_off.py FOLDER...
"""

import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from listening import OURS, PEER, RATE, RAW, Audio, from_bytes, keys_in_each, recordings_in, sox
from listening import to_bytes

SPEEDS = (0.9, 1.0, 1.1)


def false_keys(recording: Audio, elements: Sequence[str]) -> tuple[float, list[int]]:
    """Hours played and each element's count.

    It plays as recorded, then at three speeds without the bass, which stands for other callers.
    """
    versions = [to_bytes(recording)]
    versions += [sox(*RAW, "-", *RAW, "-", "speed", speed, "highpass", 300, "highpass", 300,
                     given=versions[0]) for speed in SPEEDS]
    counts = [0] * len(elements)
    for version in versions:
        seconds = np.array_split(from_bytes(version), len(version) // 2 // RATE + 1)
        for index, element in enumerate(elements):
            counts[index] += len("".join(keys_in_each(element, seconds)))
    return sum(map(len, versions)) / 2 / RATE / 3600, counts


def main(folders: Sequence[str]) -> None:
    print(f"| Recordings | Hours | {OURS} | {PEER} |\n|---|---|---|---|")
    for folder in map(Path, folders):
        hours, (ours, peer) = false_keys(recordings_in(folder), (OURS, PEER))
        print(f"| `{folder.name}` | {hours:.1f} | {ours} | {peer} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
