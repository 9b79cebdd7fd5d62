"""What a masked copy keeps of its original, even of odd files and in odd surroundings."""

import array
import math
import os
import random
import resource
import signal
import struct
import subprocess
import time
from pathlib import Path

from support import (BUILD, SCAN, FolderTest, ape_tag, dial, ffmpeg, main, pcm, run, signal_tone,
                     silence, wav_chunk, with_chunks)

DIGITS = "41#"
FOUND = (0, DIGITS + "\n", "")
KEY_STARTS_S = (0.2, 0.9, 1.6)
KEY_S = 0.1
ID3V2 = b"ID3\3\0\0\0\0\0\x14" + bytes(20)


class CopyTest(FolderTest):
    def setUp(self):
        super().setUp()
        hiss = random.Random(1)
        self.samples = [sample + hiss.gauss(0, 20) for sample in dial(DIGITS, pause_ms=600)]
        self.whole = Path(self.wav("call.wav", self.samples)).read_bytes()

    def encode(self, name, options=""):
        ffmpeg("-i", "call.wav", *options.split(), name)
        return name

    def write(self, name, data):
        Path(name).write_bytes(data)
        return name

    def copy(self, name, *flags, errors=""):
        status, out, said = run(SCAN, "--same-format", "--mask=out/", *flags, name)
        self.assertEqual((status, out), FOUND[:2], said)
        self.assertRegex(said, f"\\A{errors}\\Z")
        return Path("out", name)


class SameFormat(CopyTest):
    def expect_only_keys_changed(self, name, audio_at, bytes_per_second):
        before, after = Path(name).read_bytes(), self.copy(name).read_bytes()
        self.assertEqual(len(after), len(before))
        changed_s = [(at - audio_at) / bytes_per_second
                     for at, (was, now) in enumerate(zip(before, after)) if was != now]
        self.assertEqual([time_s for time_s in changed_s if not any(
            -0.05 < time_s - start < KEY_S + 0.1 for start in KEY_STARTS_S)], [])
        self.assertEqual(run(SCAN, "--explain", Path("out", name)), (1, "", ""))

    def test_chunks_of_any_size_and_number_survive(self):
        dice = random.Random(2)
        for sizes in ((26000, 26000), (7,) * 32, (3,) * 300, (0,), (200000,)):
            with self.subTest(sizes=sizes[:2]):
                chunks = [wav_chunk(b"x%03d" % n, dice.randbytes(size))
                          for n, size in enumerate(sizes)]
                name = self.write("tagged.wav", with_chunks(self.whole, chunks, chunks))
                self.expect_only_keys_changed(name, 44 + len(b"".join(chunks)), 16000)

    def test_every_bit_outside_the_mutes_survives(self):
        for name, options, sample_bytes in (
                ("24.wav", "-c:a pcm_s24le", 3), ("32.wav", "-c:a pcm_s32le", 4),
                ("64.wav", "-c:a pcm_f64le", 8), ("8.wav", "-c:a pcm_u8", 1),
                ("a.aiff", "-c:a pcm_s24be", 3), ("little.aiff", "-c:a pcm_s16le", 2),
                ("a.caf", "-c:a pcm_f32be", 4), ("a.sln", "-f s16le", 2),
                ("a.au", "-c:a pcm_alaw -metadata title=Annotation", 1)):
            with self.subTest(name):
                size = Path(self.encode(name, "-af volume=0.9:precision=double " + options)).stat()
                self.expect_only_keys_changed(
                    name, size.st_size - len(self.samples) * sample_bytes, 8000 * sample_bytes)

    def test_floats_above_full_scale_survive_and_a_mute_keeps_no_sign(self):
        data = Path(self.encode("loud.wav", "-c:a pcm_f32le")).read_bytes()
        swell = array.array("f", (1.5 * math.sin(math.pi * n / 800) ** 2 for n in range(800)))
        self.write("loud.wav", data[:-4800] + swell.tobytes() + data[-1600:])
        audio_at = len(data) - 4 * len(self.samples)
        self.expect_only_keys_changed("loud.wav", audio_at, 32000)
        self.assertEqual(Path("out/loud.wav").read_bytes()[audio_at:][6400:9600], bytes(3200))

    def test_a_channel_that_is_not_masked_keeps_both_codes_for_zero(self):
        keys = ffmpeg("-i", "call.wav", "-f", "mulaw", "-")
        self.write("two.ul", bytes(byte for sample in keys for byte in (0x7F, sample)))
        copy = self.copy("two.ul", "--channels=2", "--channel=1").read_bytes()
        self.assertEqual((set(copy[::2]), set(copy[1::2][1600:2400])), ({0x7F}, {0xFF}))

    def test_block_codecs_keep_their_headers_and_tags(self):
        for name, options in (("ima.wav", "-c:a adpcm_ima_wav"), ("gsm.wav", "-c:a libgsm_ms"),
                              ("ms.wav", "-c:a adpcm_ms -ac 2 -block_size 512")):
            with self.subTest(name):
                tag = wav_chunk(b"note", b"Agent 7")
                before = with_chunks(Path(self.encode(name, options)).read_bytes(), [tag], [tag])
                after = self.copy(self.write(name, before)).read_bytes()
                audio_at = before.index(b"data") + 8
                self.assertEqual((len(after), after[:audio_at], after[-len(tag):]),
                                 (len(before), before[:audio_at], tag))
                self.assertEqual(run(SCAN, "--explain", f"out/{name}"), (1, "", ""))

    def test_adpcm_in_blocks_that_libsndfile_cannot_write_names_its_lost_tags(self):
        self.encode("odd.wav", "-c:a adpcm_ima_wav -block_size 128")
        copy = self.copy("odd.wav", errors=".*cannot carry these tags: LIST\n")
        self.assertEqual(run(SCAN, "--explain", copy), (1, "", ""))

    def test_a_key_in_a_short_last_block_of_adpcm_is_heard_once_and_muted(self):
        tag = wav_chunk(b"note", b"Agent 7")
        # The last key fills most of the short block.
        for codec, channels, kept_bytes in (("ms", 1, 7001), ("ms", 2, 13900),
                                            ("ima_wav", 1, 7000), ("ima_wav", 2, 13904)):
            with self.subTest(codec=codec, channels=channels):
                options = f"-c:a adpcm_{codec} -ac {channels} -block_size {1024 * channels}"
                whole = Path(self.encode(f"{codec}{channels}.wav", options)).read_bytes()
                at = whole.index(b"data")
                data = wav_chunk(b"data", whole[at + 8:][:kept_bytes])
                name = self.write("short.wav", with_chunks(whole[:at] + data, after=[tag]))
                self.assertTrue(self.copy(name).read_bytes().endswith(tag))
                played = ffmpeg("-i", f"out/{name}", "-ac", "1", "-f", "s16le", "-")
                self.assertEqual(run(SCAN, "--explain", self.write("played.sln", played)),
                                 (1, "", ""))
                self.succeed(SCAN, "--mask=plain.wav", name)
                plain = ffmpeg("-i", "plain.wav", "-ac", "1", "-f", "s16le", "-")
                self.assertAlmostEqual(len(plain), len(played), delta=16)

    def test_a_container_behind_an_id3_tag_is_copied_and_checked_like_any_other(self):
        for extension in ("wav", "aiff", "au", "caf", "w64"):
            with self.subTest(extension):
                whole = ID3V2 + Path(self.encode(f"a.{extension}")).read_bytes()
                name = self.write(f"tagged.{extension}", whole)
                self.expect_only_keys_changed(name, len(whole) - 2 * len(self.samples), 16000)
                self.assertEqual(run(SCAN, self.write(name, whole[:20000]))[0], 2)
                status, out, _ = run(SCAN, self.write(name, whole + whole))
                self.assertTrue(status == 2 or out == DIGITS * 2 + "\n", out)
        too_small = self.whole[:40] + struct.pack("<I", 8000) + self.whole[44:]
        self.assertEqual(run(SCAN, self.write("small.wav", ID3V2 + too_small)), FOUND)

    def test_rare_containers_keep_their_samples(self):
        for extension, bits in (("sds", "16"), ("sds", "24"), ("paf", "24"), ("xi", "16")):
            with self.subTest(extension=extension, bits=bits):
                name = f"{bits}.{extension}"
                self.succeed("sox", "call.wav", "-b", bits, "-r", "44100", name)
                self.assertEqual(run(SCAN, "--explain", self.copy(name)), (1, "", ""))

    def test_rf64_that_was_written_to_a_pipe_is_copied(self):
        piped = ffmpeg("-i", "call.wav", "-rf64", "always", "-f", "wav", "-")
        self.expect_only_keys_changed(
            self.write("piped.wav", piped), len(piped) - 2 * len(self.samples), 16000)

    def test_tags_between_joined_files_are_not_dropped_in_silence(self):
        for extension in ("mp3", "ogg"):
            with self.subTest(extension):
                parts = [Path(self.encode(f"{n}.{extension}", f"-metadata title={n}")).read_bytes()
                         for n in (1, 2)]
                name = self.write(f"joined.{extension}", b"".join(parts))
                status, _, errors = run(SCAN, "--same-format", "--mask=out/", name)
                self.assertEqual(status, 0)
                self.assertIn("lacks the tags between them", errors)

    def test_surround_channels_keep_their_order(self):
        for extension in ("ogg", "opus", "flac"):
            for layout, count in (("3.0", 3), ("5.1", 6), ("7.1", 8)):
                with self.subTest(extension=extension, layout=layout):
                    # Each channel has a level of its own. The fourth of 5.1 passes only bass.
                    hums = "|".join(f"{0.002 * 2 ** n}*sin(2*PI*60*t)" for n in range(count))
                    name = f"{count}.{extension}"
                    ffmpeg("-f", "lavfi", "-i", f"aevalsrc={hums}:c={layout}:s=48000:d=0.5", name)
                    self.assertEqual(run(SCAN, "--same-format", "--mask=out/", name), (1, "", ""))
                    samples = array.array("h", ffmpeg("-i", f"out/{name}", "-f", "s16le", "-"))
                    levels = [sum(map(abs, samples[n::count])) for n in range(count)]
                    self.assertEqual(levels, sorted(levels))

    def test_an_mp3_copy_keeps_its_audio_in_its_place(self):
        self.wav("call.wav", self.samples + signal_tone("200/500,0/300"))
        for number, options in enumerate(("-b:a 16k", "-ac 2 -ar 44100 -b:a 128k")):
            name = self.encode(f"{number}.mp3", options)
            before, after = (
                array.array("h", ffmpeg("-i", path, "-ar", "8000", "-ac", "1", "-f", "s16le", "-"))
                for path in (name, self.copy(name)))
            tone = slice(len(self.samples), len(self.samples) + 4000)
            self.assertLess(math.dist(before[tone], after[tone]), math.hypot(*before[tone]) / 4)

    def test_mp3_keeps_the_tags_at_its_end(self):
        mp3 = Path(self.encode("a.mp3")).read_bytes()
        id3v1 = b"TAG" + b"Call".ljust(125, b"\0")
        for tags in (ape_tag(b"Agent 7"), ape_tag(b"x" * 5000, has_header=False) + id3v1):
            self.assertTrue(self.copy(self.write("a.mp3", mp3 + tags)).read_bytes().endswith(tags))

    def test_a_tag_that_is_dropped_is_named(self):
        self.encode("a.ogg", f"-metadata title=Call -metadata a={'x' * 70000} -metadata z=Call")
        self.copy("a.ogg", errors=".*cannot carry these tags: A Z\n")
        self.write("b.flac", ID3V2 + Path(self.encode("a.flac")).read_bytes())
        self.copy("b.flac", errors=".*cannot carry these tags: ID3v2\n")

    def test_headerless_audio_from_a_pipe_keeps_every_bit(self):
        raw = ffmpeg("-i", "call.wav", "-af", "volume=0.9:precision=double", "-f", "s32le", "-")
        self.assertEqual(
            run(SCAN, "--raw=s32le", "--same-format", "--mask=copy.raw", "-", input=raw), FOUND)
        self.assertEqual(Path("copy.raw").read_bytes()[-8000:], raw[-8000:])


class OddFiles(CopyTest):
    def test_a_file_with_no_samples_costs_one_line(self):
        self.wav("none.wav", [])
        status, out, errors = run(SCAN, "--same-format", "--mask=out", "none.wav", "call.wav")
        self.assertEqual((status, out), (2, f"call.wav:{DIGITS}\n"))
        self.assertEqual(os.listdir("out"), ["call.wav"])
        self.assertRegex(errors, "^dtmf-scan: none.wav: .*no audio.*\n$")

    def test_more_channels_than_gstreamer_can_convert_cost_one_line(self):
        self.wav("many.wav", *[silence(10)] * 64)
        self.assertEqual(run(SCAN, "-q", "many.wav", "call.wav"),
                         (2, "", "dtmf-scan: many.wav: it has more than 63 channels\n"))

    def test_joined_files_are_heard_to_the_end_or_are_an_error(self):
        for extension in "wav aiff au caf w64 voc flac ogg mp3 m4a mka wv avi tta".split():
            with self.subTest(extension):
                one = Path(self.encode(f"one.{extension}")).read_bytes()
                name = self.write(f"two.{extension}", one + one)
                status, out, errors = run(SCAN, f"--mask={name}.wav", name)
                self.assertEqual(Path(f"{name}.wav").exists(), status != 2)
                if status != 2:
                    self.assertEqual(out, DIGITS * 2 + "\n", errors)

    def test_audio_after_the_tags_is_an_error_but_padding_and_text_are_not(self):
        tagged = with_chunks(self.whole, after=[wav_chunk(b"note", b"Agent 7")])
        for trailer in (bytes(4000), b"<call agent='7'/>\n" * 100):
            self.assertEqual(run(SCAN, self.write("padded.wav", tagged + trailer)), FOUND)
        status, _, errors = run(SCAN, self.write("more.wav", tagged + pcm(self.samples)))
        self.assertEqual(status, 2)
        self.assertIn("header does not cover", errors)

    def test_a_wav_over_4_gib_is_an_error(self):
        # Wide frames make the 4 GiB of silence quick to read. The file is sparse.
        form = struct.pack("<HHIIHH", 3, 32, 192000, 192000 * 256, 256, 64)
        with open("huge.wav", "wb") as file:
            file.write(b"RIFF\xff\xff\xff\xffWAVE" + wav_chunk(b"fmt ", form))
            file.write(b"data\xff\xff\xff\xff")
            file.truncate((1 << 32) + (1 << 24))
        status, _, errors = run(SCAN, "--channel=0", "huge.wav")
        self.assertEqual(status, 2)
        self.assertIn("header does not cover", errors)

    def test_times_count_from_the_first_sample(self):
        for name, options in (
                ("a.ts", ""), ("a.mp3", "-ar 8000"), ("mp3.mp4", "-c:a libmp3lame"),
                ("late.mp4", "-c:a libmp3lame -output_ts_offset 50"),
                *((f"late.{extension}", "-output_ts_offset 50")
                  for extension in ("m4a", "mka", "webm", "flv", "ogg"))):
            with self.subTest(name):
                self.encode(name, f"-ar {44100 if name == 'late.flv' else 48000} {options}")
                labels = self.succeed(SCAN, "-f", "labels", "--mask=copy.wav", name)
                start_s = float(labels.split()[0])
                self.assertAlmostEqual(start_s, KEY_STARTS_S[0], delta=0.03)
                copy = ffmpeg("-i", "copy.wav", "-ar", "8000", "-f", "s16le", "-")
                self.assertEqual(copy[round(start_s * 8000) * 2:][:1600], bytes(1600))
                self.assertEqual(run(SCAN, "--from=0.6", "--to=1.3", name), (0, "1\n", ""))

    def test_every_piece_from_a_segmenter_is_whole(self):
        for extension in ("m4a", "mka", "ogg", "opus", "flac"):
            self.encode(f"piece%d.{extension}", "-ar 48000 -f segment -segment_time 0.65")
        self.assertEqual(run(SCAN, "-q", "--mask=out", *Path().glob("piece*")), (0, "", ""))

    def test_stopping_at_to_is_never_an_error(self):
        self.wav("call.wav", self.samples + silence(20000))
        names = [self.encode(f"a.{extension}", "-ar 48000") for extension in ("m4a", "webm", "ts")]
        self.assertEqual(run(SCAN, "-q", "--to=1.2", *names * 20), (0, "", ""))


class OddSurroundings(CopyTest):
    def test_closed_standard_streams_do_not_end_up_in_the_copy(self):
        self.write("a.sln", pcm(self.samples))
        self.succeed(SCAN, "--mask=wanted.wav", "a.sln")
        for closed, status in ((">&-", 2), ("<&- >&- 2>&-", 2), ("2>&-", 0)):
            command = f'"$0" --mask=copy.wav a.sln {closed}'
            self.assertEqual(run("sh", "-c", command, SCAN)[0], status)
            self.assertEqual(Path("copy.wav").read_bytes(), Path("wanted.wav").read_bytes())

    def test_a_low_limit_on_open_files_means_fewer_jobs_or_one_line(self):
        data = Path(self.encode("a.m4a")).read_bytes()
        names = [self.write(f"{n}.m4a", data) for n in range(24)]

        def scan(limit):
            return run(SCAN, "-q", "-j16", "--mask=out", *names, preexec_fn=lambda: (
                resource.setrlimit(resource.RLIMIT_NOFILE, (limit, limit))))

        self.assertEqual(scan(64), (0, "", ""))
        self.assertEqual(scan(10),
                         (2, "", "dtmf-scan: too few files may be open; raise ulimit -n\n"))

    def test_ctrl_c_ends_the_wait_for_a_fifo(self):
        for name in ("pipe", "pipe.gsm"):
            os.mkfifo(name)
            with subprocess.Popen((SCAN, name), stderr=subprocess.DEVNULL) as scan:
                self.addCleanup(scan.kill)
                while not has_open(scan.pid, name) and scan.poll() is None:
                    time.sleep(0.01)
                scan.send_signal(signal.SIGINT)
                self.assertEqual(scan.wait(60), 2)

    def with_faulty_disk(self, fault, *arguments):
        # AddressSanitizer would refuse to start, because its own library is no longer the first.
        sanitizer = os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"
        return run(SCAN, *arguments, env=dict(
            os.environ, LD_PRELOAD=str(BUILD / "tests/libfaulty-disk.so"), DISK_FAULT=fault,
            ASAN_OPTIONS=sanitizer))

    def test_a_write_that_stalls_only_delays_the_copy(self):
        self.assertEqual(self.with_faulty_disk("stall", "--mask=copy.wav", "call.wav"), FOUND)
        self.assertEqual(Path("copy.wav").stat().st_size, len(self.whole))

    def test_a_copy_that_reads_back_wrong_is_not_kept(self):
        os.mkdir("out")
        for flags in (("call.wav",), ("--same-format", "call.wav"),
                      ("--same-format", self.encode("a.flac"))):
            with self.subTest(flags):
                status, _, errors = self.with_faulty_disk("corrupt", "--mask=out/", *flags)
                self.assertEqual((status, os.listdir("out")), (2, []))
                self.assertIn("read back", errors)


def has_open(pid, name):
    return any(os.path.realpath(link) == os.path.realpath(name)
               for link in Path(f"/proc/{pid}/fd").iterdir())


if __name__ == "__main__":
    main(elements="avdec_aac wavpackdec", encoders="libgsm libmp3lame")
