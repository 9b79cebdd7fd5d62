"""dtmf-scan --mask."""

import os
import random
import signal
import struct
import subprocess
import time
import wave
from pathlib import Path

from support import SCAN, FolderTest, dial, main, run

# Whatever started the tests may ignore signals, and its children would too.
WITH_SIGNALS = ("env", "--default-signal=HUP,INT")


def samples_of(name):
    with wave.open(name) as file:
        data = file.readframes(file.getnframes())
    return struct.unpack(f"<{len(data) // 2}h", data)


class Masking(FolderTest):
    def setUp(self):
        super().setUp()
        hiss = random.Random(1)
        self.wav("call.wav", [sample + hiss.gauss(0, 20) for sample in dial("41#", pause_ms=400)])

    def shape_of(self, name):
        return [self.succeed("soxi", flag, name) for flag in ("-r", "-c", "-s")]

    def test_the_keys_are_gone_and_the_rest_is_as_it_was(self):
        self.assertEqual(run(SCAN, "--mask=safe.wav", "call.wav"), (0, "41#\n", ""))
        before, after = samples_of("call.wav"), samples_of("safe.wav")
        for onset in (1600, 5600, 9600):
            self.assertEqual(set(after[onset:onset + 800]), {0})
            self.assertEqual(after[onset + 1400:onset + 3700], before[onset + 1400:onset + 3700])
        self.assertEqual(run(SCAN, "--explain", "safe.wav"), (1, "", ""))

    def test_the_copy_has_the_same_rate_channels_and_length(self):
        for name, options in (("wide.flac", "-r 44100 -c 2 -b 24"), ("slow.wav", "-r 6000"),
                              ("six.wav", "-c 6"), ("fast.wav", "-r 384000"), ("x.aiff",
                                                                               "-r 22050")):
            for copy in ("copy.wav", "copy.FLAC"):
                with self.subTest(name=name, copy=copy):
                    self.succeed("sox", "-V0", "call.wav", *options.split(), name)
                    self.assertEqual(run(SCAN, "--quiet", f"--mask={copy}", name), (0, "", ""))
                    self.assertEqual(self.shape_of(copy), self.shape_of(name))
                    self.assertEqual(run(SCAN, copy), (1, "", ""))

    def test_several_inputs_go_into_a_folder(self):
        Path("in/sub").mkdir(parents=True)
        for name in ("in/a.flac", "in/sub/b.ul", "in/sub/b.wav"):
            self.succeed("sox", "-V0", "call.wav", name)
        self.succeed(SCAN, "--mask=out", "call.wav", "in/a.flac", "in/sub/b.ul")
        self.assertEqual(sorted(os.listdir("out")), ["a.flac", "b.wav", "call.wav"])
        self.succeed(SCAN, "-r", "--mask=tree", "in")
        self.assertEqual(sorted(os.listdir("tree/sub")), ["b.ul.wav", "b.wav"])
        status, _, errors = run(SCAN, "--mask=flat", "in/sub/b.wav", "tree/sub/b.wav")
        self.assertEqual((status, os.listdir("flat")), (2, ["b.wav"]))
        self.assertRegex(errors, "^dtmf-scan: tree/sub/b.wav: .*copy of another input\n$")

    def test_hold_masks_what_follows_a_key(self):
        self.succeed(SCAN, "--hold=0.6", "--mask=held.wav", "call.wav")
        self.assertEqual(set(samples_of("held.wav")[1600:13000]), {0})

    def test_an_input_is_never_overwritten(self):
        original = Path("call.wav").read_bytes()
        os.link("call.wav", "hard.wav")
        os.symlink("call.wav", "soft.wav")
        for target in ("call.wav", "./hard.wav", "soft.wav", "."):
            with self.subTest(target):
                status, _, errors = run(SCAN, f"--mask={target}", "call.wav")
                self.assertEqual(status, 2)
                self.assertIn("it is an input", errors)
        self.assertEqual(Path("call.wav").read_bytes(), original)

    def test_an_error_leaves_no_file_and_spares_an_old_one(self):
        Path("cut.wav").write_bytes(Path("call.wav").read_bytes()[:9001])
        Path("old.wav").write_text("old")
        for arguments in (("cut.wav",), ("missing.wav",), ("--channel=1", "call.wav"),
                          ("--from=1", "call.wav")):
            for copy in ("new.wav", "old.wav"):
                self.assertEqual(run(SCAN, f"--mask={copy}", *arguments)[0], 2)
        self.assertRegex(run(SCAN, "--mask=none/new.wav", "call.wav")[2], "cannot write none/new")
        self.assertEqual(sorted(os.listdir()), ["call.wav", "cut.wav", "old.wav"])
        self.assertEqual(Path("old.wav").read_text(), "old")

    def test_a_signal_leaves_no_file(self):
        with open("long.sln", "wb") as file:
            file.truncate(1 << 35)  # a sparse file: weeks of silence
        os.link("long.sln", "twin.sln")
        for number in (signal.SIGINT, signal.SIGHUP):
            with subprocess.Popen((*WITH_SIGNALS, SCAN, "-j2", "--mask=.", "long.sln", "twin.sln"),
                                  stderr=subprocess.DEVNULL) as scan:
                while len(os.listdir()) < 5 and scan.poll() is None:
                    time.sleep(0.01)
                scan.send_signal(number)
                self.assertEqual(scan.wait(), 2 if number == signal.SIGINT else -number)
            self.assertEqual(sorted(os.listdir()), ["call.wav", "long.sln", "twin.sln"])


if __name__ == "__main__":
    main()
