"""dtmf-scan on every kind of input, good and bad."""

import fcntl
import os
import pty
import re
import signal
import subprocess
import time
from pathlib import Path

from support import SCAN, FolderTest, dial, key, main, pcm, run, silence

DIGITS = "159*0#D"
FOUND = (0, DIGITS + "\n", "")


class Inputs(FolderTest):
    def setUp(self):
        super().setUp()
        self.wav("keys.wav", dial(DIGITS))

    def ffmpeg(self, *arguments):
        command = ["ffmpeg", "-nostdin", "-v", "error", "-i", "keys.wav", *arguments]
        return subprocess.check_output(command)

    def expect_error(self, name, cause, *flags, **options):
        status, out, errors = run(SCAN, *flags, name, **options)
        self.assertEqual((status, out), (2, ""))
        self.assertRegex(errors, f"^dtmf-scan: {re.escape(name)}: .*{cause}.*\n$")

    def test_films_and_rates_outside_the_elements_range(self):
        picture = "-f lavfi -i color=size=64x64 -shortest"
        encodings = {"5.1.ac3": "-ac 6 -ar 48000", "384k.wav": "-ar 384000", "film.mp4": picture,
                     "film.mkv": picture}
        for name, arguments in encodings.items():
            with self.subTest(name):
                self.ffmpeg(*arguments.split(), name)
                self.assertEqual(run(SCAN, name), FOUND)

    def test_a_wav_written_to_a_pipe(self):
        samples = pcm(dial(DIGITS))
        sox = "sox -V0 -t s16 -r 8000 -c 1 - -t wav -".split()
        no_sizes = bytearray(Path("keys.wav").read_bytes())
        no_sizes[4:8] = no_sizes[40:44] = bytes(4)
        for wav in (self.ffmpeg("-f", "wav", "-"), subprocess.check_output(sox, input=samples),
                    bytes(no_sizes)):
            Path("piped.wav").write_bytes(wav)
            self.assertEqual(run(SCAN, "piped.wav"), FOUND)
            self.assertEqual(run(SCAN, "-", input=wav), FOUND)

    def test_a_stuck_decoder_ends_a_pipe_but_a_silent_sender_does_not(self):
        # sox leaves the last samples outside the file's block. FFmpeg 5's demuxer takes them for
        # the header of a block that ends beyond the file, and from a pipe it never gives up.
        self.succeed("sox", self.wav("offset.wav", dial(DIGITS) + [-1] * 8), "keys.voc")
        with subprocess.Popen((SCAN, "--raw=s16le", "-"), stdin=subprocess.PIPE,
                              stdout=subprocess.PIPE) as patient:
            patient.stdin.write(pcm(dial("1", pause_ms=500)))
            patient.stdin.flush()
            self.assertEqual(patient.stdout.read(1), b"1")
            result = run(SCAN, "-", input=Path("keys.voc").read_bytes(), timeout=60)
            if result != FOUND:
                self.assertEqual(result[:2], (2, ""))
                self.assertRegex(result[2], "stuck on it.* readable only from a file")
            self.assertEqual((patient.communicate(pcm(dial("2")))[0], patient.wait()), (b"2\n", 0))

    def test_a_slow_reader_of_the_output_is_not_a_stuck_decoder(self):
        # The long path makes each line fill the pipe, so each key waits for the reader.
        folder = Path(*["x" * 230] * 12)
        folder.mkdir(parents=True)
        name = self.wav(str(folder / "keys.wav"), dial("1234567890" * 10, ms=50, pause_ms=50))
        ours, theirs = os.pipe()
        self.addCleanup(os.close, ours)
        fcntl.fcntl(theirs, fcntl.F_SETPIPE_SZ, 4096)
        with subprocess.Popen((SCAN, "--format=jsonl", name), stdout=theirs) as scan:
            os.close(theirs)
            lines = 0
            while printed := os.read(ours, 4096):
                lines += printed.count(b"\n")
                time.sleep(0.11)
            self.assertEqual((lines, scan.wait()), (100, 0))

    def test_a_wav_with_stray_trailing_bytes(self):
        whole = Path("keys.wav").read_bytes()
        for count in range(1, 10):
            for counted in (0, count):
                with self.subTest(stray=count, in_riff_size=counted):
                    size = (len(whole) - 8 + counted).to_bytes(4, "little")
                    Path("stray.wav").write_bytes(whole[:4] + size + whole[8:] + bytes(count))
                    self.assertEqual(run(SCAN, "stray.wav"), FOUND)

    def test_raw_audio(self):
        for encoding, rate, channels in (("s16le", 8000, 1), ("s16be", 44100, 2), ("u8", 8000, 1),
                                         ("s24le", 16000, 6), ("f32le", 48000, 1),
                                         ("mulaw", 8000, 1), ("alaw", 8000, 2)):
            with self.subTest(encoding):
                raw = self.ffmpeg("-ar", str(rate), "-ac", str(channels), "-f", encoding, "-")
                Path("keys.raw").write_bytes(raw)
                flags = (f"--raw={encoding}", f"--rate={rate}", f"--channels={channels}")
                self.assertEqual(run(SCAN, *flags, "keys.raw"), FOUND)
                self.assertEqual(run(SCAN, *flags, "-", input=raw), FOUND)

    def test_awkward_names_and_uris(self):
        for name in ("a b.wav", "it's \"x\".wav", "#1.wav", "100%20.wav", "a ! b.wav", "c:d.wav",
                     "-x.wav", "é.wav", os.fsdecode(b"\xff.wav")):
            with self.subTest(ascii(name)):
                self.wav(name, dial(DIGITS))
                self.assertEqual(run(SCAN, "--", name), FOUND)
                self.assertEqual(run(SCAN, Path(name).resolve().as_uri()), FOUND)
        self.assertEqual(run(SCAN, f"pushfile://{Path('keys.wav').resolve()}"), FOUND)

    def test_no_keys_exits_1_and_prints_nothing(self):
        self.assertEqual(run(SCAN, self.wav("quiet.wav", silence(500))), (1, "", ""))

    def test_each_bad_input_gets_one_line_with_its_cause(self):
        Path("empty.wav").touch()
        Path("notes.txt").write_text("Not audio at all.\n" * 50)
        Path("zeros.bin").write_bytes(bytes(5000))
        Path("header.wav").write_bytes(Path("keys.wav").read_bytes()[:44])
        Path("cut.wav").write_bytes(Path("keys.wav").read_bytes()[:20])
        self.ffmpeg("-f", "lavfi", "-i", "color=size=64x64:duration=1", "-map", "1", "mute.mp4")
        self.expect_error("missing.wav", "No such file")
        self.expect_error(".", "directory")
        self.expect_error("empty.wav", "empty")
        self.expect_error("notes.txt", "text file")
        self.expect_error("zeros.bin", "not audio")
        self.expect_error("header.wav", "no audio")
        self.expect_error("cut.wav", "")
        self.expect_error("mute.mp4", "no audio track")
        self.expect_error("none://x", "")
        self.expect_error("keys.wav", "no channel 3", "--channel=3")
        self.assertRegex(run(SCAN, "-", input=b"")[2], r"^dtmf-scan: \(standard input\): .*empty")

    def test_a_missing_decoder_is_named(self):
        self.ffmpeg("keys.flac")
        without = dict(os.environ, GST_PLUGIN_FEATURE_RANK="flacdec:NONE,avdec_flac:NONE")
        self.expect_error("keys.flac", "FLAC.*decoder.*plugins-good", env=without)

    def test_other_files_are_scanned_after_an_error(self):
        self.wav("quiet.wav", silence(100))
        self.wav("one.wav", dial("1"))
        status, out, errors = run(SCAN, "keys.wav", "missing.wav", "quiet.wav", "one.wav")
        self.assertEqual((status, out), (2, f"keys.wav:{DIGITS}\none.wav:1\n"))
        self.assertEqual(errors.count("\n"), 1)

    def test_live_keys_print_as_they_come_and_ctrl_c_ends_cleanly(self):
        caps = "audio/x-raw,format=S16LE,rate=8000,channels=1,layout=interleaved"
        for arguments in (("--raw=s16le", "-"), (f"--source=fdsrc ! {caps} ! queue",)):
            with self.subTest(arguments), subprocess.Popen(
                    (SCAN, *arguments), stdin=subprocess.PIPE, stdout=subprocess.PIPE) as scan:
                for digit in "42":
                    scan.stdin.write(pcm(key(digit, pause_ms=500)))
                    scan.stdin.flush()
                    self.assertEqual(scan.stdout.read(1), digit.encode())
                scan.send_signal(signal.SIGINT)
                self.assertEqual((scan.stdout.read(), scan.wait()), (b"\n", 0))

    def test_a_long_file_shows_progress_and_is_an_error_if_interrupted(self):
        with open("long.raw", "wb") as file:
            file.truncate(1 << 35)  # a sparse file: weeks of silence
        ours, terminal = pty.openpty()
        self.addCleanup(os.close, ours)
        with subprocess.Popen((SCAN, "--raw=s16le", "long.raw"), stderr=terminal) as scan:
            os.close(terminal)
            self.assertRegex(os.read(ours, 100), rb"\[ *\d+%\] 0 of 1 files, [\d:]+ left")
            scan.send_signal(signal.SIGINT)
            self.assertEqual(scan.wait(), 2)


if __name__ == "__main__":
    main(elements="avdec_aac")
