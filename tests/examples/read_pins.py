#!/usr/bin/python3
"""Prints each PIN in a file, with the reason why it ended.

    read_pins.py FILE [LENGTH]

A PIN ends with #, after two seconds without a key, or when it has LENGTH keys.
"""

import sys

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

LONGEST_PAUSE = 2 * Gst.SECOND  # between two keys of a PIN
LONGEST_SEQUENCE = 256  # the default of sequence-max-keys, and its limit


def read_pins(path: str, length: int = LONGEST_SEQUENCE) -> None:
    # Setting sequence-timeout is what makes the detector collect keys into dtmf-sequence messages.
    pipeline = Gst.parse_launch(
        "pushfilesrc name=file ! decodebin ! audioconvert ! audioresample"
        f" ! goertzeldtmf sequence-timeout={LONGEST_PAUSE} sequence-terminators=#"
        f" sequence-max-keys={length} ! fakesink")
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
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    Gst.init(None)
    if len(sys.argv) == 2:
        read_pins(sys.argv[1])
    elif sys.argv[2].isdecimal() and 1 <= int(sys.argv[2]) <= LONGEST_SEQUENCE:
        read_pins(sys.argv[1], int(sys.argv[2]))
    else:
        sys.exit(f"LENGTH must be a number from 1 to {LONGEST_SEQUENCE}")
