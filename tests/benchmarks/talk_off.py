"""Counts false keys in Debian packages of sounds that hold none.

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
    header("Recordings", "Hours", OURS, "`microphone`", PEER)
    sets = {f"`{name}`": [name] for name in names} or {
        "Speech, trained on": packages.SPEECH,
        "Music, trained on": packages.MUSIC,
        "Speech and effects, unseen": packages.VALIDATION_SPEECH,
        "Music, unseen": packages.VALIDATION_MUSIC,
    }
    for title, members in sets.items():
        hours, counts = false_keys(members, (OURS, f"{OURS} @preset=microphone", PEER))
        row(title, hours, *counts)


if __name__ == "__main__":
    main(sys.argv[1:])
