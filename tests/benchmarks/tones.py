"""Runs goertzeltone, and spandsp's fax detector beside it. Prints the tables of docs/tones.md."""

import ctypes
import itertools
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from listening import messages_in_each
from sounds import codecs, mishaps, packages
from sounds.pcm import PER_MS, RATE, Audio, Pcm, peak, to_pcm
from tables import header, row

COUNTRY_TABLE = Path(__file__).resolve().parents[2] / "src/tones/plan/countries.cpp"
DEFAULT_TONES = "fax-calling;fax-answer;dial;ringback;busy;congestion;sit"
DBM0 = -18
TRIALS = 100
VOICES = packages.VALIDATION_SPEECH[:1]

random = np.random.default_rng(2833)


class Tone(NamedTuple):
    name: str
    pattern: str
    country: str = ""


FAX = [Tone("fax-calling", "1100/500,0/3000"), Tone("fax-answer", "2100/2600,0/5000")]
USUAL_SIT = "950/330,1400/330,1800/330,0/1000"


def national_tones() -> list[Tone]:
    """Every tone of every country, read from the element's own table."""
    tones = []
    for text in COUNTRY_TABLE.read_text().split("{.code")[1:]:
        fields = dict(re.findall(r'\.(\w+) =\s+"([^"]*)"', ".code" + text))
        code = fields.pop("code")
        del fields["name"]
        fields.setdefault("sit", USUAL_SIT)
        # Where congestion sounds just like busy, it is called busy.
        tones += [Tone("busy" if pattern == fields.get("busy") else name, pattern, code)
                  for name, pattern in fields.items()]
    return tones


def needs_country(tone: Tone) -> bool:
    """Broken dial tones and unusual information tones have no worldwide pattern."""
    return {"dial": "/" in tone.pattern, "sit": tone.pattern != USUAL_SIT}.get(tone.name, False)


def play(pattern: str, seconds: float) -> Audio:
    """Whole segments for at least `seconds`, up to 4 % fast or slow and 0.7 % off in frequency."""
    pace, pitch = random.uniform(0.96, 1.04), random.uniform(0.993, 1.007)
    parts: list[Audio] = []
    for segment in itertools.cycle(pattern.split(",")):
        sound, _, ms = segment.partition("/")
        sines, _, modulation = sound.partition("*")
        length = round(float(ms) * pace * PER_MS if ms else seconds * RATE)
        radians = 2 * np.pi * np.arange(length) / RATE
        wave = np.sum([np.sin(radians * float(hz) * pitch) for hz in sines.split("+")], axis=0)
        parts.append(peak(DBM0) * wave * (1 + 0.9 * np.sin(radians * float(modulation or 0))))
        if not ms or sum(map(len, parts)) >= seconds * RATE:
            break
    return np.concatenate(parts)


def hiss(audio: Audio, dbm0: float) -> Audio:
    return audio + random.normal(0, peak(dbm0) / np.sqrt(2), len(audio))


def quiet(least_s: float, most_s: float) -> Audio:
    return np.zeros(round(random.uniform(least_s, most_s) * RATE))


def on_a_line(*parts: Audio) -> Audio:
    return hiss(np.concatenate([quiet(0.3, 0.6), *parts, quiet(1.5, 1.5)]), DBM0 - 35)


def talk() -> Audio:
    speech = mishaps.background(random, VOICES, int(random.integers(2 * RATE, 4 * RATE)), -20)
    return np.concatenate([speech, quiet(0, 1.5)])


def beep() -> Audio:
    hz = 400 * 5 ** random.random()
    return play(f"{hz}", random.uniform(0.18, 0.75))


def names_in(audio: Audio | Pcm, tones: str = DEFAULT_TONES, country: str = "") -> list[str]:
    pieces = np.array_split(audio, len(audio) // RATE // 60 + 1)
    element = f'goertzeltone tones="{tones}"' + (f" country={country}" if country else "")
    return [message.get_string("tone") for messages in messages_in_each(element, pieces)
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


Line = Callable[[Audio], Audio]
LINES: list[tuple[str, Line]] = [
    ("Clean", lambda audio: audio),
    ("-40 dBm0", lambda audio: audio * 10 ** ((-40 - DBM0) / 20)),
    ("Clipped, with a DC offset", lambda audio: (audio * 3.0).clip(-4000, 4000) + 3000.0),
    ("0 dB SNR", lambda audio: hiss(audio, DBM0)),
    ("GSM full rate", lambda audio: codecs.through_sox(audio, "gsm")),
    ("Opus with 2 % lost", lambda audio: codecs.through_opus(random, audio, 0.02)),
    ("3 dB above speech",
     lambda audio: audio + mishaps.background(random, VOICES, len(audio), DBM0 - 3))]


def is_right_worldwide(tone: Tone, audio: Audio) -> bool:
    """One country's busy tone is another's congestion, so either name is right for both."""
    either = [["busy"], ["congestion"]]
    return names_in(audio) in (either if [tone.name] in either else [[tone.name]])


def any_ringing(tones: Sequence[Tone]) -> Audio:
    rings = [tone.pattern for tone in tones if tone.name == "ringback"]
    return np.concatenate([play(random.choice(rings), random.uniform(1, 6)), quiet(0.5, 0.5)])


def print_named(tones: Sequence[Tone]) -> None:
    header("Named right, %", "No country", "With `country`", "Fax", "Fax, by spandsp", "Voicemail")
    for title, line in LINES:
        national = [(tone, line(on_a_line(play(tone.pattern, 8)))) for tone in tones]
        fax = [(tone.name, line(on_a_line(play(tone.pattern, 3.8))))
               for tone in FAX * (TRIALS // len(FAX))]
        calls = [line(on_a_line(any_ringing(tones), talk(), beep())) for _ in range(TRIALS)]
        row(title,
            percent([is_right_worldwide(tone, audio)
                     for tone, audio in national if not needs_country(tone)]),
            percent([names_in(audio, country=tone.country) == [tone.name]
                     for tone, audio in national]),
            percent([names_in(audio) == [name] for name, audio in fax]),
            percent([spandsp(audio, name) for name, audio in fax]),
            percent([names_in(audio, "voicemail") == ["voicemail"] for audio in calls]))


def print_false_voicemails(tones: Sequence[Tone]) -> None:
    refusals = [tone.pattern for tone in tones if tone.name in ("busy", "congestion", "sit")]
    calls: list[tuple[str, Callable[[], Audio]]] = [
        ("A person answers", lambda: on_a_line(any_ringing(tones), talk())),
        ("An announcement, then ringing", lambda: on_a_line(talk(), any_ringing(tones), talk())),
        ("An announcement, then busy, congestion or SIT",
         lambda: on_a_line(talk(), play(random.choice(refusals), 4)))]
    lines = [(title, line) for title, line in LINES if title in ("Clean", "Opus with 2 % lost")]
    header("False `voicemail`, % of calls that have no beep", *(title for title, _ in lines))
    for title, call in calls:
        row(title, *(percent([bool(names_in(line(call()), "voicemail")) for _ in range(2 * TRIALS)])
                     for _, line in lines))


def print_invented() -> None:
    header("Recordings", "Hours", "Default tones named", "`beep` an hour", "`voicemail` an hour")
    for title, members in (("Speech", packages.SPEECH + packages.VALIDATION_SPEECH),
                           ("Hold music", packages.HOLD_MUSIC),
                           ("Games' music and effects",
                            packages.MUSIC[1:] + packages.VALIDATION_MUSIC)):
        hours, names = 0.0, []
        for member in members:
            sound = packages.recording(member)
            hours += len(sound) / RATE / 3600
            names += names_in(sound, DEFAULT_TONES + ";beep;voicemail")
        beeps, voicemails = names.count("beep"), names.count("voicemail")
        row(title, hours, len(names) - beeps - voicemails, beeps / hours, voicemails / hours)


if __name__ == "__main__":
    all_tones = national_tones()
    print(f"{len(all_tones)} tones of {len({tone.country for tone in all_tones})} countries")
    print_named(all_tones)
    print_false_voicemails(all_tones)
    print_invented()
