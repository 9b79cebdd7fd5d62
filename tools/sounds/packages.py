"""Recorded speech and music that hold no keys, taken from Debian packages.

A package is downloaded and decoded when it is first needed, and then cached in build-sounds/.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from .pcm import RAW, Pcm, sox

CACHE = Path(__file__).resolve().parents[2] / "build-sounds"

# Each recording is also played at these speeds, and with the bass removed as on a telephone line.
# A change of speed moves every pitch, so one recording can stand for other speakers and tunings.
SPEEDS = (0.9, 1.0, 1.1)
TELEPHONE_HIGH_PASS_HZ = 300

PROMPTS = [f"asterisk-core-sounds-{language}-wav" for language in ("en", "es", "fr", "it", "ru")]
HOLD_MUSIC = ["asterisk-moh-opsound-wav"]

# The training set.
SPEECH = [*PROMPTS, "fillets-ng-data-cs", "klettres-data", "ktuberling-data"]
MUSIC = [*HOLD_MUSIC, "btanks-data", "colobot-common-sounds", "drascula-music",
         "extremetuxracer-data", "fillets-ng-data", "freedroidrpg-data", "frozen-bubble-data",
         "hedgewars-data", "hyperrogue-music", "lincity-ng-data", "singularity-music",
         "supertux-data", "wesnoth-1.16-music", "xmoto-data"]

# The validation set. No network is trained on it, so it shows how they do on new sound.
VALIDATION_SPEECH = ["fillets-ng-data-nl", "tuxpaint-stamps-default"]
VALIDATION_MUSIC = ["asc-music", "flare-game", "freedink-data", "freeorion-data",
                    "planetblupi-music-ogg", "starfighter-data", "trackballs-data",
                    "widelands-data"]


def _decode(path: Path) -> bytes:
    try:
        return sox(path, *RAW, "-")
    except subprocess.CalledProcessError:  # games ship some videos and stubs under these names
        return b""


def _fetch(package: str) -> bytes:
    print(f"decoding {package}", file=sys.stderr)
    with tempfile.TemporaryDirectory() as folder:
        fetched = subprocess.run(["apt-get", "download", package], cwd=folder, text=True,
                                 capture_output=True)
        if fetched.returncode != 0:
            raise SystemExit(f"cannot download {package}: {fetched.stderr.strip()}")
        subprocess.run(["dpkg-deb", "--extract", *Path(folder).glob("*.deb"), folder], check=True)
        return b"".join(_decode(path) for path in sorted(Path(folder).rglob("*"))
                        if path.suffix in (".wav", ".ogg", ".mp3") and not path.is_symlink())


def write_to_cache(path: Path, content: bytes) -> None:
    """Writes the file under another name first, so that no other process reads half of it."""
    path.parent.mkdir(exist_ok=True)
    part = path.with_suffix(f".{os.getpid()}")
    part.write_bytes(content)
    part.rename(path)


def _cached(name: str, make: Callable[[], bytes]) -> Pcm:
    """The samples of that name in the cache. `make` is called if they are not there yet."""
    path = CACHE / f"{name}.s16"
    if not path.exists():
        samples = make()
        if not samples:
            raise SystemExit(f"{name} holds no WAV, Ogg or MP3 file that sox can read")
        write_to_cache(path, samples)
    return np.memmap(path, "<i2", "r")


def recording(package: str) -> Pcm:
    """Every sound file of a package, end to end."""
    return _cached(package, lambda: _fetch(package))


def replayed(package: str, speed: float) -> Pcm:
    """A recording at another speed, and without its bass."""
    return _cached(f"{package}@{speed}", lambda: sox(
        *RAW, "-", *RAW, "-", "speed", speed,
        "highpass", TELEPHONE_HIGH_PASS_HZ, "highpass", TELEPHONE_HIGH_PASS_HZ,
        given=recording(package).tobytes()))


def versions(package: str) -> list[Pcm]:
    """A recording as it is, and replayed at each of SPEEDS."""
    return [recording(package), *(replayed(package, speed) for speed in SPEEDS)]
