#!/usr/bin/python3
"""Records a call while taking a card number from it. The recording gets a beep for each key.

    take_card_number.py 'pushfilesrc location=call.wav ! decodebin' RECORDING.flac

The first argument is the call's audio, in gst-launch syntax. Ctrl-C ends a live one.
"""

import signal
import sys

import gi

gi.require_version("Gst", "1.0")
from gi.repository import GLib, Gst  # noqa: E402


def has_valid_check_digit(number: str) -> bool:
    digits = [int(digit) for digit in reversed(number)]
    return (sum(digits[::2]) + sum(sum(divmod(2 * digit, 10)) for digit in digits[1::2])) % 10 == 0


def take(keys: str, confidence: float) -> None:
    """This is where the number would go to the payment service. It must never go to a log."""
    # One wrong number in ten has a valid check digit.
    if confidence < 0.9:
        print("not sure of that; please enter it again", flush=True)
        return
    number = keys.rstrip("#")
    is_card = number.isdigit() and len(number) >= 12 and has_valid_check_digit(number)
    print(f"card ending in {number[-4:]}" if is_card else "not a card number", flush=True)


def record(source: str, path: str) -> None:
    pipeline = Gst.parse_launch(
        f"{source} ! audioconvert ! audioresample ! goertzeldtmfmask fill=tone"
        f" sequence-terminators=# sequence-timeout={5 * Gst.SECOND} stall-timeout={Gst.SECOND // 2}"
        " ! audioconvert ! flacenc ! filesink name=recording")
    pipeline.get_by_name("recording").set_property("location", path)
    signal.signal(signal.SIGINT, lambda *_: pipeline.send_event(Gst.Event.new_eos()))
    pipeline.set_state(Gst.State.PLAYING)
    try:
        while True:
            # Python runs a signal's handler only between calls.
            message = pipeline.get_bus().timed_pop(Gst.SECOND // 10)
            if message is None:
                continue
            if message.has_name("dtmf-sequence"):
                sequence = message.get_structure()
                take(sequence.get_string("digits"), sequence.get_value("confidence"))
            elif message.type == Gst.MessageType.ERROR:
                sys.exit(message.parse_error()[0].message)
            elif message.type == Gst.MessageType.EOS:
                return
    finally:
        pipeline.set_state(Gst.State.NULL)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    Gst.init(None)
    try:
        record(sys.argv[1], sys.argv[2])
    except GLib.Error as error:
        sys.exit(error.message)
