"""The examples, and the plugin as GStreamer's own tools load it."""

import os
import re
import struct
from pathlib import Path

from support import BUILD, SCAN, SOURCE, FolderTest, dial, key, main, run, signal_tone, silence

EXAMPLES = SOURCE / "tests/examples"
PLUGIN = BUILD / "gst/goertzel/libgstgoertzel.so"
SAMPLES_PER_MS = 8
RFC_4733_KEYS = "0123456789*#ABCD"  # in the order of their event numbers
END_BIT = 0x80  # in the second byte of an RFC 4733 event


class Examples(FolderTest):
    def test_cpp_application(self):
        out = self.succeed(BUILD / "tests/print-keys", self.wav("keys.wav", dial("4#")))
        self.assertEqual(out, "4 at 0.20 s\n# at 0.40 s\n")

    def test_python_application(self):
        self.wav("pins.wav", dial("1234#56") + silence(2100) + dial("7"))
        self.assertEqual(self.succeed(EXAMPLES / "read_pins.py", "pins.wav"),
                         "1234# terminator\n56 timeout\n7 end\n")

    def test_taking_a_card_number(self):
        self.wav("call.wav", dial("4111111111111111#4111111111111112#41111111")
                 + key("1", ms=22) + dial("11111111#"))
        out = self.succeed(EXAMPLES / "take_card_number.py", "filesrc location=call.wav ! wavparse",
                           "safe.flac")
        self.assertEqual(out, "card ending in 1111\nnot a card number\n"
                              "not sure of that; please enter it again\n")
        self.assertEqual(run(SCAN, "--explain", "safe.flac"), (1, "", ""))

    def test_all_that_we_print_reads_a_wav_of_odd_length(self):
        self.wav("even.wav", dial("4#") + signal_tone("425/250,0/250", 4))
        self.succeed("sox", "even.wav", "-e", "u-law", "call.wav", "pad", "0", "1s")
        self.assertEqual(self.succeed(BUILD / "tests/print-keys", "call.wav").count(" at "), 2)
        self.assertEqual(self.succeed(EXAMPLES / "read_pins.py", "call.wav"), "4# terminator\n")
        pages = "".join(page.read_text()
                        for page in (SOURCE / "README.md", *SOURCE.glob("docs/*.md")))
        commands = re.findall(r"gst-launch-1.0 .*call\.wav.*", pages.replace("\\\n", ""))
        self.assertGreaterEqual(len(commands), 5)
        for command in commands:
            with self.subTest(command):
                Path("masked.wav").unlink(missing_ok=True)
                out = self.succeed("sh", "-c", command)
                self.assertTrue("number=(int)11" in out or "congestion" in out
                                or os.path.getsize("masked.wav") > 9000)

    def test_gst_launch_takes_a_preset(self):
        self.wav("fast.wav", dial("123", ms=20, pause_ms=20))
        out = self.succeed("gst-launch-1.0", "-m", *(
            "filesrc location=fast.wav ! wavparse ! goertzeldtmf @preset=fast ! fakesink").split())
        self.assertEqual(re.findall(r"dtmf-event, .*digit=\(string\)(\d)", out), ["1", "2", "3"])

    def test_gst_inspect_gives_units_ranges_defaults_and_presets(self):
        out = self.succeed("gst-inspect-1.0", "goertzeldtmf")
        self.assertRegex(out, r"min-level +: .*dBm0.*\n.*\n.*Range: +-80 - +3 Default: +-45")
        self.assertRegex(out, r"min-pause +: .*nanoseconds.*\n.*\n.*Default: 25000000")
        self.assertRegex(out, r'Presets:\s+"fast"')

    def test_the_plugin_exports_only_its_entry_points(self):
        symbols = self.succeed("nm", "--dynamic", "--defined-only", "--format=just-symbols", PLUGIN)
        self.assertEqual(symbols.split(),
                         ["gst_plugin_goertzel_get_desc", "gst_plugin_goertzel_register"])


class Bridge(FolderTest):
    def keys_sent(self, *channels):
        """Runs rfc4733_bridge.py, and returns the keys that a receiver reads from its packets."""
        self.wav("keys.wav", *channels)
        self.succeed(EXAMPLES / "rfc4733_bridge.py", "keys.wav",
                     "rtpstreampay ! filesink location=events.rtp",
                     "wavenc ! filesink location=audio.wav")
        self.assertEqual(run(SCAN, "--explain", "audio.wav"), (1, "", ""))
        out = self.succeed("gst-launch-1.0", "-m", *(
            "filesrc location=events.rtp ! application/x-rtp-stream,media=audio,clock-rate=8000,"
            "encoding-name=TELEPHONE-EVENT,payload=101 ! rtpstreamdepay ! rtpdtmfdepay"
            " ! fakesink").split())
        return "".join(RFC_4733_KEYS[int(number)]
                       for number in re.findall(r"dtmf-event, number=\(int\)(\d+)", out))

    def test_quiet_and_repeated_keys(self):
        self.assertEqual(self.keys_sent(dial("1##D", ms=150, pause_ms=250, low=-43, high=-43)),
                         "1##D")

    def test_every_key_of_a_long_fast_number_is_sent_to_its_end(self):
        number = "4929112233450786"
        self.assertEqual(self.keys_sent(dial(number, ms=100, pause_ms=100)), number)
        # Each packet is a 2-byte length, a 12-byte RTP header and a 4-byte event.
        packets = struct.iter_unpack(">6xI4xBBH", Path("events.rtp").read_bytes())
        starts = [timestamp for timestamp, _, flags, _ in packets if flags & END_BIT]
        self.assertEqual(len(starts), len(number))
        # The docs give this spacing as the cause of the delay. A busy machine can only widen it.
        for earlier, later in zip(starts, starts[1:]):
            self.assertGreaterEqual((later - earlier) % 2**32, 440 * SAMPLES_PER_MS)

    def test_keys_that_overlap_on_two_channels(self):
        first, second = dial("1", ms=400), dial("9", ms=400)
        self.assertEqual(self.keys_sent(first + silence(200), silence(200) + second), "19")

    def test_a_file_with_no_keys(self):
        self.wav("quiet.wav", silence(100))
        self.succeed(EXAMPLES / "rfc4733_bridge.py", "quiet.wav", "filesink location=events.rtp")
        self.assertEqual(os.path.getsize("events.rtp"), 0)

    def test_a_sender_that_fails_is_an_error(self):
        self.wav("keys.wav", dial("12"))
        status, _, errors = run(EXAMPLES / "rfc4733_bridge.py", "keys.wav",
                                "identity error-after=3 ! fakesink")
        self.assertEqual(status, 1)
        self.assertIn("Failed after iterations", errors)


if __name__ == "__main__":
    main(module="gi", elements="dtmfdetect")
