"""What the tests of the installed programs share. Meson sets the environment."""

import importlib.util
import math
import os
import shutil
import struct
import subprocess
import tempfile
import unittest
import wave
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ["BUILD_DIR"])
SCAN = BUILD / "tools/dtmf-scan/dtmf-scan"
KEYPAD = "123A456B789C*0#D"


def skip_without(*programs, module=None, elements="", encoders=""):
    """Ends the run with the status that Meson counts as skipped."""
    missing = [program for program in programs if not shutil.which(program)]
    missing += [f"Python's {module}"] if module and not importlib.util.find_spec(module) else []
    if not missing:
        missing += [f"GStreamer's {name}" for name in elements.split()
                    if run("gst-inspect-1.0", "--exists", name)[0] != 0]
        missing += [f"ffmpeg's {name}" for name in encoders.split()
                    if f" {name} ".encode() not in ffmpeg("-encoders")]
    if missing:
        print("skipped for want of", ", ".join(missing))
        raise SystemExit(77)


def key(digit, ms=100, low=-15, high=-15, offset_percent=0, pause_ms=100, shift_hz=0):
    row, column = divmod(KEYPAD.index(digit), 4)
    tones = (((697, 770, 852, 941)[row], low), ((1209, 1336, 1477, 1633)[column], high))
    radians = 2 * math.pi * (1 + offset_percent / 100) / 8000
    return [sum(22827 * 10 ** (dbm0 / 20) * math.sin(radians * (hz + shift_hz) * n)
                for hz, dbm0 in tones)
            for n in range(ms * 8)] + silence(pause_ms)


def signal_tone(cadence, cycles=1):
    """Written as in "480+620/500,0/500"."""
    samples = []
    for segment in cadence.split(",") * cycles:
        sines, ms = segment.split("/")
        samples += [sum(2900 * math.sin(2 * math.pi / 8000 * float(hz) * n)
                        for hz in sines.split("+")) for n in range(int(ms) * 8)]
    return samples


def silence(ms):
    return [0] * (ms * 8)


def dial(digits, **shape):
    return silence(200) + [sample for digit in digits for sample in key(digit, **shape)]


def pcm(samples):
    return struct.pack(f"<{len(samples)}h", *map(round, samples))


def capture_of(ulaw):
    """A pcap file of one RTP stream of PCMU, to port 5004."""
    capture = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1)
    for count, at in enumerate(range(0, len(ulaw), 160)):
        rtp = struct.pack(">BBHII", 0x80, 0, count, at, 1) + ulaw[at:at + 160]
        udp = struct.pack(">4H", 5002, 5004, 8 + len(rtp), 0) + rtp
        loopback = bytes((127, 0, 0, 1))
        ip = struct.pack(">BBHIBBH", 0x45, 0, 20 + len(udp), 0, 64, 17, 0) + 2 * loopback + udp
        frame = bytes(12) + b"\x08\x00" + ip
        capture += struct.pack("<4I", *divmod(count * 20000, 10**6), len(frame), len(frame)) + frame
    return capture


def wav_chunk(name, data):
    return name + struct.pack("<I", len(data)) + data + bytes(len(data) % 2)


def with_chunks(wav, before=(), after=()):
    """A WAV file with more chunks before its data chunk and at its end."""
    at = 12
    while wav[at:at + 4] != b"data":
        at += 8 + (struct.unpack_from("<I", wav, at + 4)[0] + 1) // 2 * 2
    body = wav[8:at] + b"".join(before) + wav[at:] + bytes(len(wav) % 2) + b"".join(after)
    return b"RIFF" + struct.pack("<I", len(body)) + body


def ape_tag(value, has_header=True):
    item = struct.pack("<II", len(value), 2) + b"Notes\0" + value

    def frame(flags):
        return b"APETAGEX" + struct.pack("<4I8x", 2000, len(item) + 32, 1, flags)

    return frame(0xA0000000) + item + frame(0x80000000) if has_header else item + frame(0)


def ffmpeg(*arguments):
    return subprocess.check_output(["ffmpeg", "-nostdin", "-v", "error", *arguments])


def run(*command, **options):
    options.setdefault("timeout", 300)
    if "input" not in options:
        options.setdefault("stdin", subprocess.DEVNULL)
    done = subprocess.run(command, capture_output=True, **options)
    return done.returncode, done.stdout.decode(), done.stderr.decode()


class FolderTest(unittest.TestCase):
    """Runs in an empty folder outside the checkout."""

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)

    def wav(self, name, *channels):
        with open(name, "wb") as raw, wave.open(raw) as file:
            file.setparams((len(channels), 2, 8000, 0, "NONE", ""))
            file.writeframes(pcm([sample for frame in zip(*channels) for sample in frame]))
        return name

    def succeed(self, *command, **options):
        status, out, errors = run(*command, **options)
        self.assertEqual(status, 0, f"{command}\n{out}\n{errors}")
        return out


def main(**needs):
    skip_without("sox", "ffmpeg", "gst-launch-1.0", **needs)
    result = unittest.main(exit=False, verbosity=2).result
    raise SystemExit(not result.wasSuccessful() or result.testsRun == 0)
