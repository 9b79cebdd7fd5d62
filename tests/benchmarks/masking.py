"""Measures what goertzeldtmfmask lets out and what it takes. Prints the tables of docs/masking.md.

    masking.py PICTURE.svg
"""

import sys
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from matplotlib import rcParams
from matplotlib.figure import Figure

from eavesdropping import named_after_mishaps
from listening import masked
from sounds import codecs, mishaps, packages
from sounds.dialling import Keypad, any_keys, dial
from sounds.pcm import PER_MS, RATE, Audio, peak, to_pcm
from tables import header, row

LOOKAHEADS_MS = (60, 80, 300)
KEYPAD = Keypad(40, 900, spread=9)  # 40 to 400 ms
HISS_DEVIATION = peak(-50) / np.sqrt(2)  # 35 dB under a key

random = np.random.default_rng(2833)


def hiss(length: int) -> Audio:
    return random.normal(0, HISS_DEVIATION, length)


def print_hidden(name: str, keypad: Keypad = KEYPAD, path: Callable[[Audio], Audio] = lambda a: a,
                 over_speech_db: float | None = None, more: str = "") -> None:
    """A key is hidden if all that gets out of it has less energy than ten samples of the hiss."""
    is_hidden: list[list[bool]] = [[] for _ in LOOKAHEADS_MS]
    for _ in range(20):
        call = dial(random, any_keys(random, 40), keypad).through(path)
        mixed = call if over_speech_db is None else mishaps.over(random, call, packages.PROMPTS,
                                                                 over_speech_db)
        heard = to_pcm(mixed.audio + hiss(len(call.audio)))
        power = call.audio ** 2
        # What lies 10 dB under the hiss, such as a codec's idle pattern, cannot be read.
        power *= np.convolve(power, np.full(8 * PER_MS, 1 / 8 / PER_MS),
                             "same") > HISS_DEVIATION**2 / 10
        for results, ms in zip(is_hidden, LOOKAHEADS_MS):
            gain = masked(f"lookahead={ms * 10 ** 6} {more}", heard) / (heard + (heard == 0))
            leaked = np.add.reduceat(power * gain ** 2, np.array(call.starts) - 50 * PER_MS)
            results += list(leaked < 10 * HISS_DEVIATION ** 2)
    row(name, *(100 * float(np.mean(results)) for results in is_hidden))


def leaks() -> None:
    header("Keys hidden, %", *(f"{ms} ms" for ms in LOOKAHEADS_MS))
    print_hidden("Clean")
    print_hidden("Fading in and out over 30 ms", replace(KEYPAD, ms=100, spread=3, ramp_ms=30))
    print_hidden("Fading at 8 Hz", path=lambda audio: mishaps.faded(random, audio, 8, 4))
    print_hidden("An echo 250 ms later, 25 dB down",
                 path=lambda audio: mishaps.echoed(audio, 250, -25))
    print_hidden("Too short to report, 15 to 30 ms", replace(KEYPAD, ms=15, spread=1))
    print_hidden("Scraps of 5 to 12 ms", replace(KEYPAD, ms=5, spread=1.4))
    print_hidden("The low tone 30 dB down", replace(KEYPAD, dbm0=-33, twist_db=30))
    print_hidden("The high tone 40 dB down", replace(KEYPAD, dbm0=-38, twist_db=-40, ms=60))
    print_hidden("Too twisted, 20 dB", replace(KEYPAD, dbm0=-28, twist_db=20))
    print_hidden("Too far off, 3 %", replace(KEYPAD, offsets_percent=(3, -3)))
    print_hidden("GSM full rate", path=lambda audio: codecs.through_sox(audio, "gsm"))
    print_hidden("Opus with 5 % lost", path=lambda audio: codecs.through_opus(random, audio, 0.05))
    print_hidden("G.729 with 3 % lost", path=lambda audio: codecs.through_g729(random, audio, 0.03))
    print_hidden("In rooms, RT60 0.4 s", path=lambda audio: mishaps.in_room(random, audio, 400, -6))
    print_hidden("In live rooms, RT60 0.8 s", replace(KEYPAD, pause_ms=1200),
                 lambda audio: mishaps.in_room(random, audio, 800, 0))
    print_hidden("MP3 at 16 kbit/s", path=lambda audio: codecs.through_mp3(audio, 16000))
    print_hidden("10 dB above speech", over_speech_db=10)
    print_hidden("As loud as speech", over_speech_db=0)
    print_hidden("10 dB below speech", over_speech_db=-10)
    print_hidden("The same, with `hold` at 3 s", over_speech_db=-10, more=f"hold={3 * 10 ** 9}")


def costs() -> None:
    header("Audio changed", "At the default")
    call = dial(random, any_keys(random, 200), Keypad(100, 900))
    heard = to_pcm(call.audio + hiss(len(call.audio)))
    row("ms for a clean 100 ms key",
        np.sum(masked("", heard) != heard) / PER_MS / len(call.keys), places=0)
    is_talk = np.zeros(len(heard), bool)
    for end in call.ends:
        is_talk[end + 30 * PER_MS:][:RATE // 2] = True
    heard = to_pcm(heard + is_talk * mishaps.background(random, packages.PROMPTS, len(heard), -21))
    row("ms of speech that starts 30 ms after a key",
        np.sum(is_talk & (masked("", heard) != heard)) / PER_MS / len(call.keys), places=0)
    for name, members in (("unseen speech and effects", packages.VALIDATION_SPEECH),
                          ("unseen music", packages.VALIDATION_MUSIC)):
        sounds = [packages.recording(member) for member in members]
        length = sum(map(len, sounds))
        changed = sum(int(np.sum(masked("", sound) != sound)) for sound in sounds)
        row(f"% of samples in {length / RATE / 3600:.1f} h of {name}", 100 * changed / length,
            places=3)


def draw(path: str) -> None:
    call = dial(random, "4", Keypad(100, 300))
    wet = dial(random, "9",
               Keypad(80, 400)).through(lambda audio: mishaps.in_room(random, audio, 300, -8))
    keys = np.concatenate([call.audio[1200:-2400], wet.audio[1200:-2400]])
    before = to_pcm(keys + hiss(len(keys)))
    rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "same every run"})
    figure = Figure(figsize=(7, 4), layout="tight")
    for axes, (title, pcm) in zip(figure.subplots(3, sharex=True), (
            ("Before: a clean key, and one in a room, over hiss", before),
            ("After", masked("", before)), ("After, with fill=tone", masked("fill=tone", before)))):
        blocks = pcm[:len(pcm) // 20 * 20].reshape(-1, 20).astype(np.float64)
        dbm0 = 10 * np.log10(2 * np.mean(blocks ** 2, axis=1) / peak(0) ** 2 + 1e-8)
        axes.fill_between(
            np.arange(len(dbm0)) * 20 / PER_MS, -70,
            dbm0.clip(-70).round(), linewidth=0)
        axes.set(ylim=(-70, -5), ylabel="dBm0")
        axes.set_title(title, loc="left", fontsize="medium")
    axes.set_xlabel("ms")
    figure.savefig(path, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    draw(sys.argv[1])
    leaks()
    named_after_mishaps()
    costs()
