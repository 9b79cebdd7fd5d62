"""Plays audio through an element, and collects the keys or the audio that come out."""

import subprocess
from collections.abc import Iterable

import gi
import numpy as np

from sounds.dialling import Call
from sounds.pcm import RATE, Audio, Pcm, to_bytes

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

OURS = "goertzeldtmf"
PEER = "dtmfdetect"
MASK = "goertzeldtmfmask"


def started(element: str, after: str) -> tuple[Gst.Pipeline, Gst.Pad]:
    """A playing pipeline, and the element's sink pad, which is ready for audio."""
    Gst.init(None)
    pipeline = Gst.parse_launch(f"{element} name=element ! {after}")
    sink = pipeline.get_by_name("element").get_static_pad("sink")
    pipeline.set_state(Gst.State.PLAYING)
    segment = Gst.Segment()
    segment.init(Gst.Format.TIME)
    sink.send_event(Gst.Event.new_stream_start("benchmark"))
    sink.send_event(Gst.Event.new_caps(Gst.Caps.from_string(
        f"audio/x-raw,format=S16LE,layout=interleaved,rate={RATE},channels=1")))
    sink.send_event(Gst.Event.new_segment(segment))
    return pipeline, sink


def messages_in_each(element: str, pieces: Iterable[Audio | Pcm]) -> list[list[Gst.Structure]]:
    """The pieces are one stream. A message belongs to the piece during which it was posted, and
    the last piece has those of the stream's end."""
    pipeline, sink = started(element, "fakesink async=false")

    def posted() -> list[Gst.Structure]:
        structures = []
        while message := pipeline.get_bus().pop_filtered(Gst.MessageType.ELEMENT):
            structures.append(message.get_structure().copy())
        return structures

    heard = []
    for piece in pieces:
        if sink.chain(Gst.Buffer.new_wrapped(to_bytes(piece))) != Gst.FlowReturn.OK:
            raise SystemExit(f"{element} refused the audio")
        heard.append(posted())
    sink.send_event(Gst.Event.new_eos())
    heard[-1] += posted()
    pipeline.set_state(Gst.State.NULL)
    return heard


def digits_of(messages: list[Gst.Structure]) -> str:
    return "".join("0123456789*#ABCD"[message.get_value("number")]
                   for message in messages if message.has_name("dtmf-event"))


def keys_in_each(element: str, pieces: Iterable[Audio | Pcm]) -> list[str]:
    return [digits_of(messages) for messages in messages_in_each(element, pieces)]


def right_keys(element: str, call: Call, times: int = 1) -> list[bool]:
    """Whether each press gave its key just `times` times, and no other."""
    return [heard == key * times
            for key, heard in zip(call.keys, keys_in_each(element, call.slots()))]


def masked(properties: str, audio: Audio | Pcm) -> Pcm:
    pipeline = (f"fdsrc blocksize=32000 ! rawaudioparse sample-rate={RATE} num-channels=1"
                f" ! {MASK} {properties} ! fdsink sync=false")
    return np.frombuffer(subprocess.check_output(["gst-launch-1.0", "-q", *pipeline.split()],
                                                 input=to_bytes(audio)), "<i2")
