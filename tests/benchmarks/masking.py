"""Measures what goertzeldtmfmask lets out and what it takes. Prints the tables of docs/masking.md.

    masking.py PICTURE.svg
"""

import sys
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from matplotlib import rcParams
from matplotlib.figure import Figure
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, sosfilt

from eavesdropping import named_after_mishaps
from listening import masked
from sounds import codecs, mishaps, packages
from sounds.dialling import Call, Keypad, any_keys, dial
from sounds.pcm import PER_MS, RATE, Audio, peak, to_pcm
from tables import header, row

LOOKAHEADS_MS = (60, 80, 300)
KEYPAD = Keypad(40, 900, spread=9)  # 40 to 400 ms
FRAGMENTS = Keypad(5, 300, spread=1.4)  # 5 to 12 ms
MISTUNED = replace(KEYPAD, offsets_percent=(3, -3))
HISS_DEVIATION = peak(-50) / np.sqrt(2)  # 35 dB under a key

# What happens to the keys between the keypad and the mask.
Path = Callable[[Audio], Audio]

random = np.random.default_rng(2833)


def hiss(length: int) -> Audio:
    return random.normal(0, HISS_DEVIATION, length)


def unchanged(audio: Audio) -> Audio:
    return audio


def dialled(keypad: Keypad, path: Path, calls: int = 20) -> Call:
    """Calls of 40 keys, end to end. Each goes through `path` alone, so each has its own room."""
    parts = [dial(random, any_keys(random, 40), keypad).through(path) for _ in range(calls)]
    offsets = np.cumsum([0, *(len(part.audio) for part in parts)])
    return replace(
        parts[0], audio=np.concatenate([part.audio for part in parts]),
        keys="".join(part.keys for part in parts),
        starts=[start + offset for part, offset in zip(parts, offsets) for start in part.starts],
        ends=[end + offset for part, offset in zip(parts, offsets) for end in part.ends])


def percent_hidden(call: Call, mixed: Audio, properties: str = "") -> float:
    """Masks `mixed`, which is the call with other sound added. A key is hidden if all that gets
    out of it has less energy than ten samples of the hiss."""
    heard = to_pcm(mixed)
    heard[heard == 0] = 1  # so that the mask's gain shows in every sample
    gain = masked(properties, heard) / heard
    power = call.audio ** 2
    # What lies 10 dB under the hiss, such as a codec's idle pattern, cannot be read.
    power *= uniform_filter1d(power, 8 * PER_MS) > HISS_DEVIATION ** 2 / 10
    leaked = np.add.reduceat(power * gain ** 2, np.array(call.starts) - 50 * PER_MS)
    return 100 * float(np.mean(leaked < 10 * HISS_DEVIATION ** 2))


def print_by_lookahead(name: str, keypad: Keypad = KEYPAD, path: Path = unchanged,
                       over_speech_db: float | None = None, more: str = "") -> None:
    call = dialled(keypad, path)
    mixed = call if over_speech_db is None else mishaps.over(random, call, packages.PROMPTS,
                                                             over_speech_db)
    audio = mixed.audio + hiss(len(call.audio))
    row(name, *(percent_hidden(call, audio, f"lookahead={ms * 10 ** 6} {more}")
                for ms in LOOKAHEADS_MS))


def overloaded(audio: Audio) -> Audio:
    """Clips at half the amplitude of a tone at -18 dBm0."""
    return audio.clip(-peak(-24), peak(-24))


def with_echo(audio: Audio) -> Audio:
    return mishaps.echoed(audio, 250, -25)


def through_lossy_opus(audio: Audio) -> Audio:
    return codecs.through_opus(random, audio, 0.05)


def with_weak_tone(twist_db: float) -> Keypad:
    """The louder tone stays at -18 dBm0. Positive twist weakens the low tone."""
    return replace(KEYPAD, dbm0=-18 - abs(twist_db) / 2, twist_db=twist_db)


def hidden_by_lookahead() -> None:
    header("Keys hidden, %", *(f"{ms} ms" for ms in LOOKAHEADS_MS))
    show = print_by_lookahead
    show("Clean")
    show("Fading in and out over 30 ms", replace(KEYPAD, ms=100, spread=3, ramp_ms=30))
    show("Fading at 8 Hz", path=lambda audio: mishaps.faded(random, audio, 8, 4))
    show("An echo 250 ms later, 25 dB down", path=with_echo)
    show("Too short to report, 15 to 30 ms", replace(KEYPAD, ms=15, spread=1))
    show("Fragments of 5 to 12 ms", FRAGMENTS)
    show("Fragments 10 dB above speech", FRAGMENTS, over_speech_db=10)
    show("Too far off to report, 3 %", MISTUNED)
    show("The low tone 20 dB down", with_weak_tone(20))
    show("The low tone 30 dB down", with_weak_tone(30))
    show("The high tone 40 dB down", with_weak_tone(-40))
    show("The high tone missing", with_weak_tone(-100))
    show("The high tone 15 dB down, clipped", with_weak_tone(-15), overloaded)
    show("The high tone 15 dB down, clipped on one side", with_weak_tone(-15),
         lambda audio: audio.clip(None, peak(-30)))
    show("The high tone 22 dB down, in rooms, clipped", with_weak_tone(-22),
         lambda audio: overloaded(mishaps.in_room(random, audio, 300, -6)))
    show("GSM full rate", path=lambda audio: codecs.through_sox(audio, "gsm"))
    show("Opus with 5 % lost", path=through_lossy_opus)
    show("G.729 with 3 % lost", path=lambda audio: codecs.through_g729(random, audio, 0.03))
    show("MP3 at 16 kbit/s", path=lambda audio: codecs.through_mp3(audio, 16000))
    show("In rooms, RT60 0.4 s", path=lambda audio: mishaps.in_room(random, audio, 400, -6))
    show("In live rooms, RT60 0.8 s", replace(KEYPAD, pause_ms=1200),
         lambda audio: mishaps.in_room(random, audio, 800, 0))
    show("10 dB above speech", over_speech_db=10)
    show("As loud as speech", over_speech_db=0)
    show("10 dB below speech", over_speech_db=-10)
    show("The same, with `hold` at 3 s", over_speech_db=-10, more=f"hold={3 * 10 ** 9}")


def print_by_rumble(name: str, keypad: Keypad = KEYPAD, path: Path = unchanged) -> None:
    call = dialled(keypad, path, calls=10)
    length = len(call.audio)
    line = call.audio + hiss(length)
    hum = peak(-18) * np.sin(2 * np.pi * 50 * np.arange(length) / RATE)
    rumble = sosfilt(butter(12, 280, fs=RATE, output="sos"), random.normal(size=length))
    rumble *= hum.std() / rumble.std()
    row(name, *(percent_hidden(call, line + added)
                for added in (0, 10000, hum * 10 ** (-10 / 20), hum * 10 ** (10 / 20), rumble)))


def hidden_by_rumble() -> None:
    header("Keys hidden, %", "Nothing added", "DC of 10,000", "50 Hz, -10 dB", "50 Hz, +10 dB",
           "Rumble, 0 dB")
    print_by_rumble("Clean")
    print_by_rumble("An echo 250 ms later, 25 dB down", path=with_echo)
    print_by_rumble("Fragments of 5 to 12 ms", FRAGMENTS)
    print_by_rumble("Too far off to report, 3 %", MISTUNED)
    print_by_rumble("The low tone 30 dB down", with_weak_tone(30))
    print_by_rumble("The high tone 15 dB down, clipped", with_weak_tone(-15), overloaded)
    print_by_rumble("Opus with 5 % lost", path=through_lossy_opus)


def costs() -> None:
    header("Audio changed", "At the default")
    call = dial(random, any_keys(random, 200), Keypad(100, 900))
    heard = to_pcm(call.audio + hiss(len(call.audio)))
    row("Muted for a clean 100 ms key, ms",
        np.sum(masked("", heard) != heard) / PER_MS / len(call.keys), places=0)
    is_talk = np.zeros(len(heard), bool)
    for end in call.ends:
        is_talk[end + 30 * PER_MS:][:RATE // 2] = True
    heard = to_pcm(heard + is_talk * mishaps.background(random, packages.PROMPTS, len(heard), -21))
    row("Lost from speech that starts 30 ms after a key, ms",
        np.sum(is_talk & (masked("", heard) != heard)) / PER_MS / len(call.keys), places=0)
    for name, members in (("validation speech and effects", packages.VALIDATION_SPEECH),
                          ("validation music", packages.VALIDATION_MUSIC)):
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
    hidden_by_lookahead()
    hidden_by_rumble()
    named_after_mishaps()
    costs()
