"""Presets that users save, and the plugin met twice in one process."""

import os
import sys
from pathlib import Path

from support import BUILD, SCAN, FolderTest, dial, main, run

# As version 1.0.0 saves them, with one that it saved, loaded and saved again.
SAVED_BY_1_0 = r"""[_presets_]
element-name=GstGoertzelDtmf
version=1.22.0

[pin]
name=goertzeldtmf0
parent="NULL"
qos=false
min-level=-33
max-low-twist=7
max-high-twist=5
frequency-tolerance=2
min-duration=15000000
min-pause=12000000
channel=0
merge-channels=false
post-messages=true
post-rejected=true
sequence-timeout=2000000000
sequence-terminators="\\#\\*"

[resaved]
sequence-terminators="\\\\\\#\\\\\\*"

[line]
_meta/author=Someone
"""


class Presets(FolderTest):
    def setUp(self):
        super().setUp()
        self.env = dict(os.environ, XDG_DATA_HOME=os.getcwd())

    def in_a_new_process(self, code):
        """GStreamer reads the file once for each process."""
        start = ("import gi; gi.require_version('Gst', '1.0'); from gi.repository import Gst;"
                 "Gst.init(None); element = Gst.ElementFactory.make('goertzeldtmf');"
                 "show = lambda *names: print(*map(element.get_property, names))\n")
        return self.succeed(sys.executable, "-c", start + code, env=self.env)

    def test_saved_terminators_come_back_as_they_were(self):
        self.in_a_new_process("element.set_property('sequence-terminators', '#*');"
                              "element.save_preset('pin')")
        for _ in range(2):
            self.assertEqual(
                self.in_a_new_process(
                    "element.load_preset('pin'); element.save_preset('pin');"
                    "show('sequence-terminators')"
                ), "#*\n")

    def test_presets_saved_by_the_first_release_load_whole(self):
        Path("gstreamer-1.0/presets").mkdir(parents=True)
        Path("gstreamer-1.0/presets/GstGoertzelDtmf.prs").write_text(SAVED_BY_1_0)
        self.assertEqual(self.in_a_new_process(
            "element.load_preset('pin'); show('min-level', 'max-low-twist', 'max-high-twist',"
            "'frequency-tolerance', 'min-duration', 'min-pause', 'channel', 'merge-channels',"
            "'post-rejected', 'sequence-timeout', 'sequence-terminators', 'stall-timeout')\n"
            "element.load_preset('resaved'); show('sequence-terminators')\n"
            "element.load_preset('line'); show('min-level')"),
            "-33.0 7.0 5.0 2.0 15000000 12000000 0 False True 2000000000 #* 0\n#*\n-29.0\n")
        self.wav("fast.wav", dial("12#", ms=20, pause_ms=20))
        for flags in ((), ("--mask=copy.wav",)):
            self.assertEqual(run(SCAN, "-p", "pin", *flags, "fast.wav", env=self.env),
                             (0, "12#\n", ""))

    def test_a_tag_on_a_built_in_preset_leaves_it_working(self):
        self.in_a_new_process("element.set_meta('line', 'author', 'Someone')")
        self.assertEqual(self.in_a_new_process(
            "element.load_preset('line'); show('min-level');"
            "print(*(element.get_meta('line', tag)[1] for tag in ('author', 'comment')))"),
            "-29.0\nSomeone The classic telephone line receiver\n")

    def test_a_program_that_links_the_plugin_in_may_also_find_it_installed(self):
        env = dict(os.environ, GST_REGISTRY_FORK="no", GST_REGISTRY="fresh.bin",
                   G_DEBUG="fatal-criticals")
        self.assertEqual(
            run(BUILD / "tests/print-keys", self.wav("key.wav", dial("7")), env=env)[:2],
            (0, "7 at 0.20 s\n"))
        Path("fresh.bin").unlink()
        self.assertEqual(run(SCAN, "--mask=copy.wav", "key.wav", env=env)[:2], (0, "7\n"))


if __name__ == "__main__":
    main()
