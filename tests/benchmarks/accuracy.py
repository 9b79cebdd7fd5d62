"""Runs goertzeldtmf and dtmfdetect on the same signals. Prints the tables of docs/accuracy.md.

    accuracy.py PLOT.svg
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib import rcParams
from matplotlib.figure import Figure

from listening import OURS, PEER, Audio, recordings_in
from talk_off import false_keys
from trials import Trials, dial

SOUNDS = Path("/usr/share/asterisk")
ALONE_MS = 1600  # a pause after which one key no longer vouches for the next
PRESETS = [f"{OURS} @preset={name}" for name in ("line", "fast", "radio")]


def header(*titles: str) -> None:
    print("\n| " + " | ".join(titles) + " |\n" + "|---" * len(titles) + "|")


def row(name: str, *figures: float) -> None:
    print("| " + " | ".join([name, *(f"{round(x, 1):g}" for x in figures)]) + " |", flush=True)


def limits() -> None:
    header("Q.24 limit, % right", OURS, PEER)
    for name, trials, accept in (
            ("40 ms on, 30 ms off: accepted", dial(40, 30), True),
            ("25 ms: refused", dial(25, 60), False),
            ("1.8 % off: accepted", dial(40, 60, offset_percent=1.8), True),
            ("3.0 % off: refused", dial(100, 60, offset_percent=3), False),
            ("Low tone 10 dB louder: accepted", dial(40, 60, -12, -22), True),
            ("High tone 10 dB louder: accepted", dial(40, 60, -22, -12), True),
            ("40/30 ms, 1.8 % and 10 dB at once", dial(40, 30, -27, -17, 1.8), True),
            ("A 20 ms break: bridged", dial(160, 60).with_break(70, 20), True),
            ("+1 dBm0, clipped: accepted", dial(50, 50, 1, 1), True),
            ("-44 dBm0: accepted", dial(50, 50, -44, -44), True),
            ("-55 dBm0: refused", dial(50, 50, -55, -55), False)):
        row(name, *(trials.percent_right(element, accept) for element in (OURS, PEER)))


def hard_audio(speech: Audio, music: Audio) -> None:
    header("Condition, % right", "In a run", "Alone", PEER)

    def cases(pause_ms: int) -> dict[str, Trials]:
        short, usual = dial(50, pause_ms, -25, -25), dial(80, pause_ms, -25, -25)
        weak, loud = dial(50, pause_ms, -35, -35), dial(80, pause_ms)
        return {
            "50 ms keys, 0 dB SNR": short.in_noise(0),
            "50 ms keys 0.7 % off, 3 dB SNR": dial(50, pause_ms, -25, -25, 0.7).in_noise(3),
            "50 ms keys 1.5 % off, 10 dB SNR": dial(50, pause_ms, -25, -25, 1.5).in_noise(10),
            "Dial tone 30 dB louder": weak.with_tones((350, 440), -5),
            "Hum 30 dB louder": weak.with_tones((50, 150), -5),
            "10 dB above speech": usual.under(speech, 10),
            "As loud as speech": usual.under(speech, 0),
            "10 dB below speech": usual.under(speech, -10),
            "5 dB above music": usual.under(music, 5),
            "5 dB below music": usual.under(music, -5),
            "G.711": loud.through_sox("ul"),
            "GSM full rate": loud.through_sox("gsm"),
            "AMR 12.2": loud.through_sox("amr-nb", "-C", "7"),
            "AMR 4.75": loud.through_sox("amr-nb", "-C", "0"),
            "Opus 6 kbit/s": loud.through_opus(6000),
            "160 ms keys, 5 % of packets lost": dial(160, pause_ms).with_dropouts(20, 0.05),
            "120 ms keys in rooms, RT60 0.3 s": dial(120, pause_ms + 70).in_rooms(300, -6),
            "200 ms keys, the first half under noise 15 dB louder":
                dial(200, pause_ms + 400, -25, -25).hidden_at_first(106, -15),
        }

    alone = cases(ALONE_MS)
    for name, run in cases(80).items():
        row(name, run.percent_right(OURS), alone[name].percent_right(OURS), run.percent_right(PEER))


def presets(speech: Audio, music: Audio) -> None:
    elements = [OURS, *PRESETS, PEER]
    header("Presets", "Default", "`line`", "`fast`", "`radio`", PEER)
    for name, trials in (
            ("20 ms on, 20 ms off, % right", dial(20, 20)),
            ("15 dB twist, 20 dB SNR, % right", dial(150, 100, -30, -15).in_noise(20)),
            ("A 45 ms fade, 15 dB SNR, % right", dial(250, 100).with_break(100, 45).in_noise(15))):
        row(name, *(trials.percent_right(element) for element in elements))
    for name, recording in (("speech", speech), ("music", music)):
        hours, counts = false_keys(recording, elements)
        row(f"False keys in {hours:.1f} h of {name}", *counts)


def plot_against_snr(path: str) -> None:
    rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "same every run"})
    figure = Figure(figsize=(7, 3.6), layout="tight")
    axes = figure.subplots()
    snrs_db = np.arange(-8, 15)
    for label, element, pause_ms in ((f"{OURS}, in a run", OURS, 50),
                                     (f"{OURS}, alone", OURS, ALONE_MS), (PEER, PEER, 50)):
        trials = dial(50, pause_ms, -25, -25, repeats=20)
        axes.plot(snrs_db, [trials.in_noise(snr).percent_right(element) for snr in snrs_db],
                  marker=".", label=label)
    axes.set(xlabel="SNR, dB (both tones over white noise, 0-4 kHz)", ylabel="50 ms keys heard, %")
    axes.grid(color="0.9")
    axes.legend(loc="lower right")
    figure.savefig(path, metadata={"Date": None, "Creator": None})


def main(plot_path: str) -> None:
    speech, music = recordings_in(SOUNDS / "sounds"), recordings_in(SOUNDS / "moh")
    limits()
    hard_audio(speech, music)
    presets(speech, music)
    plot_against_snr(plot_path)


if __name__ == "__main__":
    main(sys.argv[1])
