"""The two promises of dtmf-scan, on seeded random files from sox, ffmpeg and GStreamer's muxers.

1. A whole file never gives an error.
2. A masked copy that is kept decodes in ffmpeg to the input's audio outside the mutes.

SEED and FILES in the environment choose other files, or more of them.
"""

import array
import json
import math
import os
import random
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from support import (SCAN, FolderTest, ape_tag, ffmpeg, key, main, run, silence, wav_chunk,
                     with_chunks)

SEED = int(os.environ.get("SEED", 1))
FILES = int(os.environ.get("FILES", 48))

DIGITS = "1590"
ONSETS_S = (0.5, 1.5, 2.5, 3.5)
KEY_S = 0.1
SECONDS = 4.4


class Kind(NamedTuple):
    writer: str
    extension: str
    options: str
    is_lossless: bool = False
    has_same_format: bool = True
    rates: tuple = (8000, 16000, 44100, 48000)
    channels: tuple = (1, 2)


MANY = (1, 2, 6)
WIDE = (32000, 44100, 48000)
KINDS = [
    *(Kind("sox", extension, options, True, channels=MANY) for extension, options in (
        ("wav", "-b 24"), ("wav", "-e floating-point"), ("wav", "-e u-law"), ("wav", "-b 8"),
        ("aiff", "-b 24"), ("au", "-e a-law"), ("caf", ""), ("w64", "-b 32"), ("flac", "-b 24"))),
    Kind("sox", "sph", "", True),
    Kind("sox", "wav", "-e ima-adpcm"),
    Kind("sox", "wav", "-e ms-adpcm"),
    Kind("sox", "wav", "-e gsm-full-rate", rates=(8000,), channels=(1,)),
    Kind("sox", "ogg", "", channels=MANY),
    *(Kind("ffmpeg", extension, options, True, channels=MANY) for extension, options in (
        ("wav", ""), ("wav", "-c:a pcm_f64le"), ("wav", "-rf64 always -c:a pcm_s24le"),
        ("aiff", "-write_id3v2 1"), ("au", ""), ("caf", "-c:a pcm_f32be"), ("flac", ""))),
    Kind("ffmpeg", "voc", "-c:a pcm_s16le", True),
    Kind("ffmpeg", "wav", "-c:a adpcm_ima_wav"),
    Kind("ffmpeg", "wav", "-c:a adpcm_ms"),
    Kind("ffmpeg", "aiff", "-c:a adpcm_ima_qt", channels=(2,)),
    Kind("ffmpeg", "ogg", "", channels=MANY),
    Kind("ffmpeg", "opus", "", rates=(16000, 48000), channels=MANY),
    Kind("ffmpeg", "mp3", "-b:a 64k"),
    Kind("ffmpeg", "m4a", "-c:a alac", True, False),
    Kind("ffmpeg", "mka", "-c:a flac", True, False),
    Kind("ffmpeg", "wv", "", True, False),
    *(Kind("ffmpeg", extension, options, False, False, WIDE) for extension, options in (
        ("m4a", ""), ("mp4", "-c:a libmp3lame"), ("mp4", "-movflags frag_keyframe+empty_moov"),
        ("mka", ""), ("ts", ""), ("aac", ""), ("flv", "-c:a aac"))),
    Kind("ffmpeg", "webm", "", False, False, (48000,)),
    Kind("gst", "wav", "wavenc", True),
    Kind("gst", "flac", "flacenc", True),
    Kind("gst", "ogg", "vorbisenc ! oggmux"),
    Kind("gst", "mp3", "lamemp3enc ! xingmux ! id3v2mux", rates=WIDE),
    Kind("gst", "mka", "vorbisenc ! matroskamux", False, False),
    Kind("gst", "webm", "opusenc ! webmmux streamable=true", False, False, (48000,)),
    Kind("gst", "m4a", "avenc_aac ! mp4mux", False, False, WIDE),
    Kind("gst", "ts", "avenc_aac ! aacparse ! mpegtsmux", False, False, WIDE),
]
TAKES_OFFSET = ("m4a", "mp4", "mka", "webm", "ts", "flv", "ogg", "opus")
CAN_BE_SPLIT = (*TAKES_OFFSET, "flac", "mp3", "wav", "aac")


class Trial:
    """One random file. `history` says how it was made, for the message of a failure."""

    def __init__(self, number, may_split):
        self.dice = dice = random.Random(f"{SEED} {number} {may_split}")
        self.kind = kind = KINDS[number % len(KINDS)]
        self.name = f"{number}.{kind.extension}"
        self.rate, self.channels = dice.choice(kind.rates), dice.choice(kind.channels)
        self.is_piece = (may_split and kind.writer == "ffmpeg" and kind.extension in CAN_BE_SPLIT
                         and dice.random() < 0.4)
        self.history = [self.command()]
        subprocess.run(self.history[0], check=True, stdin=subprocess.DEVNULL)
        if self.is_piece:
            self.name = f"{dice.choice((1, 2))}-{self.name}"
        self.add_tags()

    def command(self):
        kind, dice, source = self.kind, self.dice, f"source{self.channels}.wav"
        options, title = kind.options.split(), "x" * dice.choice((1, 30, 200))
        offset_s = round(dice.uniform(0, 90), 3) * dice.choice((0, 1))
        self.offset_s = offset_s = offset_s * (kind.extension in TAKES_OFFSET)
        if kind.writer == "sox":
            return ["sox", "-V0", "-R", source, "--comment", f"Title={title}", "-r", str(self.rate),
                    *options, self.name]
        if kind.writer == "gst":
            return (f"gst-launch-1.0 -q filesrc location={source} ! wavparse ! audioconvert"
                    f" ! audioresample ! audio/x-raw,rate={self.rate} ! audioconvert"
                    f" ! taginject tags=title={title} ! {kind.options}"
                    f" ! filesink location={self.name}").split()
        ending = (["-f", "segment", "-segment_time", "1.9", f"%d-{self.name}"] if self.is_piece
                  else ["-output_ts_offset", str(offset_s), self.name])
        return ["ffmpeg", "-v", "error", "-i", source, "-ar", str(self.rate), *options,
                "-metadata", f"title={title}", *ending]

    def add_tags(self):
        dice, data = self.dice, Path(self.name).read_bytes()
        if data.startswith(b"RIFF"):
            before, after = ([wav_chunk(b"x%03d" % n, dice.randbytes(dice.choice((0, 5, 26000))))
                              for n in range(dice.choice((0, 2, 40)))] for _ in range(2))
            data = with_chunks(data, before, after)
            self.history.append(f"{len(before)} and {len(after)} chunks")
        if self.kind.extension == "mp3" and dice.random() < 0.7:
            data += ape_tag(dice.randbytes(dice.choice((9, 9000))), has_header=dice.random() < 0.5)
            self.history.append("APE")
        if self.kind.extension in ("mp3", "wav", "flac") and dice.random() < 0.4:
            data += b"TAG" + b"Call".ljust(125, b"\0")
            self.history.append("ID3v1")
        Path(self.name).write_bytes(data)


def decoded(name, rate, channels):
    """One array of samples for each channel."""
    samples = array.array("d", ffmpeg("-v", "fatal", "-i", name, "-ar", str(rate), "-f", "f64le",
                                      "-"))
    return [samples[channel::channels] for channel in range(channels)]


def rms(samples):
    return math.hypot(*samples) / math.sqrt(len(samples))


class RandomFiles(FolderTest):
    def setUp(self):
        super().setUp()
        keys = silence(500) + [sample for digit in DIGITS for sample in key(digit, pause_ms=900)]
        keys = keys[:round(SECONDS * 8000)]
        # Each channel has a hum of its own, so that a change in their order shows.
        hums = [[150 * math.sin(2 * math.pi * hz / 8000 * n) for n in range(len(keys))]
                for hz in (170, 215, 260, 70, 125, 290)]
        channels = [[sum(pair) for pair in zip(keys, hums[0])], *hums[1:]]
        for count in MANY:
            self.wav(f"source{count}.wav", *channels[:count])

    def try_each(self, check, may_split):
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            trials = list(pool.map(lambda number: Trial(number, may_split), range(FILES)))
            for trial, future in [(trial, pool.submit(check, trial)) for trial in trials]:
                with self.subTest(name=trial.name, history=str(trial.history).replace("t" * 9, "")):
                    future.result()

    def test_a_whole_file_never_gives_an_error(self):
        self.try_each(self.check_whole_file, may_split=True)

    def check_whole_file(self, trial):
        if trial.is_piece:
            status, _, errors = run(SCAN, f"--mask={trial.name}.wav", trial.name)
            self.assertIn(status, (0, 1), errors)
            return
        start_s, end_s = trial.dice.choice((0, 1, 2)), trial.dice.choice((3, 4, 9))
        for flags, onsets in (
                ((), ONSETS_S),
                ((f"--from={start_s}", f"--to={end_s}"),
                 [onset for onset in ONSETS_S if start_s < onset < end_s])):
            status, out, errors = run(SCAN, "-f", "jsonl", *flags, trial.name)
            self.assertEqual(status, 0, errors)
            keys = [json.loads(line) for line in out.splitlines()]
            self.assertEqual([found["key"] for found in keys],
                             [DIGITS[ONSETS_S.index(onset)] for onset in onsets])
            # Some containers cannot say how long the encoder's lead-in is.
            for found, onset in zip(keys, onsets):
                self.assertAlmostEqual(found["time"], onset,
                                       delta=0.005 if trial.kind.is_lossless else 0.05)

    def test_a_copy_decodes_to_the_inputs_audio_outside_the_mutes(self):
        os.mkdir("out")
        self.try_each(self.check_copy, may_split=False)

    def check_copy(self, trial):
        kind, rate = trial.kind, trial.rate
        keeps_format = kind.has_same_format and trial.dice.random() < 0.8
        copy = "out/" + trial.name + ("" if keeps_format else trial.dice.choice((".wav", ".flac")))
        status, out, errors = run(SCAN, f"--mask={copy}", *["--same-format"] * keeps_format,
                                  trial.name)
        self.assertEqual((status, out), (0, DIGITS + "\n"), errors)
        before, after = (decoded(name, rate, trial.channels) for name in (trial.name, copy))
        self.assertAlmostEqual(len(after[0]), len(before[0]),
                               delta=0 if kind.is_lossless else max(0.05 * rate, 2304))
        # After a start offset, GStreamer keeps Opus's 6.5 ms of lead-in and ffmpeg does not. And
        # libsndfile decodes Apple's ADPCM with an error that is as large as these quiet hums.
        is_aligned = (keeps_format and not (kind.extension == "opus" and trial.offset_s)
                      and "adpcm_ima_qt" not in kind.options)
        for onset in ONSETS_S:
            muted = slice(round((onset + 0.04) * rate), round((onset + KEY_S) * rate))
            self.assertLess(rms(after[0][muted]), rms(before[0][muted]) / 200)
            kept = slice(round((onset + 0.45) * rate), round((onset + 0.8) * rate))
            for was, now in zip(before, after):
                if kind.is_lossless:
                    self.assertLessEqual(max(abs(a - b) for a, b in zip(was[kept], now[kept])),
                                         0 if keeps_format else 2 ** -15)
                else:
                    self.assert_same_hum(was[kept], now[kept], is_aligned)

    def assert_same_hum(self, was, now, is_aligned):
        """Two decoders may disagree about a lead-in, and then only the level can be compared."""
        self.assertAlmostEqual(rms(now), rms(was), delta=rms(was) / 2 + 1e-4)
        if is_aligned:
            self.assertLess(rms([a - b for a, b in zip(was, now)]), rms(was) * 0.7 + 1e-4)


if __name__ == "__main__":
    main(elements="avdec_aac avenc_aac lamemp3enc mpegtsmux wavpackdec", encoders="libmp3lame")
