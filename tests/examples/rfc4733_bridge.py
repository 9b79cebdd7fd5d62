#!/usr/bin/python3
"""Plays a file in real time and sends its keys on as RFC 4733 telephone events, not as tones.

    rfc4733_bridge.py FILE 'udpsink host=127.0.0.1 port=5004' [AUDIO-SINK]

AUDIO-SINK gets the rest of the audio, and is in gst-launch syntax too.
"""

import sys
import time

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

QUIETEST_VOLUME = 36  # rtpdtmfsrc's limit
LAST_PACKETS_SECONDS = 0.5


def as_request(key: Gst.Structure) -> Gst.Event:
    """A press or a release, as rtpdtmfsrc wants it. It ignores events that say method=2."""
    request = Gst.Structure.new_empty("dtmf-event")
    for field in ("type", "number", "start"):
        request.set_value(field, key.get_value(field))
    request.set_value("volume", min(key.get_value("volume"), QUIETEST_VOLUME))
    return Gst.Event.new_custom(Gst.EventType.CUSTOM_UPSTREAM, request)


def bridge(path: str, rtp_sink: str, audio_sink: str = "fakesink") -> None:
    # Two pipelines, because the sender has no data until the first key.
    listener = Gst.parse_launch(
        "pushfilesrc name=file ! decodebin ! audioconvert ! audioresample ! goertzeldtmfmask"
        f" ! clocksync ! audioconvert ! audioresample ! {audio_sink}")
    sender = Gst.parse_launch(f"rtpdtmfsrc name=events pt=101 ! {rtp_sink}")
    events = sender.get_by_name("events").get_static_pad("src")
    listener.get_by_name("file").set_property("location", path)
    if sender.set_state(Gst.State.PLAYING) == Gst.StateChangeReturn.FAILURE:
        sys.exit(f"cannot start {rtp_sink}")
    listener.set_state(Gst.State.PLAYING)
    try:
        while True:
            message = listener.get_bus().timed_pop(Gst.CLOCK_TIME_NONE)
            if message.has_name("dtmf-event") or message.has_name("dtmf-event-end"):
                events.send_event(as_request(message.get_structure()))
            elif message.type == Gst.MessageType.ERROR:
                sys.exit(message.parse_error()[0].message)
            elif message.type == Gst.MessageType.EOS:
                time.sleep(LAST_PACKETS_SECONDS)
                return
    finally:
        listener.set_state(Gst.State.NULL)
        sender.set_state(Gst.State.NULL)


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    Gst.init(None)
    bridge(*sys.argv[1:])
