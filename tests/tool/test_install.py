"""Each way of getting the plugin, tried from outside the checkout.

These build the project again, so `tools/dev test packaging` runs them and Meson does not. The git
ones see the last commit.
"""

import os
import shutil
import unittest
from pathlib import Path

from support import BUILD, SOURCE, FolderTest, dial, main

needs_git = unittest.skipUnless((SOURCE / ".git").exists(), "not a git checkout")


class Install(FolderTest):
    def setUp(self):
        super().setUp()
        self.wav("keys.wav", dial("42", ms=20, pause_ms=20))

    def expect_working_tree(self, root):
        [plugin] = Path(root).resolve().glob("**/gstreamer-1.0/libgstgoertzel.so")
        [scan] = Path(root).resolve().glob("**/bin/dtmf-scan")
        self.assertEqual(len(list(Path(root).glob("**/man1/dtmf-scan.1*"))), 1)
        self.assertEqual(self.succeed(scan, "--preset=fast", "keys.wav"), "42\n")
        env = dict(os.environ, GST_PLUGIN_PATH=str(plugin.parent), GST_REGISTRY="registry.bin")
        described = self.succeed("gst-inspect-1.0", "goertzel", env=env)
        for expected in (str(plugin), "goertzeldtmfmask:", "goertzeltone:"):
            self.assertIn(expected, described)
        self.expect_pipeline_hears_keys(env=env)

    def expect_pipeline_hears_keys(self, *prefix, **options):
        pipeline = (f"filesrc location={Path('keys.wav').resolve()} ! wavparse"
                    " ! goertzeldtmf @preset=fast ! fakesink")
        out = self.succeed(*prefix, "gst-launch-1.0", "-m", *pipeline.split(), **options)
        self.assertEqual(out.count("dtmf-event,"), 2)

    def test_meson_devenv(self):
        self.expect_pipeline_hears_keys("meson", "devenv", "-C", BUILD)

    def test_meson_install(self):
        self.succeed("meson", "install", "-C", BUILD, "--destdir", Path("root").resolve())
        self.expect_working_tree("root")

    def test_a_c_program_links_it_with_pkg_config_alone_and_with_cmake(self):
        self.succeed("meson", "install", "-C", BUILD, "--destdir", Path("root").resolve())
        [described] = Path("root").resolve().glob("**/gstreamer-goertzel.pc")
        described.write_text(
            described.read_text().replace("prefix=/", f"prefix={Path('root').resolve()}/", 1))
        env = dict(os.environ, PKG_CONFIG_PATH=str(described.parent), GST_REGISTRY="registry.bin",
                   GST_PLUGIN_PATH="")
        shutil.copytree(SOURCE / "tests/examples/linked", "app")
        flags = self.succeed("pkg-config", "--cflags", "--libs", "gstreamer-goertzel", env=env)
        self.succeed("cc", "app/first_key.c", "-o", "first-key", *flags.split())
        self.succeed("cmake", "-S", "app", "-B", "made", env=env)
        self.succeed("cmake", "--build", "made", env=env)
        for program in ("./first-key", "made/first-key"):
            self.assertEqual(self.succeed(program, self.wav("key.wav", dial("7")), env=env), "7\n")

    @unittest.skipUnless(shutil.which("dpkg-deb"), "not a Debian system")
    @needs_git
    def test_a_deb_from_the_source_archive(self):
        self.succeed("meson", "dist", "-C", BUILD, "--allow-dirty", "--no-tests")
        archive = max(BUILD.glob("meson-dist/*.tar.xz"), key=os.path.getmtime)
        self.succeed("tar", "--extract", "--strip-components=1", "--one-top-level=source",
                     "--file", archive)
        tracked = self.succeed("git", "-C", SOURCE, "ls-tree", "-r", "--name-only", "HEAD").split()
        self.assertEqual([name for name in tracked if not Path("source", name).exists()], [])
        deb = self.succeed("source/tools/dev", "package", timeout=3000).splitlines()[-1]
        depends = self.succeed("dpkg-deb", "--field", deb, "Depends")
        for package in ("libgstreamer1.0-0", "libstdc++6", "gstreamer1.0-plugins-base"):
            self.assertIn(package, depends)
        self.succeed("apt-get", "install", "--simulate", deb)
        self.succeed("dpkg-deb", "--extract", deb, "root")
        self.expect_working_tree("root")
        system = self.succeed("pkg-config", "--variable=pluginsdir", "gstreamer-1.0").strip()
        self.assertTrue(Path("root" + system, "libgstgoertzel.so").exists())

    @needs_git
    def test_static_subproject_from_a_git_url(self):
        commit = self.succeed("git", "-C", SOURCE, "rev-parse", "HEAD").strip()
        Path("subprojects").mkdir()
        Path("subprojects/goertzeldtmf.wrap").write_text(
            f"[wrap-git]\nurl = {SOURCE.as_uri()}\nrevision = {commit}\n"
            "[provide]\ndependency_names = gstreamer-goertzel\n")
        Path("meson.build").write_text(
            "project('app', 'cpp')\n"
            "executable('app', 'print_keys.cpp', dependencies: dependency('gstreamer-goertzel'))\n")
        shutil.copy(SOURCE / "tests/examples/print_keys.cpp", ".")
        self.succeed("meson", "setup", "--unity=on", "-Dunity_size=50", "build")
        self.succeed("meson", "compile", "-C", "build")
        self.assertEqual(list(Path("build").glob("**/*.so")), [])
        self.assertEqual(self.succeed("build/app", self.wav("key.wav", dial("7"))), "7 at 0.20 s\n")


if __name__ == "__main__":
    main()
