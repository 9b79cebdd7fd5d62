"""The examples, and the plugin as GStreamer's own tools load it."""

import math
import os
import re
import shutil
import signal
import socket
import struct
import subprocess
import time
from array import array
from contextlib import ExitStack
from pathlib import Path

from support import BUILD, SCAN, SOURCE, FolderTest, dial, key, main, pcm, run, silence

EXAMPLES = SOURCE / "tests/examples"
PLUGIN = BUILD / "gst/goertzel/libgstgoertzel.so"
SAMPLES_PER_MS = 8
RFC_4733_KEYS = "0123456789*#ABCD"  # in the order of their event numbers
END_BIT = 0x80  # in the second byte of an RFC 4733 event


def rounded(text):
    """Drops all but the first decimal of each number, as dither and processors change the rest."""
    return re.sub(r"(\.\d)\d+", r"\1", text)


def voice(ms, pitch_hz=130):
    """A steady vowel, which stands in for speech."""
    radians = 2 * math.pi * pitch_hz / 8000
    return [sum(3000 / harmonic * math.sin(harmonic * radians * n) for harmonic in range(1, 13))
            for n in range(ms * SAMPLES_PER_MS)]


def free_udp_ports(count):
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in range(count)]
        for each in sockets:
            each.bind(("127.0.0.1", 0))
        return [each.getsockname()[1] for each in sockets]


def send_as_rtp(ulaw, port):
    """Sends PCMU to a loopback port, in 20 ms packets and in real time."""
    packet_bytes = 20 * SAMPLES_PER_MS
    start = time.monotonic()
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        for count, at in enumerate(range(0, len(ulaw), packet_bytes)):
            time.sleep(max(start + at / 8000 - time.monotonic(), 0))
            header = struct.pack(">BBHII", 0x80, 0, count, at, 1)
            sender.sendto(header + ulaw[at:at + packet_bytes], ("127.0.0.1", port))


class Examples(FolderTest):
    def test_cpp_application(self):
        out = self.succeed(BUILD / "tests/print-keys", self.wav("keys.wav", dial("4#")))
        self.assertEqual(out, "4 at 0.20 s\n# at 0.40 s\n")

    def test_python_application(self):
        self.wav("pins.wav", dial("1234#56") + silence(2100) + dial("7"))
        self.assertEqual(self.succeed(EXAMPLES / "read_pins.py", "pins.wav"),
                         "1234# terminator\n56 timeout\n7 end\n")

    def test_pins_of_a_fixed_length(self):
        self.wav("pins.wav", dial("123456#7890"))
        self.assertEqual(self.succeed(EXAMPLES / "read_pins.py", "pins.wav", "4"),
                         "1234 full\n56# terminator\n7890 full\n")

    def take_card_number(self, samples):
        self.wav("call.wav", samples)
        out = self.succeed(EXAMPLES / "take_card_number.py", "filesrc location=call.wav ! wavparse",
                           "safe.flac")
        self.assertEqual(run(SCAN, "--explain", "safe.flac"), (1, "", ""))
        return out.splitlines()

    def test_taking_a_card_number(self):
        one_key_too_short = dial("41111111") + key("1", ms=22) + dial("11111111#")
        self.assertEqual(
            self.take_card_number(dial("4111111111111112#") + one_key_too_short
                                  + dial("4111111111111111#")),
            ["not a card number", "not sure of that; please enter it again", "card ending in 1111"])

    def test_star_starts_a_card_number_again_and_later_keys_are_only_masked(self):
        self.assertEqual(self.take_card_number(dial("412*4111111111111111#") + dial("123#*")),
                         ["starting again", "card ending in 1111"])

    def test_playbin_acts_on_no_key_before_it_is_played(self):
        # Vorbis decodes to float, and the sink takes nothing else.
        self.wav("cues.wav", silence(500) + dial("4#", pause_ms=700))
        self.succeed("sox", "cues.wav", "cues.ogg")
        out = self.succeed(EXAMPLES / "act_on_cues.py", "cues.ogg",
                           "capsfilter caps=audio/x-raw,format=F32LE ! fakesink sync=true")
        actions = re.findall(r"(.) at (.*) s", out)
        self.assertEqual([digit for digit, _ in actions], ["4", "#"])
        # A busy machine can make an action late, but never early.
        for (_, position), onset in zip(actions, (0.7, 1.5)):
            self.assertGreaterEqual(float(position), onset - 0.02)

    def test_all_that_we_print_reads_a_wav_of_odd_length(self):
        self.wav("even.wav", dial("4#"))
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
                self.assertTrue("number=(int)11" in out or os.path.getsize("masked.wav") > 9000)

    def test_the_recipes_print_what_their_pages_show(self):
        pages = "".join((SOURCE / "docs" / name).read_text()
                        for name in ("pipelines.md", "migrating.md"))
        os.symlink(SOURCE / "tests", "tests")
        self.succeed("sh", "-c", re.search(r"```sh\n(sox [^`]*)```", pages)[1])
        self.succeed("sh", "-c", re.search(r".*make_recordings\.py \.", pages)[0])
        # The recipes that are left out depend on timing, and have their own tests.
        shown = re.findall(
            r"```sh\n([^`]*(?:call|card|caller)\.wav[^`]*)```\n\n```text\n([^`]*)```", pages)
        untimed = [(command, output) for command, output in shown if "sync=true" not in command]
        self.assertGreaterEqual(len(untimed), 6)
        for command, output in untimed:
            with self.subTest(command):
                self.assertEqual(self.succeed("sh", "-c", command), output)

    def test_the_pages_of_dtmf_scan_show_its_real_output(self):
        pages = {page.name: page.read_text() for page in SOURCE.glob("docs/*.md")}
        self.succeed("sh", "-c", re.search(r"```sh\n(sox [^`]*)```", pages["pipelines.md"])[1])
        self.succeed(EXAMPLES / "make_recordings.py", ".")
        for command in re.findall(r"^\$ (sox .*)", pages["tones.md"], re.MULTILINE):
            self.succeed("sh", "-c", command)
        os.mkdir("calls")
        shutil.copy("call.wav", "calls")
        Path("calls/notes.txt").write_text("These are calls.\n")

        shown = re.findall(r"^\$ (.*)\n((?:[^$`].*\n)*)",
                           pages["dtmf-scan.md"] + pages["missed-keys.md"], re.MULTILINE)
        self.assertGreaterEqual(len(shown), 12)
        environment = {**os.environ, "PATH": f"{SCAN.parent}{os.pathsep}{os.environ['PATH']}"}
        for command, output in shown:
            with self.subTest(command):
                printed = run("sh", "-c", f"exec 2>&1; {command}", env=environment)[1]
                self.assertEqual(rounded(printed), rounded(output))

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


class TwoPartyCall(FolderTest):
    """The agent's telephone returns the caller's keys 250 ms later and 25 dB down."""

    NUMBER = "4929"
    ECHO_MS = 250
    ECHO_GAIN = 10 ** (-25 / 20)

    def setUp(self):
        super().setUp()
        self.caller = (voice(500) + silence(500) + dial(self.NUMBER, pause_ms=400)
                       + silence(1500) + voice(500))
        self.echo = [self.ECHO_GAIN * sample
                     for sample in silence(self.ECHO_MS) + self.caller][:len(self.caller)]
        self.wav("caller.wav", self.caller)

    def record(self, agent):
        """Runs record_two_parties.py, and returns its output and each party's recorded samples."""
        self.wav("agent.wav", agent)
        out = self.succeed(EXAMPLES / "record_two_parties.py",
                           "filesrc location=caller.wav ! wavparse",
                           "filesrc location=agent.wav ! wavparse", "safe.flac")
        self.succeed("sox", "safe.flac", "safe.s16")
        frames = array("h", Path("safe.s16").read_bytes())
        return out, list(frames[0::2]), list(frames[1::2])

    def test_masking_only_the_caller_leaks_the_number(self):
        self.wav("call.wav", self.caller, self.echo)
        self.succeed("gst-launch-1.0", *(
            "filesrc location=call.wav ! wavparse ! goertzeldtmfmask channel=0 ! wavenc"
            " ! filesink location=leaky.wav").split())
        self.assertEqual(run(SCAN, "--channel=0", "leaky.wav"), (1, "", ""))
        self.assertEqual(self.succeed(SCAN, "--channel=1", "leaky.wav"), self.NUMBER + "\n")

    def test_the_recipe_hides_the_number_on_both_legs(self):
        out, _, _ = self.record(self.echo)
        self.assertEqual(run(SCAN, "--explain", "safe.flac"), (1, "", ""))
        self.assertRegex(out, r"^masked from 1\.2 s to [34]\.\d s\n$")

    def test_an_echo_under_the_agents_voice_goes_too_and_the_talk_around_it_stays(self):
        talk = voice(len(self.echo) // SAMPLES_PER_MS, pitch_hz=190)
        agent = [round(said + echoed) for said, echoed in zip(talk, self.echo)]
        _, *recorded = self.record(agent)
        # The first key starts at 1.2 s, and the last key's echo ends at 3.05 s.
        dialling = slice(1200 * SAMPLES_PER_MS, 3050 * SAMPLES_PER_MS)
        before, after = slice(1100 * SAMPLES_PER_MS), slice(4200 * SAMPLES_PER_MS, None)
        for leg, original in zip(recorded, (self.caller, agent)):
            self.assertEqual(set(leg[dialling]), {0})
            self.assertEqual(pcm(leg[before]), pcm(original[before]))
            self.assertEqual(pcm(leg[after]), pcm(original[after]))

    def test_a_live_call_that_starts_late_and_whose_agent_sends_nothing(self):
        ports = free_udp_ports(2)
        legs = [f"udpsrc address=127.0.0.1 port={port} caps=application/x-rtp,media=audio,"
                "clock-rate=8000,encoding-name=PCMU,payload=0 ! rtpjitterbuffer latency=60"
                " ! rtppcmudepay ! mulawdec" for port in ports]
        ulaw = subprocess.check_output("sox -V0 caller.wav -t ul - trim 0 3".split())
        with subprocess.Popen((EXAMPLES / "record_two_parties.py", *legs, "safe.flac"),
                              stdout=subprocess.DEVNULL) as recorder:
            try:
                # The ports are open by the time that the file is.
                while not os.path.exists("safe.flac") and recorder.poll() is None:
                    time.sleep(0.01)
                self.assertIsNone(recorder.poll())
                time.sleep(0.5)
                send_as_rtp(ulaw, ports[0])
                recorder.send_signal(signal.SIGINT)
                self.assertEqual(recorder.wait(300), 0)
            finally:
                recorder.kill()
        # A busy machine may drop audio, so the test asks only for some audio and no key.
        self.assertGreater(int(self.succeed("soxi", "-s", "safe.flac")), 0)
        self.assertEqual(run(SCAN, "safe.flac")[:2], (1, ""))


class VoiceBot(FolderTest):
    """The test is the caller. It waits for each prompt before it answers, so nothing is timed."""

    def setUp(self):
        super().setUp()
        self.bot = subprocess.Popen((EXAMPLES / "voice_bot.py", "recogniser.raw"),
                                    stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.addCleanup(self.bot.__exit__, None, None, None)
        self.addCleanup(self.bot.kill)
        self.sent = b""
        self.expect("How can I help?")

    def send(self, samples):
        self.sent += pcm(samples)
        self.bot.stdin.write(pcm(samples))
        self.bot.stdin.flush()

    def expect(self, words):
        self.assertEqual(self.bot.stdout.readline().decode(), words + "\n")

    def hang_up(self):
        self.assertEqual(self.bot.communicate(timeout=300)[0], b"")
        self.assertEqual(self.bot.returncode, 0)

    def test_it_takes_the_keys_after_the_prompt_and_passes_masked_audio_on(self):
        self.send(voice(800) + dial("00") + silence(800))
        self.expect("Please enter your PIN.")
        self.send(dial("1234") + silence(400))
        self.expect("Your PIN is 1234.")
        self.send(voice(505))  # this ends part way through a chunk
        self.hang_up()
        passed_on = Path("recogniser.raw").read_bytes()
        self.assertEqual(len(passed_on), len(self.sent))
        speech_bytes = len(pcm(voice(500)))
        self.assertEqual(passed_on[:speech_bytes], self.sent[:speech_bytes])
        self.assertEqual(passed_on[-speech_bytes:], self.sent[-speech_bytes:])
        self.assertEqual(run(SCAN, "--explain", "--raw=s16le", "recogniser.raw"), (1, "", ""))

    def test_it_asks_again_for_a_short_pin_and_survives_a_hang_up(self):
        self.send(silence(2200))
        self.expect("Please enter your PIN.")
        self.send(dial("12") + silence(5500))
        self.expect("Sorry, please enter it again.")
        self.send(dial("1"))
        self.hang_up()


if __name__ == "__main__":
    main(module="gi", elements="dtmfdetect")
