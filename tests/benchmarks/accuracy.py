"""Runs goertzeldtmf and dtmfdetect on the same signals. Prints the tables of docs/accuracy.md.

    accuracy.py PLOT.svg                  prints every table, and draws the plot
    accuracy.py PLOT.svg whole-numbers    prints only the tables about whole numbers and confidence
"""

import argparse
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from matplotlib import rcParams
from matplotlib.figure import Figure

from listening import OURS, PEER, digits_of, messages_in_each, right_keys
from sounds import codecs, mishaps, places
from sounds.dialling import KEYPAD, Call, Keypad, dial
from sounds.mishaps import in_noise, over
from sounds.packages import HOLD_MUSIC, PROMPTS, VALIDATION_MUSIC, VALIDATION_SPEECH
from sounds.pcm import PER_MS, RATE, Audio
from tables import header, row
from talk_off import false_keys

Mishap = Callable[[Call], Call]

ALONE_MS = 3100  # a pause after which one key no longer vouches for the next
PRESETS = ("line", "fast", "radio", "microphone")
TRUSTED = 0.9  # the least confidence that an application should accept
SECOND_NS = 10 ** 9
PIN_LENGTH = 4

random = np.random.default_rng(2833)  # not the seed that training uses


def on_audio(change: Callable[..., Audio], *arguments: object) -> Mishap:
    return lambda call: call.through(lambda audio: change(audio, *arguments))


def at_random(change: Callable[..., Audio], *arguments: object) -> Mishap:
    """Over hiss 40 dB down, as digital silence is kinder than any line."""
    return lambda call: in_noise(random, call, 40).through(
        lambda audio: change(random, audio, *arguments))


def noise(snr_db: float) -> Mishap:
    return lambda call: in_noise(random, call, snr_db)


def calls_of(keypad: Keypad, mishap: Mishap = lambda call: call, presses: int = 1,
             count: int = 25) -> list[Call]:
    """Each has every key twice over. Each tone is off one way or the other."""
    calls = []
    for _ in range(count):
        low, high = np.array(keypad.offsets_percent) * random.choice((-1, 1), 2)
        keys = [key * presses for key in random.permutation(list(KEYPAD * (2 // presses)))]
        calls.append(mishap(dial(random, keys, replace(keypad, offsets_percent=(low, high)))))
    return calls


def percent_right(element: str, calls: list[Call], times: int = 1) -> float:
    return 100 * float(np.mean([right_keys(element, call, times) for call in calls]))


def compare(name: str, calls: list[Call], times: int = 1) -> None:
    row(name, *(percent_right(element, calls, times) for element in (OURS, PEER)))


def limits() -> None:
    header("Q.24 limit, % right", OURS, PEER)
    off = (1.8, 1.8)
    for name, calls, times in (
            ("40 ms on, 30 ms off: accepted", calls_of(Keypad(40, 30)), 1),
            ("25 ms: refused", calls_of(Keypad(25, 60)), 0),
            ("1.8 % off: accepted", calls_of(Keypad(40, 60, offsets_percent=off)), 1),
            ("3.0 % off: refused", calls_of(Keypad(100, 60, offsets_percent=(3, 3))), 0),
            ("Low tone 10 dB louder: accepted", calls_of(Keypad(40, 60, twist_db=-10)), 1),
            ("High tone 10 dB louder: accepted", calls_of(Keypad(40, 60, twist_db=10)), 1),
            ("40/30 ms, 1.8 % and 10 dB at once", calls_of(Keypad(40, 30, -22, 10, off)), 1),
            ("A 20 ms break: bridged",
             calls_of(Keypad(160, 60), lambda call: mishaps.with_break(call, 64, 20)), 1),
            ("+1 dBm0, clipped: accepted", calls_of(Keypad(50, 50, 1)), 1),
            ("-44 dBm0: accepted", calls_of(Keypad(50, 50, -44)), 1),
            ("-55 dBm0: refused", calls_of(Keypad(50, 50, -55)), 0)):
        compare(name, calls, times)


def hard_audio() -> None:
    header("Condition, % right", "In a run", "Alone", PEER)
    short, usual, weak = Keypad(50, dbm0=-25), Keypad(dbm0=-25), Keypad(50, dbm0=-35)
    conditions: list[tuple[str, Keypad, Mishap]] = [
        ("50 ms keys, 0 dB SNR", short, noise(0)),
        ("50 ms keys 0.7 % off, 3 dB SNR", replace(short, offsets_percent=(0.7, 0.7)), noise(3)),
        ("50 ms keys 1.5 % off, 10 dB SNR", replace(short, offsets_percent=(1.5, 1.5)), noise(10)),
        ("400 ms keys 0.7 % off, 3 dB SNR", Keypad(400, offsets_percent=(0.7, 0.7)), noise(3)),
        ("400 ms keys, -5 dB SNR", Keypad(400), noise(-5)),
        ("Dial tone 30 dB louder", weak, lambda call: mishaps.with_tones(call, (350, 440), -5)),
        ("Hum 30 dB louder", weak, lambda call: mishaps.with_tones(call, (50, 150), -5)),
        ("10 dB above speech", usual, lambda call: over(random, call, PROMPTS, 10)),
        ("As loud as speech", usual, lambda call: over(random, call, PROMPTS, 0)),
        ("10 dB below speech", usual, lambda call: over(random, call, PROMPTS, -10)),
        ("5 dB above music", usual, lambda call: over(random, call, HOLD_MUSIC, 5)),
        ("5 dB below music", usual, lambda call: over(random, call, HOLD_MUSIC, -5)),
        ("G.711", Keypad(), on_audio(codecs.through_sox, "ul")),
        ("GSM full rate", Keypad(), on_audio(codecs.through_sox, "gsm")),
        ("AMR 12.2", Keypad(), on_audio(codecs.through_sox, "amr-nb", "-C", "7")),
        ("AMR 4.75", Keypad(), on_audio(codecs.through_sox, "amr-nb", "-C", "0")),
        ("Opus 6 kbit/s", Keypad(), at_random(codecs.through_opus, 0, 6000)),
        ("120 ms keys in rooms, RT60 0.3 s", Keypad(120, 150), at_random(mishaps.in_room, 300, -6)),
        ("200 ms keys, the first half under noise 15 dB louder", Keypad(200, 480, -25),
         lambda call: mishaps.hidden_at_first(random, call, 100, -15)),
    ]
    for name, keypad, mishap in conditions:
        run, alone = calls_of(keypad, mishap), calls_of(replace(keypad, pause_ms=ALONE_MS), mishap)
        row(name, percent_right(OURS, run), percent_right(OURS, alone), percent_right(PEER, run))


def wobbling() -> None:
    header("One press, % right", OURS, PEER)
    opus, g729 = at_random(codecs.through_opus, 0.05), at_random(codecs.through_g729, 0.03)
    conditions: list[tuple[str, Keypad, Mishap]] = [
        ("600 ms, gain pumping 16 dB", Keypad(600, 200), at_random(mishaps.pumped, 16, 5)),
        ("300 ms, ducked 12 dB now and then", Keypad(300, 200), at_random(mishaps.ducked, 12, 3)),
        ("1 s, fading", Keypad(1000, 300), at_random(mishaps.faded, 8, 4)),
        ("50 ms, 8 sample slips a second", Keypad(50, 50), at_random(mishaps.slipped, 8)),
        ("100 ms, Opus with 5 % lost", Keypad(100, ALONE_MS), opus),
        ("250 ms, the same", Keypad(250, 200), opus),
        ("1 s, the same", Keypad(1000, 300), opus),
        ("100 ms, G.729 with 3 % lost", Keypad(100, 200), g729),
        ("400 ms, the same", Keypad(400, 200), g729),
        ("50 ms, 3 % lost and concealed", Keypad(50, 50), at_random(codecs.concealed, 0.03)),
        ("160 ms, 5 % lost and zeroed", Keypad(160, 80), at_random(codecs.zeroed, 0.05)),
    ]
    for name, keypad, mishap in conditions:
        compare(name, calls_of(keypad, mishap))

    header("Each key twice, % right", OURS, PEER)
    repeats: list[tuple[str, Keypad, Mishap]] = [
        ("40 ms apart, 5 dB SNR", Keypad(60, 40), noise(5)),
        ("60 ms apart, 5 dB above speech", Keypad(80, 60),
         lambda call: over(random, call, PROMPTS, 5)),
        ("80 ms apart, Opus with 2 % lost", Keypad(100, 80), at_random(codecs.through_opus, 0.02)),
        ("100 ms apart, in rooms", Keypad(120, 100), at_random(mishaps.in_room, 300, -6))
    ]
    for name, keypad, mishap in repeats:
        compare(name, calls_of(keypad, mishap, presses=2))


def random_calls() -> None:
    calls = [mishaps.random_call(random) for _ in range(1000)]
    ours, peer = (np.array([right_keys(element, call) for call in calls])
                  for element in (OURS, PEER))
    header("1,000 random calls, %", OURS, PEER)
    row("Keys right", 100 * ours.mean(), 100 * peer.mean())
    row("Whole numbers right", 100 * ours.all(axis=1).mean(), 100 * peer.all(axis=1).mean())
    row("Keys wrong that the other has right", 100 * (peer & ~ours).mean(),
        100 * (ours & ~peer).mean(), places=2)


def heard_whole(element: str, call: Call) -> tuple[bool, float]:
    """Whether the number was right, and the least confidence of its sequences."""
    [messages] = messages_in_each(element, [call.audio])
    return digits_of(messages) == call.keys, min(
        (message.get_value("confidence") for message in messages
         if message.has_name("dtmf-sequence")), default=0)


def heard_pin(element: str, call: Call) -> tuple[bool, float]:
    """Whether the first sequence, which closes on its length, is the start of the number that was
    dialled, and its confidence."""
    [messages] = messages_in_each(f"{element} sequence-max-keys={PIN_LENGTH}", [call.audio])
    for message in messages:
        if message.has_name("dtmf-sequence"):
            return (message.get_value("digits") == call.keys[:PIN_LENGTH],
                    message.get_value("confidence"))
    return False, 0


def print_calibration(what: str, judged: list[tuple[bool, float]]) -> None:
    header("Confidence", what, "Mean confidence, %", "Right, %")
    is_right, confidence = np.array(judged).T
    edges = (0, 0.3, 0.6, 0.8, 0.9, 0.97, 1.001)
    for least, most in zip(edges, edges[1:]):
        inside = (confidence >= least) & (confidence < most)
        row(f"{least:g} to {most:.2g}", inside.sum(), 100 * confidence[inside].mean(),
            100 * is_right[inside].mean())


def whole_numbers() -> None:
    voices, room = VALIDATION_SPEECH[:1], "@preset=microphone"
    hard_places: list[tuple[str, Mishap, str]] = [
        ("A quiet line", lambda call: call, ""),
        ("Any room, with `microphone`", at_random(mishaps.in_any_room), room),
        ("A live room, RT60 0.8 s, with `microphone`", at_random(mishaps.in_room, 800, 3), room),
        ("Under a voice as loud", lambda call: over(random, call, voices, 0), ""),
        ("Under music as loud", lambda call: over(random, call, VALIDATION_MUSIC, 0), ""),
        ("In wind 14 dB louder", lambda call: mishaps.in_wind(random, call, -14), ""),
        ("-4 dB SNR", noise(-4), ""),
        ("6 dB above a voice, through G.729",
         lambda call: at_random(codecs.through_g729)(over(random, call, voices, 6)), ""),
        ("AMR-WB at 6.6 kbit/s", on_audio(codecs.through_amr_wb, 0), ""),
        ("Opus, 4 % lost in pairs", at_random(codecs.through_opus, 0.04, 24000, 2), ""),
        ("4 % lost in pairs and concealed", at_random(codecs.concealed, 0.04, 2), ""),
    ]
    header("Whole numbers, %", "Right", f"Right with {PEER}", "Right ones trusted",
           "Trusted ones wrong")
    judged, pins = [], []
    for name, mishap, preset in hard_places:
        calls = [mishap(places.by_hand(random)) for _ in range(300)]
        element = f"{OURS} {preset} sequence-timeout={60 * SECOND_NS}"
        judged += [heard_whole(element, call) for call in calls]
        pins += [heard_pin(element, call) for call in calls]
        is_right, confidence = np.array(judged[-len(calls):]).T
        is_trusted = confidence >= TRUSTED
        row(name, *(100 * float(np.mean(share)) for share in (
            is_right, [heard_whole(PEER, call)[0] for call in calls], is_trusted[is_right > 0],
            1 - is_right[is_trusted] if is_trusted.any() else 0)))
    print_calibration("Numbers", judged)
    print_calibration(f"PINs of {PIN_LENGTH} keys", pins)


def lost_keys() -> None:
    """One key of an otherwise clean number is lost. It may have a long pause on either side."""
    random = np.random.default_rng(4733_2833)  # its own, so the other tables do not depend on it
    element, count = f"{OURS} sequence-timeout={10 * SECOND_NS}", 100

    def drowned(call: Call, index: int) -> Call:
        return mishaps.drowned(random, call, index, random.uniform(-25, -12))

    def cut_short(call: Call, index: int) -> Call:
        return mishaps.cut_short(call, index, random.uniform(15, 25))

    def percent_wrong_and_trusted(lose: Callable[[Call, int], Call], index: int, pause_before: bool,
                                  seconds: float) -> float:
        judged = []
        for _ in range(count):
            call = places.by_hand(random)
            call = call.with_silence(call.starts[index if pause_before else index + 1],
                                     round(seconds * RATE))
            judged.append(heard_whole(element, in_noise(random, lose(call, index), 35)))
        return 100 * float(np.mean([not is_right and confidence >= TRUSTED
                                    for is_right, confidence in judged]))

    header("A lost key: wrong and trusted, %", "No long pause", "A pause of 4 s", "A pause of 7 s")
    for how, lose in (("drowned by noise", drowned), ("cut to about 20 ms", cut_short)):
        for which, index, pause_before in (("The first key", 0, False), ("The sixth key", 5, False),
                                           ("The last key", 11, True)):
            row(f"{which}, {how}", *(percent_wrong_and_trusted(lose, index, pause_before, seconds)
                                     for seconds in (0, 4, 7)))

    def percent_trusted(is_before: bool, seconds: int, ratio_db: float) -> float:
        confidences = []
        for _ in range(count):
            call = places.by_hand(random)
            talk = mishaps.background(random, VALIDATION_SPEECH[:1], seconds * RATE,
                                      call.dbm0 - ratio_db)
            audio = np.concatenate([talk, call.audio] if is_before else [call.audio, talk])
            confidences.append(heard_whole(element, replace(call, audio=audio))[1])
        return 100 * float(np.mean(np.array(confidences) >= TRUSTED))

    header("Clean numbers trusted, %", "Talk 10 dB under the keys", "3 dB under", "3 dB over")
    for seconds in (2, 10):
        for where, is_before in (("before", True), ("after", False)):
            row(f"{seconds} s of talk {where} the number",
                *(percent_trusted(is_before, seconds, ratio_db) for ratio_db in (10, 3, -3)))


def warped(audio: Audio, depth_percent: float, hz: float) -> Audio:
    """Wow and flutter: the speed swings by this much either way."""
    ms = np.arange(len(audio)) / PER_MS
    lag_ms = 10 * depth_percent / (2 * np.pi * hz) * np.sin(2 * np.pi * hz * ms / 1000)
    return np.interp(ms + lag_ms, ms, audio)


def oddities() -> None:
    header("Other mishaps, % right", OURS, PEER)
    long = Keypad(400, 200)
    conditions: list[tuple[str, Keypad, Mishap]] = [
        ("Tremolo of 12 dB at 8 Hz", long, at_random(mishaps.pumped, 12, 8)),
        ("Tremolo of 20 dB at 20 Hz", long, at_random(mishaps.pumped, 20, 20)),
        ("Wow of 1 % at 4 Hz", long, on_audio(warped, 1, 4)),
        ("Flutter of 1 % at 30 Hz", Keypad(), on_audio(warped, 1, 30)),
        ("Oscillators that restart every 20 ms", Keypad(200),
         lambda call: call.through(lambda audio: mishaps.restarted(audio, call, 20))),
        ("Turned down 20 dB for 200 ms", long,
         lambda call: mishaps.with_break(call, 100, 200, 0.1)),
        ("Turned down 20 dB for 40 ms", long, lambda call: mishaps.with_break(call, 100, 40, 0.1)),
        ("Fading in and out over 50 ms", Keypad(150, ramp_ms=50), noise(30)),
        ("Only the last 40 ms clear of loud noise", Keypad(200, 480, -25),
         lambda call: mishaps.hidden_at_first(random, call, 160, -15)),
        ("An echo 120 ms later, 12 dB down", Keypad(80, 300), on_audio(mishaps.echoed, 120, -12)),
        ("30 ms keys", Keypad(30), noise(30)),
        ("Clipped to a square", Keypad(), lambda call: mishaps.clipped(call, 0.05)),
    ]
    for name, keypad, mishap in conditions:
        compare(name, calls_of(keypad, mishap))


def presets() -> None:
    elements = [OURS, *(f"{OURS} @preset={name}" for name in PRESETS), PEER]
    header("Presets", "Default", *(f"`{name}`" for name in PRESETS), PEER)
    for name, calls in (
            ("20 ms on, 20 ms off, % right", calls_of(Keypad(20, 20))),
            ("15 dB twist, 20 dB SNR, % right", calls_of(Keypad(150, 100, -22, 15), noise(20))),
            ("21 dB twist, -50 dBm0, % right", calls_of(Keypad(100, 40, -39.5, 21), noise(25))),
            ("A 45 ms dropout, 15 dB SNR, % right", calls_of(
                Keypad(250, 100), lambda call: noise(15)(mishaps.with_break(call, 100, 45))))):
        row(name, *(percent_right(element, calls) for element in elements))
    for name, members in (("speech", PROMPTS), ("music", HOLD_MUSIC)):
        hours, counts = false_keys(members, elements)
        row(f"False keys in {hours:.1f} h of {name}", *counts)


def plot_against_snr(path: str) -> None:
    rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "same every run"})
    figure = Figure(figsize=(7, 3.6), layout="tight")
    axes = figure.subplots()
    snrs_db = np.arange(-10, 15)
    for label, element, keypad in ((f"{OURS}, 400 ms, alone", OURS, Keypad(400, ALONE_MS, -25)),
                                   (f"{OURS}, 50 ms, in a run", OURS, Keypad(50, 50, -25)),
                                   (f"{OURS}, 50 ms, alone", OURS, Keypad(50, ALONE_MS, -25)),
                                   (f"{PEER}, 50 ms", PEER, Keypad(50, 50, -25))):
        heard = [percent_right(element, calls_of(keypad, noise(snr), count=10)) for snr in snrs_db]
        axes.plot(snrs_db, heard, marker=".", label=label)
    axes.set(xlabel="SNR, dB (both tones over white noise, 0-4 kHz)", ylabel="Keys right, %")
    axes.grid(color="0.9")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=2, fontsize="small")
    figure.savefig(path, metadata={"Date": None, "Creator": None})


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("plot_path")
    parser.add_argument("only", nargs="?", choices=["whole-numbers"])
    arguments = parser.parse_args()
    random_calls()
    whole_numbers()
    lost_keys()
    if arguments.only:
        return
    limits()
    hard_audio()
    wobbling()
    oddities()
    presets()
    plot_against_snr(arguments.plot_path)


if __name__ == "__main__":
    main()
