"""Runs goertzeltone, and spandsp's fax detector beside it. Prints the tables of docs/tones.md."""

import ctypes
from collections.abc import Callable, Sequence

import numpy as np

from listening import messages_in_each
from sounds import codecs, mishaps, packages
from sounds.pcm import PER_MS, RATE, Audio, peak, to_pcm
from tables import header, row

ALL = "fax-calling;fax-answer;dial;ringback;busy;congestion;sit"
DBM0 = -18

# Name, cadence, cycles, and how far off its frequencies may be, in percent.
Tone = tuple[str, str, int, float]
FAX: list[Tone] = [("fax-calling", "1100/500,0/3000", 2, 3), ("fax-answer", "2100/2600", 1, 0.7)]
PROGRESS: list[Tone] = [
    ("dial", "350+440/3000", 1, 1), ("dial", "425/3000", 1, 1),
    ("ringback", "440+480/2000,0/4000", 3, 1), ("ringback", "425/1000,0/4000", 3, 1),
    ("ringback", "400+450/400,0/200,400+450/400,0/2000", 3, 1),
    ("busy", "480+620/500,0/500", 5, 1), ("busy", "400/375,0/375", 5, 1),
    ("busy", "425/500,0/500", 5, 1), ("congestion", "480+620/250,0/250", 8, 1),
    ("congestion", "400/400,0/350,400/225,0/525", 3, 1), ("congestion", "425/225,0/225", 8, 1),
    ("sit", "950/330,1400/330,1800/330", 1, 2.5),
    ("sit", "913.8/274,1370.6/274,1776.7/380", 1, 0.5)]

random = np.random.default_rng(2833)


def hiss(audio: Audio, dbm0: float) -> Audio:
    return audio + random.normal(0, peak(dbm0) / np.sqrt(2), len(audio))


def sound_of(tone: Tone) -> Audio:
    """Up to 8 % fast or slow, over hiss 35 dB down."""
    _, cadence, cycles, percent = tone
    pace, scale = random.uniform(0.92, 1.08), 1 + random.uniform(-percent, percent) / 100
    parts = [np.zeros(random.integers(RATE // 2, RATE))]
    for segment in cadence.split(",") * cycles:
        sines, ms = segment.split("/")
        seconds = np.arange(round(float(ms) * pace * PER_MS)) / RATE
        parts.append(peak(DBM0) * np.sum([np.sin(2 * np.pi * float(hz) * scale * seconds)
                                          for hz in sines.split("+")], axis=0))
    return hiss(np.concatenate([*parts, np.zeros(RATE)]), DBM0 - 35)


def ours(audio: Audio, tones: str = ALL) -> list[str]:
    pieces = np.array_split(audio, len(audio) // RATE // 60 + 1)
    return [message.get_string("tone")
            for messages in messages_in_each(f'goertzeltone tones="{tones}"', pieces)
            for message in messages if message.has_name("tone-event")]


def spandsp(audio: Audio, name: str) -> bool:
    """Whether its modem_connect_tones receiver, set for this tone, ever reports it."""
    library, pcm = ctypes.CDLL("libspandsp.so.2"), to_pcm(audio)
    library.modem_connect_tones_rx_init.restype = ctypes.c_void_p
    receiver = ctypes.c_void_p(library.modem_connect_tones_rx_init(
        None, 1 if name == "fax-calling" else 2, None, None))
    is_heard = False
    for first in range(0, len(pcm) - 160, 160):
        library.modem_connect_tones_rx(receiver, ctypes.c_void_p(pcm[first:].ctypes.data), 160)
        is_heard |= library.modem_connect_tones_rx_get(receiver) != 0
    library.modem_connect_tones_rx_free(receiver)
    return is_heard


def percent(results: Sequence[bool]) -> float:
    return 100 * float(np.mean(results))


def named() -> None:
    paths: list[tuple[str, Callable[[Audio], Audio]]] = [
        ("Clean", lambda audio: audio),
        ("-40 dBm0", lambda audio: audio * 10 ** (-22 / 20)),
        ("0 dB SNR", lambda audio: hiss(audio, DBM0)),
        ("GSM full rate", lambda audio: codecs.through_sox(audio, "gsm")),
        ("Opus with 2 % lost", lambda audio: codecs.through_opus(random, audio, 0.02)),
        ("3 dB above speech", lambda audio: audio + mishaps.background(
            random, packages.VALIDATION_SPEECH[:1], len(audio), DBM0 - 3))]
    header("Named right, %", "Call progress", "Fax", "Fax, by spandsp", "Beep")
    for title, path in paths:
        progress, fax = ([(tone[0], path(sound_of(tone))) for tone in tones]
                         for tones in (PROGRESS * 20, FAX * 100))
        beeps = [path(sound_of(("beep", f"{400 * 5 ** random.random()}/{random.uniform(170, 1300)}",
                                1, 0))) for _ in range(200)]
        row(title, *(percent([ours(audio) == [name] for name, audio in calls])
                     for calls in (progress, fax)),
            percent([spandsp(audio, name) for name, audio in fax]),
            percent([ours(audio, "beep") == ["beep"] for audio in beeps]))


def invented() -> None:
    header("Recordings", "Hours", "Tones named", "Beeps an hour")
    for title, members in (("Speech", packages.SPEECH + packages.VALIDATION_SPEECH),
                           ("Hold music", packages.HOLD_MUSIC),
                           ("Games' music and effects",
                            packages.MUSIC[1:] + packages.VALIDATION_MUSIC)):
        sounds = [packages.recording(member) for member in members]
        hours = sum(map(len, sounds)) / RATE / 3600
        tones, beeps = (sum(len(ours(sound.astype(np.float32), wanted)) for sound in sounds)
                        for wanted in (ALL, "beep"))
        row(title, hours, tones, beeps / hours)


if __name__ == "__main__":
    named()
    invented()
