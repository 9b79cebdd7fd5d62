"""One recording, saved in every way that sox and ffmpeg can, whole and damaged."""

import json
import os
import shutil
import struct
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest.mock import ANY

from support import SCAN, FolderTest, capture_of, dial, ffmpeg, main, run, silence

DIGITS = "1234567890*#"
FOUND = (0, DIGITS + "\n", "")

SOX = {
    **{f"{encoding}.wav": f"-e {encoding}" for encoding in (
        "u-law", "a-law", "ima-adpcm", "ms-adpcm", "gsm-full-rate", "floating-point")},
    **{f"{bits}.wav": f"-b {bits}" for bits in (8, 24, 32)},
    "rifx.wav": "-B", "rifx24.wav": "-B -b 24", "double.wav": "-e floating-point -b 64",
    "stereo-ima.wav": "-e ima-adpcm -c 2 -r 44100", "6k.wav": "-r 6000", "ulaw.au": "-e u-law",
    "ulaw.caf": "-e u-law", "ulaw.sph": "-e u-law", "sox.amr": "-t amr-nb -C 7",
    **{f"sox.{extension}": "" for extension in (
        "8svx aifc aiff al au avr caf flac gsm htk mat4 mat5 nist ogg paf pvf sds sf sln snd sph ul"
        " voc vox w64 wv wve").split()},
}
FFMPEG = {
    **{f"{codec}.wav": f"-c:a {codec}" for codec in (
        "adpcm_ima_wav", "adpcm_ms", "libgsm_ms", "pcm_mulaw", "pcm_f64le", "g726",
        "libmp3lame")},
    "g722.wav": "-ar 16000 -c:a g722", "rf64.wav": "-rf64 always", "six.wav": "-ac 6",
    "ima.aiff": "-c:a adpcm_ima_qt", "ima.mov": "-c:a adpcm_ima_qt", "ulaw.mov": "-c:a pcm_mulaw",
    "ima.avi": "-c:a adpcm_ima_wav", "ms.avi": "-c:a adpcm_ms", "ms.mka": "-c:a adpcm_ms",
    "g722.mka": "-ar 16000 -c:a g722", "alac.m4a": "-c:a alac",
    "pcm.mka": "-c:a pcm_s16le", "flac.oga": "-c:a flac", "ff.mp2": "-ar 32000",
    "ff.ac3": "-ar 48000", "ff.g722": "-ar 16000", "ff.ulaw": "-f mulaw", "ff.alaw": "-f alaw",
    "ff.sln16": "-ar 16000 -f s16le", "ff.wma": "-ar 44100",
    **{f"ff.{extension}": "" for extension in (
        "aac aiff au caf flac m4a mp3 ogg opus spx tta voc w64 webm wv").split()},
}
# Their encoders put up to a few frames of their own first, and the container cannot say so.
LEAD_IN_S = {"ff.aac": 0.14, "ff.mp3": 0.15, "libmp3lame.wav": 0.15, "ff.m4a": 0.14, "ff.wma": 0.1,
             "ff.mp2": 0.02, "ff.spx": 0.02, "sox.amr": 0.01}


def save(name):
    if name in SOX:
        subprocess.check_call(["sox", "-V0", "-R", "call.wav", *SOX[name].split(), name])
    else:
        ffmpeg("-i", "call.wav", *FFMPEG[name].split(), name)
    return name


def with_size_at(data, offset, size):
    return data[:offset] + struct.pack("<I", size) + data[offset + 4:]


class Formats(FolderTest):
    def setUp(self):
        super().setUp()
        self.whole = Path(self.wav("call.wav", dial(DIGITS, pause_ms=150))).read_bytes()

    def expect_same_keys_and_times(self, result, lead_in_s=0.0):
        status, out, errors = result
        keys = [json.loads(line) for line in out.splitlines()]
        self.assertEqual((status, "".join(key["key"] for key in keys), errors), (0, DIGITS, ""))
        for index, key in enumerate(keys):
            self.assertAlmostEqual(key["time"], 0.2 + 0.25 * index, delta=0.012 + lead_in_s)
            self.assertAlmostEqual(key["time"] - keys[0]["time"], 0.25 * index, delta=0.015)

    def test_every_format_gives_the_same_keys_at_the_same_times(self):
        names = [*SOX, *FFMPEG]
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            results = list(pool.map(lambda name: run(SCAN, "-f", "jsonl", save(name)), names))
        for name, result in zip(names, results):
            with self.subTest(name):
                self.expect_same_keys_and_times(result, LEAD_IN_S.get(name, 0))

    def test_the_headers_between_voc_blocks_are_not_audio(self):
        voc = Path(save("ff.voc")).read_bytes()
        for name in ("call.wav", "ff.voc"):
            self.assertEqual(run(SCAN, f"--mask={name}.wav", name), FOUND)
        self.assertEqual(Path("ff.voc.wav").read_bytes(), Path("call.wav.wav").read_bytes())
        Path("cut.voc").write_bytes(voc[:30001])
        self.assertEqual(run(SCAN, "cut.voc")[:2], (2, "1234567\n"))

    def test_adpcm_and_g722_from_a_pipe(self):
        for name in ("ima-adpcm.wav", "ms-adpcm.wav", "g722.wav"):
            with self.subTest(name):
                piped = Path(save(name)).read_bytes()
                self.expect_same_keys_and_times(run(SCAN, "-f", "jsonl", "-", input=piped))

    def test_bare_files_are_read_by_their_extension_unless_flags_say_otherwise(self):
        for name, encoding in (("sox.ul", "ulaw"), ("sox.al", "alaw"), ("sox.sln", "s16le"),
                               ("sox.vox", "vox"), ("ff.g722", "g722"), ("sox.gsm", "gsm")):
            with self.subTest(name):
                shutil.copy(save(name), name.upper())
                shutil.copy(name, "misnamed.sln16")
                self.assertEqual(run(SCAN, name.upper()), FOUND)
                self.assertEqual(run(SCAN, f"--raw={encoding}", "-", input=Path(name).read_bytes()),
                                 FOUND)
                rate = "--rate=16000" if encoding == "g722" else "--rate=8000"
                self.assertEqual(run(SCAN, f"--raw={encoding}", rate, "misnamed.sln16"), FOUND)
        self.succeed("sox", "-V0", "call.wav", "-r", "6000", "slow.vox")
        self.assertEqual(run(SCAN, "--rate=6000", "slow.vox"), FOUND)

    def test_a_header_outranks_a_name(self):
        self.assertEqual(run(SCAN, shutil.copy("call.wav", "really-wav.ulaw")), FOUND)
        Path("samples.raw").write_bytes(self.whole[44:])
        self.assertRegex(run(SCAN, "samples.raw")[2], "no header.*--raw")

    def test_a_data_size_that_is_too_small_loses_nothing(self):
        for name in ("call.wav", save("u-law.wav"), save("ima-adpcm.wav"), save("g722.wav")):
            data = Path(name).read_bytes()
            size_at = data.index(b"data") + 4
            for size in (0, 4096, 4097):
                with self.subTest(name=name, size=size):
                    crashed = with_size_at(with_size_at(data, size_at, size), 4, size_at - 4 + size)
                    Path("crashed.wav").write_bytes(crashed)
                    self.assertEqual(run(SCAN, "crashed.wav"), FOUND)
        self.assertEqual(run(SCAN, "-", input=with_size_at(self.whole, 40, 4096)), FOUND)

    def test_tags_after_the_audio_are_not_audio(self):
        other = Path(self.wav("other.wav", dial("A"))).read_bytes()[44:]
        Path("tagged.wav").write_bytes(self.whole + b"junk" + struct.pack("<I", len(other)) + other)
        self.assertEqual(run(SCAN, "tagged.wav"), FOUND)

    def test_a_cut_file_gives_its_keys_and_an_error(self):
        for name in ("call.wav",
                     *map(save, ("ima-adpcm.wav", "g722.wav", "rifx.wav", "rf64.wav", "sox.aiff",
                                 "sox.au", "sox.caf", "sox.w64", "sox.flac", "sox.voc", "sox.sph",
                                 "ff.mp3", "pcm.mka", "flac.oga", "ima.avi"))):
            with self.subTest(name):
                data = Path(name).read_bytes()
                Path("cut-" + name).write_bytes(data[:len(data) * 2 // 3 | 1])
                status, out, errors = run(SCAN, "cut-" + name)
                self.assertEqual(status, 2)
                self.assertTrue(4 < len(out) < len(DIGITS) and DIGITS.startswith(out.strip()), out)
                self.assertRegex(errors, f"^dtmf-scan: cut-{name}: .*(cut short|damaged).*\n$")
        self.assertRegex(run(SCAN, "-", input=self.whole[:30001])[2], "cut short")

    def test_a_header_written_to_a_pipe_is_not_a_cut_file(self):
        for kind in ("wav", "au", "aiff", "flac", "caf", "w64", "mp3", "ogg", "matroska"):
            with self.subTest(kind):
                Path("piped").write_bytes(ffmpeg("-i", "call.wav", "-f", kind, "-"))
                self.assertEqual(run(SCAN, "piped"), FOUND)

    def test_other_tracks_are_mentioned_and_can_be_chosen(self):
        self.wav("quiet.wav", silence(3000))
        for name in ("two.mka", "two.m4a"):
            with self.subTest(name):
                ffmpeg("-i", "quiet.wav", "-i", "call.wav", "-map", "0", "-map", "1", name)
                status, out, errors = run(SCAN, name)
                self.assertEqual((status, out), (1, ""))
                self.assertRegex(errors, f"^dtmf-scan: {name}: it has 2 audio tracks.*--track\n$")
                self.assertEqual(run(SCAN, "--track=0", name), (1, "", ""))
                self.assertEqual(run(SCAN, "--track=1", name), FOUND)
                self.assertEqual(run(SCAN, "--track=all", name), (0, f"{name}[1]:{DIGITS}\n", ""))
                self.assertRegex(run(SCAN, "--track=2", name)[2], "no audio track 2: it has 2")
        first = self.succeed(SCAN, "--track=all", "-f", "jsonl", "two.mka").splitlines()[0]
        self.assertEqual(json.loads(first)["track"], 1)
        self.assertRegex(run(SCAN, "--track=1", "call.wav")[2], "no audio track 1: it has 1")

    def test_a_packet_capture_is_named_whatever_the_flags(self):
        capture = capture_of(Path(save("sox.ul")).read_bytes())
        Path("call.pcap").write_bytes(capture)
        for result in (run(SCAN, "call.pcap"), run(SCAN, "--raw=ulaw", "call.pcap"),
                       run(SCAN, "--raw=ulaw", "-", input=capture)):
            self.assertEqual(result[:2], (2, ""))
            self.assertRegex(result[2], "^dtmf-scan: .*packet capture.*pcapparse.*\n$")

    def test_a_file_that_no_decoder_can_finish_does_not_stop_the_batch(self):
        voc = Path(save("sox.voc")).read_bytes()
        Path("broken.voc").write_bytes(voc[:34] + b"\0" + voc[35:])  # no bits in a sample
        status, out, errors = run(SCAN, "broken.voc", "call.wav", timeout=120)
        self.assertTrue(out.endswith(f"call.wav:{DIGITS}\n"))
        self.assertEqual(status == 2, errors.startswith("dtmf-scan: broken.voc: "))

    def test_folders_are_scanned_in_a_stable_order(self):
        for name, digits in (("calls/b/1.WAV", "3"), ("calls/a.wav", "2"), ("calls/Z.wav", "1")):
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            self.wav(name, dial(digits))
        Path("calls/notes.txt").write_text("Not audio.")
        Path("calls/loop").symlink_to(".")
        Path("empty").mkdir()
        self.assertEqual(run(SCAN, "-r", "calls"),
                         (0, "calls/Z.wav:1\ncalls/a.wav:2\ncalls/b/1.WAV:3\n", ANY))
        self.assertEqual(run(SCAN, "-r", "calls/b")[1], "calls/b/1.WAV:3\n")
        self.assertRegex(run(SCAN, "-r", "empty")[2], "no audio files")

    def test_from_and_to_limit_the_scan_and_keep_the_times(self):
        for name in ("call.wav", save("sox.flac"), save("g722.wav")):
            with self.subTest(name):
                self.assertEqual(run(SCAN, "--from=0.6", "--to=0:01.4", name), (0, "345\n", ""))
                first = self.succeed(SCAN, "--from=0.6", "-f", "jsonl", name).splitlines()[0]
                self.assertAlmostEqual(json.loads(first)["time"], 0.7, delta=0.005)
        self.assertRegex(run(SCAN, "--from=1:00", "call.wav")[2], "ends at 3.200 s, before --from")


if __name__ == "__main__":
    main(elements="avdec_aac asfdemux speexdec wavpackdec", encoders="libgsm libspeex")
