#!/usr/bin/python3
"""Prints each PIN in a file. A PIN ends with # or after two seconds without a key.

    read_pins.py FILE
"""

import sys

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402


def read_pins(path: str) -> None:
    pipeline = Gst.parse_launch(
        "pushfilesrc name=file ! decodebin ! audioconvert ! audioresample"
        f" ! goertzeldtmf sequence-timeout={2 * Gst.SECOND} sequence-terminators=# ! fakesink")
    pipeline.get_by_name("file").set_property("location", path)
    pipeline.set_state(Gst.State.PLAYING)
    try:
        while True:
            message = pipeline.get_bus().timed_pop(Gst.CLOCK_TIME_NONE)
            if message.has_name("dtmf-sequence"):
                pin = message.get_structure()
                print(pin.get_string("digits"), pin.get_string("reason"))
            elif message.type == Gst.MessageType.ERROR:
                sys.exit(message.parse_error()[0].message)
            elif message.type == Gst.MessageType.EOS:
                return
    finally:
        pipeline.set_state(Gst.State.NULL)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    Gst.init(None)
    read_pins(sys.argv[1])
