"""Counts false keys in Debian packages of recordings that hold no keys.

Each recording is played four ways, so the table gives both the distinct hours and the hours played.

    talk_off.py [PACKAGE...]
"""

import sys
from collections.abc import Sequence

import numpy as np

from listening import OURS, PEER, keys_in_each
from sounds import packages
from sounds.pcm import RATE
from tables import header, row


def false_keys(names: Sequence[str], elements: Sequence[str]) -> tuple[float, list[int]]:
    """Hours played and each element's count."""
    versions = [version for name in names for version in packages.versions(name)]
    counts = [0] * len(elements)
    for pcm in versions:
        pieces = np.array_split(pcm, len(pcm) // RATE // 10 + 1)
        for index, element in enumerate(elements):
            counts[index] += len("".join(keys_in_each(element, pieces)))
    return sum(map(len, versions)) / RATE / 3600, counts


def main(names: Sequence[str]) -> None:
    header("Recordings", "Distinct hours", "Hours played", OURS, "`microphone`", PEER)
    sets = {f"`{name}`": [name] for name in names} or {
        "Speech, training set": packages.SPEECH,
        "Music, training set": packages.MUSIC,
        "Speech and effects, validation set": packages.VALIDATION_SPEECH,
        "Music, validation set": packages.VALIDATION_MUSIC,
    }
    for title, members in sets.items():
        hours, counts = false_keys(members, (OURS, f"{OURS} @preset=microphone", PEER))
        distinct_hours = sum(len(packages.recording(name)) for name in members) / RATE / 3600
        row(title, distinct_hours, hours, *counts)


if __name__ == "__main__":
    main(sys.argv[1:])
