"""dtmf-scan's flags and output formats."""

import csv
import io
import json
import os
import random
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

from support import (KEYPAD, SCAN, SOURCE, FolderTest, dial, key, main, pcm, run, signal_tone,
                     silence)

AWKWARD = '=1+1, "a"\t<b>\n.wav'
SVG = "{http://www.w3.org/2000/svg}"


class Outputs(FolderTest):
    def setUp(self):
        super().setUp()
        keys = dial("5#", low=-20, high=-17)
        self.wav("keys.wav", keys)
        self.wav(AWKWARD, silence(600), keys)

    def test_table(self):
        header, first, second = self.succeed(SCAN, "--format=table", "keys.wav").splitlines()
        self.assertEqual(header.split()[:3], ["time", "s", "key"])
        time, digit, *rest = second.split()
        self.assertEqual(digit, "#")
        for value, expected, tolerance in zip((time, *rest), (0.4, 100, -20, -17, 0),
                                              (0.002, 2, 0.2, 0.2, 0)):
            self.assertAlmostEqual(float(value), expected, delta=tolerance)
        both = self.succeed(SCAN, "-f", "table", "keys.wav", AWKWARD)
        self.assertEqual(len(both.splitlines()), 5)

    def test_json_lines(self):
        first, second = map(json.loads, self.succeed(SCAN, "--format=jsonl", AWKWARD).splitlines())
        self.assertEqual([second[name] for name in ("file", "type", "key", "channel")],
                         [AWKWARD, "key", "#", 1])
        self.assertAlmostEqual(first["time"], 0.2, delta=0.002)
        self.assertAlmostEqual(first["duration"], 0.1, delta=0.003)
        self.assertAlmostEqual(first["low_frequency"], 770, delta=1)
        self.assertAlmostEqual(first["high_level"], -17, delta=0.2)

    def test_csv_keeps_a_name_from_becoming_a_formula(self):
        out = self.succeed(SCAN, "--format=csv", "keys.wav", AWKWARD)
        rows = list(csv.DictReader(io.StringIO(out)))
        self.assertEqual([row["file"] for row in rows], ["keys.wav"] * 2 + ["./" + AWKWARD] * 2)
        self.assertEqual([row["key"] + row["channel"] for row in rows], ["50", "#0", "51", "#1"])

    def test_audacity_labels(self):
        lines = self.succeed(SCAN, "--format=labels", "keys.wav", AWKWARD).splitlines()
        self.assertEqual([line.count("\t") for line in lines], [2] * 4)
        start, end, text = lines[0].split("\t")
        self.assertEqual((round(float(start), 2), round(float(end), 2), text),
                         (0.2, 0.3, "keys.wav:5"))

    def test_tones_in_every_format_and_in_the_plot(self):
        self.wav("busy.wav", dial("7") + signal_tone("480+620/500,0/500", 3))
        self.assertEqual(run(SCAN, "busy.wav"), (0, "7\n", ""))
        self.assertRegex(self.succeed(SCAN, "--tones", "busy.wav"),
                         r"^7\ntone busy at 0.(40|39). s on channel 0, for 2.(50|49). s\n$")
        tone = json.loads(self.succeed(SCAN, "--tones", "-f", "jsonl", "busy.wav").splitlines()[1])
        self.assertEqual((tone["type"], tone["key"], round(tone["low_frequency"])),
                         ("tone", "busy", 480))
        named = self.succeed(SCAN, '--tones=a,"b=480+620/500,0/500', "-f", "csv", "busy.wav")
        self.assertEqual([row["key"] for row in csv.DictReader(io.StringIO(named))], ["7", 'a,"b'])
        for name in ("table", "labels"):
            out = self.succeed(SCAN, "--tones=busy", "-f", name, "busy.wav")
            self.assertIn("busy", out.split())
        self.succeed(SCAN, "--tones", "--from=0.35", "--plot=busy.svg", "busy.wav")
        self.assertIn("busy", {text.text for text in ElementTree.parse("busy.svg").iter()})
        self.assertEqual(run(SCAN, "--tones=dial", "--from=0.35", "busy.wav"), (1, "", ""))

    def test_a_country_gives_the_tones_their_national_meaning(self):
        self.wav("tone.wav", silence(200) + signal_tone("425/250,0/250", 6))
        self.assertRegex(self.succeed(SCAN, "--country=NL", "tone.wav"), "^tone congestion at")
        self.assertRegex(self.succeed(SCAN, "--country=se", "--tones=busy", "tone.wav"),
                         "^tone busy at")

    def test_explain_gives_an_unknown_tone_a_pattern_that_matches_it(self):
        self.wav("odd.wav", silence(200) + signal_tone("700/300,0/600", 5))
        self.assertEqual(run(SCAN, "--tones", "odd.wav"), (1, "", ""))
        status, out, _ = run(SCAN, "--tones", "--explain", "odd.wav")
        self.assertEqual(status, 1)
        pattern = re.fullmatch(r"tone unknown at .*, pattern (\S+)\n", out)[1]
        self.assertRegex(self.succeed(SCAN, f"--tones=odd={pattern}", "odd.wav"), "^tone odd at")
        for name in ("jsonl", "csv", "table", "labels"):
            self.assertIn(pattern, run(SCAN, "--tones", "-e", "-f", name, "odd.wav")[1])

    def test_a_doubtful_run_of_keys_gets_a_line_with_no_digits(self):
        self.wav("runs.wav", dial("98") + silence(4400) + dial("98") + key("7", ms=24) + key("6"))
        status, out, errors = run(SCAN, "--quiet", "--explain", "runs.wav")
        self.assertEqual((status, out), (0, ""))
        self.assertRegex(errors, r"^dtmf-scan: runs.wav: the run of keys at 5.(20|19). s may be "
                                 r"wrong or lack a key \(confidence 0...\)\n$")

    def test_presets_and_limits(self):
        self.wav("fast.wav", dial("1123", ms=20, pause_ms=20))
        self.assertEqual(run(SCAN, self.wav("short.wav", dial("123", ms=20)))[0], 1)
        self.assertEqual(self.succeed(SCAN, "--preset=fast", "fast.wav"), "1123\n")
        self.assertEqual(self.succeed(SCAN, "--min-pause=30", "-p", "fast", "fast.wav"), "123\n")
        self.wav("both.wav", dial("12"), dial("13"))
        self.assertEqual(self.succeed(SCAN, "--channel=1", "both.wav"), "13\n")
        self.assertEqual(self.succeed(SCAN, "--no-merge-channels", "both.wav"), "1123\n")

    def test_the_flags_that_explain_names_do_accept_the_key(self):
        for reason, shape in (("level", dict(low=-50, high=-49)), ("twist", dict(high=-30)),
                              ("twist", dict(low=-31)), ("frequency", dict(offset_percent=3.1)),
                              ("duration", dict(ms=24)),
                              ("frequency", dict(offset_percent=-2.8, low=-48, high=-34))):
            with self.subTest(shape):
                self.wav("miss.wav", dial("8", **shape))
                status, out, _ = run(SCAN, "--explain", "miss.wav")
                self.assertEqual(status, 1)
                self.assertRegex(out, f"^near miss 8 at 0.(19|20). s on channel 0, {reason}: ")
                flags = out.partition("try ")[2].split()
                self.assertEqual(self.succeed(SCAN, *flags, "miss.wav"), "8\n")
                as_json = json.loads(run(SCAN, "-e", "-f", "jsonl", "miss.wav")[1])
                self.assertEqual((as_json["reason"], as_json["flags"].split()), (reason, flags))

    def test_explain_never_advises_a_tolerance_that_could_give_another_key(self):
        for shift_hz in (-70, -50, -40, 40, 50, 60, 73):
            with self.subTest(shift_hz):
                self.wav("shifted.wav", dial(KEYPAD, shift_hz=shift_hz))
                lines = run(SCAN, "-e", "-f", "jsonl", "shifted.wav")[1].splitlines()
                self.assertGreater(len(lines), 3)
                for flags in {json.loads(line).get("flags") for line in lines} - {"", None}:
                    for heard in map(json.loads, self.succeed(
                            SCAN, "-f", "jsonl", *flags.split(), "shifted.wav").splitlines()):
                        self.assertEqual(heard["key"], KEYPAD[round(heard["time"] / 0.2) - 1])

    def test_keys_lost_to_a_limit_get_one_line_of_advice(self):
        for shape, cure in ((dict(low=-33), "--preset=microphone"), (dict(ms=22), "--preset=fast"),
                            (dict(offset_percent=3), "--frequency-tolerance=3.[12]")):
            with self.subTest(cure):
                self.wav("lossy.wav", dial("1") + dial("23", **shape) + dial("4"))
                status, out, errors = run(SCAN, "lossy.wav")
                self.assertEqual((status, out), (0, "14\n"))
                self.assertRegex(errors, f"(?m)^dtmf-scan: lossy.wav: 2 near misses .* {cure} ")
                flag = re.search(cure, errors)[0]
                self.assertEqual(run(SCAN, flag, "lossy.wav"), (0, "1234\n", ""))

    def test_a_stub_or_an_echo_of_a_key_gets_no_advice(self):
        self.wav("whole.wav", silence(100) + key("5", ms=22, pause_ms=38) + key("5", pause_ms=450)
                 + key("5", low=-50, high=-50))
        status, out, errors = run(SCAN, "whole.wav")
        self.assertEqual((status, out), (0, "5\n"))
        # The stub may have been a press, so the run may be in doubt.
        self.assertRegex(errors, r"\A(.*may be wrong or lack a key.*\n)?\Z")

    def test_the_labels_of_a_long_plot_do_not_overlap(self):
        with open("hour.sln", "wb") as file:
            for minute in range(60):
                file.seek(minute * 60 * 16000)
                file.write(pcm(dial("1234" if minute < 50 else "5")) if minute % 5 != 1 else b"")
        self.succeed(SCAN, "--plot=hour.svg", "hour.sln")
        labels = [(float(text.get("x")), text.text)
                  for text in ElementTree.parse("hour.svg").iter(SVG + "text")
                  if text.get("y") == "62.0"]
        self.assertGreater(len(labels), 8)
        for (left_x, left), (right_x, right) in zip(labels, labels[1:]):
            self.assertGreater(right_x - left_x, 4 * (len(left) + len(right)))
        self.succeed(SCAN, "--plot=part.svg", "--from=2:00", "--to=2:02", "hour.sln")
        self.assertLessEqual(
            {"1", "4", "121"},
            {text.text
             for text in ElementTree.parse("part.svg").iter(SVG + "text")})

    def test_plot_has_eight_lines_and_marks_keys_and_near_misses(self):
        self.wav(AWKWARD, dial("5#", pause_ms=5000) + key("9", ms=24) + silence(50000))
        self.assertEqual(self.succeed(SCAN, "--plot=out.svg", AWKWARD), "5#\n")
        plot = ElementTree.parse("out.svg")
        self.assertLessEqual({"5", "#", "9?", "duration"},
                             {text.text for text in plot.iter(SVG + "text")})
        lines = [line.get("points").split() for line in plot.iter(SVG + "polyline")]
        peaks = [min(float(point.split(",")[1]) for point in line) for line in lines]
        self.assertEqual(len(lines), 8)
        self.assertLess(peaks[1], peaks[0] - 20)  # 1336 Hz is dialled and 1209 Hz is not
        self.assertLessEqual(len(lines[0]), 2400)

    def test_the_plot_in_the_readme(self):
        samples = (dial("15") + key("9", low=-28, high=-12) + key("0", ms=24) + key("#")
                   + key("#", low=-38, high=-38) + key("7"))
        hiss = random.Random(1)
        self.wav("call.wav", [sample + hiss.gauss(0, 60) for sample in samples])
        out = self.succeed(SCAN, "--explain", "--plot=call.svg", "call.wav")
        self.assertRegex(out, r"^15#7\n.* twist: .*\n.* duration: .*\n.* echo: .*\n$")
        if os.environ.get("REDRAW"):
            shutil.copy("call.svg", SOURCE / "docs/plot.svg")

    def test_each_bad_flag_gets_one_line_that_names_it(self):
        for flag in ("--format=xml", "--preset=none", "--min-level=loud", "--min-level=nan",
                     "--min-duration=5", "--channel=0.5", "--raw=mp3", "--rate=8000", "--nope",
                     "--plot=keys.wav", "--mask=copy.mp3", "--track=first", "--from=-1", "--to=0",
                     "--jobs=0", "--hold=1", "--same-format", "--tones=bussy",
                     "--country=xx"):
            with self.subTest(flag):
                status, out, errors = run(SCAN, flag, "keys.wav")
                self.assertEqual((status, out), (2, ""))
                self.assertRegex(errors, f"^dtmf-scan: .*{flag.split('=')[0]}.*\n$")
        self.assertEqual(run(SCAN)[0], 2)

    def test_output_that_cannot_be_written_is_an_error(self):
        self.assertRegex(run(SCAN, "--plot=none/out.svg", "keys.wav")[2], "cannot write none/out")
        with open("/dev/full", "w") as full:
            done = subprocess.run((SCAN, "keys.wav"), stdout=full, stderr=subprocess.PIPE)
        self.assertEqual(done.returncode, 2)
        self.assertIn(b"cannot write the output", done.stderr)

    def test_version_help_and_a_manual_with_every_flag(self):
        self.assertRegex(self.succeed(SCAN, "--version"), r"^dtmf-scan \d+\.\d+\.\d+\n$")
        manual = Path(SOURCE, "tools/dtmf-scan/dtmf-scan.1").read_text().replace("\\-", "-")
        flags = re.findall(r"--[a-z-]+", self.succeed(SCAN, "--help"))
        self.assertGreater(len(flags), 15)
        self.assertEqual([flag for flag in flags if flag not in manual], [])


if __name__ == "__main__":
    main()
