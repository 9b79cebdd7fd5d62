"""The promise of dtmf-scan --mask: exit 0 or 1 means that every input was heard to its end, that
every copy is whole, and that no other recording was touched."""

import json
import os
import random
import resource
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from support import SCAN, FolderTest, dial, ffmpeg, main, run

DIGITS = "1234567890*#" * 2
SECONDS = 6.05

# Each states its length, or numbers, stamps or chains its frames.
CHECKED = {
    "a.m4a": "-movflags +faststart", "b.m4a": "-ar 44100 -movflags +faststart",
    "alac.m4a": "-c:a alac -movflags +faststart", "a.ogg": "", "a.opus": "", "a.spx": "",
    "a.oga": "-c:a flac", "a.mka": "", "a.webm": "", "a.mp3": "", "vbr.mp3": "-ar 44100 -q:a 4",
    "a.flac": "", "a.wma": "-ar 44100", "a.flv": "-ar 11025",
}
# Damage in these decodes as sound, so only a cut shows.
CUT_CHECKED = {"a.wv": "", "a.tta": "", "pcm.mka": "-c:a pcm_s16le", "a.aiff": "", "a.avi": ""}


def seconds_of(name):
    return len(ffmpeg("-i", name, "-ar", "8000", "-ac", "1", "-f", "u8", "-")) / 8000


class Archive(FolderTest):
    def setUp(self):
        super().setUp()
        hiss = random.Random(1)
        # It ends with its last key.
        keys = dial(DIGITS, pause_ms=150)[:-1200]
        self.wav("call.wav", [sample + hiss.gauss(0, 60) for sample in keys])

    def encode(self, name, options=""):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        ffmpeg("-i", "call.wav", *options.split(), name)
        return name

    def probe(self, name):
        found = json.loads(self.succeed("ffprobe", "-v", "error", "-of", "json", "-show_format",
                                        "-show_streams", name))
        stream = found["streams"][0]
        tags = {key.lower(): value for part in (found["format"], stream)
                for key, value in part.get("tags", {}).items() if key.lower() != "encoder"}
        return (found["format"]["format_name"], stream["codec_name"], stream["sample_rate"],
                stream["channels"], tags)

    def test_no_cut_or_damaged_file_is_a_success_with_audio_missing(self):
        dice, trials = random.Random(2), []
        for name, options in {**CHECKED, **CUT_CHECKED}.items():
            whole = Path(self.encode(name, options)).read_bytes()
            trials.append((name, whole))
            for number in range(6):
                at = dice.randrange(len(whole) // 20, len(whole))
                is_cut = number % 2 == 0 or name in CUT_CHECKED
                size = min(2000, len(whole) - at)
                trials.append((f"{number}-{name}", whole[:at] if is_cut
                               else whole[:at] + bytes(size) + whole[at + size:]))

        def scan(name, data):
            Path(name).write_bytes(data)
            return run(SCAN, f"--mask={name}.wav", name)

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            results = list(pool.map(scan, *zip(*trials)))
        for (name, _), (status, out, errors) in zip(trials, results):
            with self.subTest(name):
                is_whole = not name[0].isdigit()
                self.assertEqual(Path(f"{name}.wav").exists(), status != 2)
                if is_whole:
                    self.assertEqual((status, out), (0, DIGITS + "\n"), errors)
                    self.assertGreater(seconds_of(f"{name}.wav"), SECONDS - 0.01)
                elif status != 2:
                    self.assertEqual(Path(f"{name}.wav").stat().st_size,
                                     Path(f"{name[2:]}.wav").stat().st_size)
        self.assertGreater(sum(status == 2 for status, _, _ in results), len(trials) * 3 // 4)

    def test_the_error_says_how_much_is_missing_and_where(self):
        for name in ("a.m4a", "a.ogg", "a.mka", "a.mp3"):
            with self.subTest(name):
                whole = Path(self.encode(name, CHECKED[name])).read_bytes()
                middle = len(whole) * 6 // 10
                Path(name).write_bytes(whole[:middle] + bytes(1000) + whole[middle + 1000:])
                status, out, errors = run(SCAN, name)
                self.assertEqual((status, out[:3]), (2, "123"))
                self.assertRegex(errors, r"damaged: .*\d\.\d+ s .* \d\.\d+ s")

    def test_a_film_may_be_longer_than_its_sound(self):
        for name in ("film.mp4", "film.mkv", "film.avi", "film.flv", "film.wmv", "film.ts"):
            with self.subTest(name):
                self.encode(name, "-f lavfi -i color=size=64x64:duration=9 -ar 44100")
                self.assertEqual(run(SCAN, name), (0, DIGITS + "\n", ""))

    def test_a_film_needs_no_decoder_for_its_pictures(self):
        self.encode("film.mkv", "-f lavfi -i color=size=64x64:duration=9 -c:v ffv1")
        without = dict(os.environ, GST_PLUGIN_FEATURE_RANK="avdec_ffv1:NONE")
        self.assertEqual(run(SCAN, "film.mkv", env=without), (0, DIGITS + "\n", ""))

    def test_a_stream_that_changes_rate_or_channels_is_heard_and_copied_to_its_end(self):
        parts = {name: Path(self.encode(f"{name}.mp3", options)).read_bytes() for name, options in
                 (("narrow", ""), ("wide", "-ar 44100"), ("stereo", "-ac 2"))}
        for first, second, shape in (
                ("narrow", "wide", ("44100", 1)), ("wide", "narrow", ("44100", 1)),
                ("narrow", "stereo", ("8000", 2)), ("stereo", "wide", ("44100", 2))):
            with self.subTest(first=first, second=second):
                Path("joined.mp3").write_bytes(parts[first] + parts[second])
                self.assertEqual(run(SCAN, "--mask=safe.wav", "joined.mp3")[:2],
                                 (0, DIGITS * 2 + "\n"))
                self.assertEqual(self.probe("safe.wav")[2:4], shape)
                self.assertAlmostEqual(seconds_of("safe.wav"), 2 * SECONDS + 0.25, delta=0.25)
                self.assertEqual(run(SCAN, "safe.wav")[0], 1)

    def test_a_disk_that_fills_at_the_last_moment_leaves_no_copy(self):
        for name in ("copy.flac", "copy.wav"):
            self.succeed(SCAN, f"--mask={name}", "call.wav")
            size = Path(name).stat().st_size
            os.remove(name)
            for short_by in (1, 700, size // 2):
                status, _, errors = run(SCAN, f"--mask={name}", "call.wav", preexec_fn=lambda: (
                    resource.setrlimit(resource.RLIMIT_FSIZE, (size - short_by,) * 2)))
                self.assertEqual((status, os.listdir()), (2, ["call.wav"]))
                self.assertIn(f"cannot write {name}: File too large", errors)

    def test_a_derived_name_never_replaces_a_file_among_the_inputs(self):
        self.encode("e/call.mp3")
        Path("e/call.wav").write_text("another recording")
        status, _, errors = run(SCAN, "--mask=e", "e/call.mp3")
        self.assertEqual((status, Path("e/call.wav").read_text()), (2, "another recording"))
        self.assertIn("there already", errors)

    def test_a_rerun_replaces_its_copies_keeps_their_mode_and_does_not_enter_them(self):
        self.encode("calls/a.wav")
        self.succeed(SCAN, "-r", "--mask=calls/safe", "calls")
        Path("calls/safe/a.wav").write_text("stale")
        Path("calls/safe/a.wav").chmod(0o600)
        self.succeed(SCAN, "-r", "--mask=calls/safe", "calls")
        self.assertEqual(os.listdir("calls/safe"), ["a.wav"])
        self.assertEqual(Path("calls/safe/a.wav").stat().st_mode & 0o777, 0o600)
        self.assertEqual(seconds_of("calls/safe/a.wav"), SECONDS)

    def test_a_walk_hears_audio_by_any_name_and_counts_the_rest(self):
        for name, options in (("a.wmv", "-ar 44100"), ("b.m4v", "-f mp4"), ("c.ts", "-ar 32000"),
                              ("d", "-f wav"), ("e.bak", "-f mp3"), ("f.pcm", "-f s16le")):
            self.encode(f"calls/{name}", options)
        ffmpeg("-f", "lavfi", "-i", "color=size=64x64:duration=1", "-f", "mp4", "calls/mute.m4v")
        Path("calls/notes.txt").write_text("Not audio at all.\n" * 50)
        for flags, heard, passed in (((), 5, 3), (("--raw=s16le",), 6, 2)):
            status, out, errors = run(SCAN, "-r", *flags, "calls")
            self.assertEqual((status, out.count(f":{DIGITS}\n")), (0, heard))
            self.assertRegex(errors, f"(?m)^dtmf-scan: {passed} files were passed over")

    def test_a_copy_that_lacks_a_track_is_no_success(self):
        self.encode("two.mka", "-i call.wav -map 0 -map 1")
        self.assertEqual(run(SCAN, "--mask=safe.wav", "two.mka")[0], 2)
        self.assertEqual(run(SCAN, "--track=0", "--mask=safe.wav", "two.mka")[0], 0)

    def test_a_codec_that_nothing_decodes_is_named(self):
        status, _, errors = run(SCAN, self.encode("old.wav", "-c:a g723_1 -b:a 6300"))
        self.assertEqual(status, 2)
        self.assertRegex(errors, r"G\.723\.1.*ffmpeg")

    def test_same_format_keeps_the_format_tags_size_and_time_and_hides_the_keys(self):
        tags = "-metadata title=Call -metadata comment=Agent7"
        for name, options in (
                ("ulaw.wav", f"-c:a pcm_mulaw {tags} -metadata ISBJ=Order"),
                ("gsm.wav", "-c:a libgsm_ms"),
                ("ima.wav", "-c:a adpcm_ima_wav"), ("deep.wav", "-c:a pcm_s24le -ac 2"),
                ("float.wav", "-c:a pcm_f32le"), ("a.aiff", tags), ("a.au", "-c:a pcm_alaw"),
                ("a.flac", f"{tags} -metadata call_id=42"), ("a.ogg", tags), ("a.opus", tags),
                ("a.mp3", f"-b:a 24k {tags} -metadata call_id=42"),
                ("wide.mp3", "-ar 44100 -b:a 96k"),
                ("a.gsm", ""), ("a.ul", "-f mulaw"), ("a.sln", "-f s16le")):
            with self.subTest(name):
                original, copy = Path(self.encode(f"in/{name}", options)), Path("out", name)
                os.utime(original, ns=(0, 1234567890123456789))
                self.assertEqual(run(SCAN, "--same-format", "--mask=out/", original)[:2],
                                 (0, DIGITS + "\n"))
                self.assertEqual(self.probe(copy), self.probe(original))
                self.assertEqual(copy.stat().st_mtime_ns, original.stat().st_mtime_ns)
                self.assertLess(copy.stat().st_size,
                                original.stat().st_size * (1.5 if name == "a.ogg" else 1.1))
                self.assertAlmostEqual(seconds_of(copy), seconds_of(original), delta=0.3)
                self.assertEqual(run(SCAN, "-p", "microphone", "-p", "fast", copy)[:2], (1, ""))
        self.succeed(SCAN, "--mask=plain.wav", "in/float.wav")
        self.assertEqual(*(ffmpeg("-i", name, "-f", "s16le", "-")
                           for name in ("plain.wav", "out/float.wav")))

    def test_a_format_that_cannot_be_written_is_named(self):
        for name, options, called in (("a.m4a", "", "m4a"), ("a.spx", "", "Speex"),
                                      ("a.g722", "-ar 16000", "G.722"),
                                      ("g.wav", "-c:a g726", "G.726")):
            self.encode(name, options)
            status, _, errors = run(SCAN, "--same-format", "--mask=out/", name)
            self.assertEqual((status, os.listdir("out")), (2, []))
            self.assertRegex(errors, f"cannot write .*{called}")

    def test_jobs_change_neither_the_output_nor_its_order(self):
        os.mkdir("calls")
        for number in range(40):
            name = f"calls/{number:02}.wav"
            if number % 7 == 3:
                Path(name).write_bytes(Path("call.wav").read_bytes()[:9001])
            elif number % 5 == 0:
                shutil.copy("call.wav", name)
            else:
                self.wav(name, dial(str(number)))
        for flags in ((), ("-f", "csv")):
            alone, together = (run("sh", "-c", '"$@" 2>&1', "sh", SCAN, jobs, "-r", *flags, "calls")
                               for jobs in ("-j1", "--jobs=8"))
            self.assertEqual(together, alone)
            self.assertEqual((alone[0], alone[1].count("cut short")), (2, 6))


if __name__ == "__main__":
    main(elements="avdec_aac asfdemux speexdec wavpackdec", encoders="libgsm libspeex")
