"""Real elements before the detector, each with its own way of stamping whole audio."""

import re
import socket
import struct
import subprocess
import time
from pathlib import Path

from support import SOURCE, FolderTest, capture_of, dial, main, pcm, skip_without

skip_without(module="gi")
import gi  # noqa: E402

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

PIN = "1223344567890"
DETECTOR = "audioconvert ! goertzeldtmf sequence-timeout=1000000000"
SPLIT = "audiobuffersplit output-buffer-duration=1/50"


def sequences_in(output):
    return re.findall(r'dtmf-sequence, digits=\(string\)"?([^,"]*)', output.replace("\\", ""))


def documented_pipeline(heading):
    """The first command under a heading of docs/pipelines.md."""
    section = Path(SOURCE, "docs/pipelines.md").read_text().partition(f"## {heading}\n")[2]
    return re.search(r"```sh\n(.*?)```", section, re.S)[1].replace("\\\n", "")


class Files(FolderTest):
    def setUp(self):
        super().setUp()
        self.wav("pin.wav", dial(PIN, ms=180, pause_ms=110))

    def sequences_after(self, elements, name="pin.wav"):
        pipeline = (f"filesrc location={name} ! decodebin ! audioconvert ! {elements}"
                    f" ! {DETECTOR} ! fakesink")
        return sequences_in(self.succeed("gst-launch-1.0", "-m", *pipeline.split()))

    def test_adpcm_whose_timestamps_step_back(self):
        for encoding in ("ima-adpcm", "ms-adpcm"):
            self.succeed("sox", "pin.wav", "-e", encoding, "adpcm.wav")
            self.assertEqual(self.sequences_after("identity", "adpcm.wav"), [PIN])

    def test_what_people_put_before_a_detector(self):
        for elements in (
                "audiorate", "audiomixer", "audiomixer output-buffer-duration=7000000", SPLIT,
                "audioresample ! audio/x-raw,rate=44100", "pitch tempo=1.3", "pitch tempo=0.8",
                f"{SPLIT} ! spanplc", f"{SPLIT} ! removesilence remove=true",
                f"{SPLIT} ! removesilence remove=true squash=true", "gsmenc ! gsmdec",
                "opusenc ! rtpopuspay ! rtpopusdepay ! opusdec", "speexenc ! speexdec",
                "opusenc dtx=true ! rtpopuspay dtx=true ! rtpopusdepay ! opusdec",
                "audioresample ! avenc_g722 ! rtpg722pay ! rtpg722depay ! avdec_g722",
                "amrnbenc ! rtpamrpay ! rtpamrdepay ! amrnbdec", "rtpL16pay ! rtpL16depay"):
            with self.subTest(elements):
                self.assertEqual(self.sequences_after(elements), [PIN])

    def test_scaletempo_on_small_buffers(self):
        for rate in (0.75, 1.5):
            pipeline = Gst.parse_launch(
                f"filesrc location=pin.wav ! wavparse ! {SPLIT} ! scaletempo"
                f" ! {DETECTOR} ! fakesink")
            self.addCleanup(pipeline.set_state, Gst.State.NULL)
            pipeline.set_state(Gst.State.PAUSED)
            pipeline.get_state(Gst.CLOCK_TIME_NONE)
            self.assertTrue(pipeline.seek(rate, Gst.Format.TIME, Gst.SeekFlags.FLUSH,
                                          Gst.SeekType.SET, 0, Gst.SeekType.NONE, 0))
            pipeline.set_state(Gst.State.PLAYING)
            self.assertEqual(next_sequence(pipeline), PIN)

    def test_the_documented_pipeline_for_a_capture(self):
        self.succeed("sox", "pin.wav", "pin.ul")
        Path("call.pcap").write_bytes(capture_of(Path("pin.ul").read_bytes()))
        self.assertEqual(
            sequences_in(self.succeed("sh", "-c", documented_pipeline("A packet capture"))), [PIN])


def next_sequence(pipeline):
    while message := pipeline.get_bus().timed_pop(60 * Gst.SECOND):
        if message.has_name("dtmf-sequence"):
            return message.get_structure().get_string("digits")
    return None


class Network(FolderTest):
    """Calls over the loopback interface, all at once and in real time."""

    def test_late_packets_and_a_sender_that_stops(self):
        ulaw = subprocess.check_output("sox -V0 -t s16 -r 8000 -c 1 - -t ul -".split(),
                                       input=pcm(dial(PIN + "#", ms=180, pause_ms=110)))
        documented = re.sub(r"^gst-launch-1.0 -m | \| grep.*|'", "",
                            documented_pipeline("An RTP call"))
        documented = documented.replace("port=5004", "name=source address=127.0.0.1 port=0")
        # A busy machine delays the sender too, which must not count as a stall or a loss here.
        patient = re.sub(r"latency=\d+", "latency=1500", re.sub(r"stall-timeout=\d+", "",
                                                                documented))
        unbuffered = re.sub(r"rtpjitterbuffer[^!]*!", "", patient)
        whole, to_the_last_tone = len(ulaw) // 160, len(ulaw) // 160 - 6
        calls = {
            "the first packets late": (patient, whole, lambda ms: max(ms, 200)),
            "a stall": (patient, whole, lambda ms: 1250 if 1150 <= ms < 1250 else ms),
            "jitter and no jitter buffer":
            (unbuffered, whole, lambda ms: ms + ms * 7 % 31 * 0.6 + ms // 100 % 2 * 12),
            "nothing after the last key": (re.sub(r"(latency|stall-timeout)=(\d+)", r"\1=\g<2>0",
                                                  documented), to_the_last_tone, lambda ms: ms),
        }
        pipelines, packets = {}, []
        for name, (description, count, arrival_ms) in calls.items():
            pipelines[name] = pipeline = Gst.parse_launch(description)
            self.addCleanup(pipeline.set_state, Gst.State.NULL)
            pipeline.set_state(Gst.State.PLAYING)
            port, due_ms = pipeline.get_by_name("source").get_property("port"), 0
            for index in range(count):
                due_ms = max(due_ms, arrival_ms(20 * index))
                header = struct.pack(">BBHII", 0x80, 0, index, 160 * index, 1)
                packets.append((due_ms, index, port, header + ulaw[160 * index:][:160]))
        start = time.monotonic()
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
            for due_ms, _, port, packet in sorted(packets):
                time.sleep(max(start + due_ms / 1000 - time.monotonic(), 0))
                sender.sendto(packet, ("127.0.0.1", port))
        for name, pipeline in pipelines.items():
            with self.subTest(name):
                self.assertEqual(next_sequence(pipeline), PIN + "#")

    def test_the_documented_pipeline_for_both_kinds_of_key_survives_comfort_noise(self):
        description = re.sub(r"^gst-launch-1.0 -m | \| grep.*|'", "",
                             documented_pipeline("Both RFC 4733 and in-band keys"))
        pipeline = Gst.parse_launch(
            description.replace("port=5004", "name=source address=127.0.0.1 port=0")
            .replace("latency=60", "latency=1500"))
        self.addCleanup(pipeline.set_state, Gst.State.NULL)
        pipeline.set_state(Gst.State.PLAYING)
        ulaw = subprocess.check_output("sox -V0 -t s16 -r 8000 -c 1 - -t ul -".split(),
                                       input=pcm(dial("7")))
        comfort_noise = (13, b"\x40")
        key_2_as_rfc_4733 = (101, struct.pack(">BBH", 2, 0x80 | 10, 160))
        voice = [(0, ulaw[at:at + 160]) for at in range(0, len(ulaw), 160)]
        address = ("127.0.0.1", pipeline.get_by_name("source").get_property("port"))
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
            for index, (payload_type, payload) in enumerate(
                    [comfort_noise, key_2_as_rfc_4733, *voice]):
                header = struct.pack(">BBHII", 0x80, payload_type, index, 160 * index, 1)
                sender.sendto(header + payload, address)
        keys = []
        while len(keys) < 2 and (message := pipeline.get_bus().timed_pop(60 * Gst.SECOND)):
            self.assertNotEqual(message.type, Gst.MessageType.ERROR)
            if message.has_name("dtmf-event"):
                fields = message.get_structure()
                keys.append((fields.get_value("number"), fields.get_value("method")))
        self.assertEqual(sorted(keys), [(2, 1), (7, 2)])


if __name__ == "__main__":
    Gst.init(None)
    main(elements="amrnbenc avenc_g722 gsmenc pitch spanplc speexenc")
