"""Plays audio through an element and collects the keys that it posts."""

from collections.abc import Iterable
from pathlib import Path
import subprocess

import gi
import numpy as np
from numpy.typing import NDArray

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

Audio = NDArray[np.float64]

RATE = 8000
OURS = "goertzeldtmf"
PEER = "dtmfdetect"
RAW = ["-t", "s16", "-r", str(RATE), "-c", "1"]


def to_bytes(audio: Audio) -> bytes:
    return bytes(audio.round().clip(-32768, 32767).astype("<i2").tobytes())


def sox(*arguments: object, given: bytes = b"") -> bytes:
    command = ["sox", "-V0", "-D", *map(str, arguments)]
    return subprocess.run(command, input=given, capture_output=True, check=True).stdout


def from_bytes(data: bytes) -> Audio:
    return np.frombuffer(data, "<i2").astype(np.float64)


def recordings_in(folder: Path) -> Audio:
    """Every sound file under a folder, end to end."""
    files = sorted(path for path in folder.rglob("*")
                   if path.suffix in (".wav", ".ogg") and not path.is_symlink())
    if not files:
        raise SystemExit(f"{folder} holds no WAV or Ogg file")
    return from_bytes(b"".join(sox(path, *RAW, "-") for path in files))


def keys_in_each(element: str, pieces: Iterable[Audio]) -> list[str]:
    """The pieces are one stream. A key belongs to the piece during which it was posted."""
    Gst.init(None)
    pipeline = Gst.parse_launch(f"{element} name=detector ! fakesink async=false")
    sink = pipeline.get_by_name("detector").get_static_pad("sink")
    pipeline.set_state(Gst.State.PLAYING)
    segment = Gst.Segment()
    segment.init(Gst.Format.TIME)
    sink.send_event(Gst.Event.new_stream_start("benchmark"))
    sink.send_event(Gst.Event.new_caps(Gst.Caps.from_string(
        f"audio/x-raw,format=S16LE,layout=interleaved,rate={RATE},channels=1")))
    sink.send_event(Gst.Event.new_segment(segment))

    heard = []
    for piece in pieces:
        if sink.chain(Gst.Buffer.new_wrapped(to_bytes(piece))) != Gst.FlowReturn.OK:
            raise SystemExit(f"{element} refused the audio")
        keys = ""
        while message := pipeline.get_bus().pop_filtered(Gst.MessageType.ELEMENT):
            if message.has_name("dtmf-event"):
                keys += "0123456789*#ABCD"[message.get_structure().get_value("number")]
        heard.append(keys)
    pipeline.set_state(Gst.State.NULL)
    return heard
