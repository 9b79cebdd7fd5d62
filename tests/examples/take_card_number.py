#!/usr/bin/python3
"""Records a call while taking a card number from it. The recording gets a beep for each key.

    take_card_number.py 'pushfilesrc location=call.wav ! decodebin' RECORDING.flac

The first argument is the call's audio, in gst-launch syntax. Ctrl-C ends a live call.
The caller ends the number with #, and can press * to start again.

This records the caller alone. To record an agent as well, see record_two_parties.py.
"""

import signal
import sys

import gi

gi.require_version("Gst", "1.0")
from gi.repository import GLib, Gst  # noqa: E402

FEWEST_DIGITS, MOST_DIGITS = 12, 19  # of a card number

# People pause between the groups of a number while they read the card.
LONGEST_PAUSE = 5 * Gst.SECOND

# A sender that suppresses silence stops after the last key. After this long without audio, the
# mask counts the time as silence, so that the key is released and the number can time out.
STALL_TIMEOUT = Gst.SECOND // 2

# The check digit is not enough, because one wrong number in ten passes it.
LEAST_CONFIDENCE = 0.9

# Python handles Ctrl-C only between calls, so no wait on the bus is longer than this.
LONGEST_WAIT = Gst.SECOND // 10


def has_valid_check_digit(number: str) -> bool:
    """The Luhn test: every second digit from the right is doubled, and all digits are summed."""
    digits = [int(digit) for digit in reversed(number)]
    doubled = [sum(divmod(2 * digit, 10)) for digit in digits[1::2]]
    return (sum(digits[::2]) + sum(doubled)) % 10 == 0


def is_card_number(number: str) -> bool:
    return (number.isdigit() and FEWEST_DIGITS <= len(number) <= MOST_DIGITS
            and has_valid_check_digit(number))


def take(sequence: Gst.Structure) -> bool:
    """Returns whether the sequence was accepted as a card number."""
    number = sequence.get_string("digits").rstrip("#")
    if sequence.get_value("confidence") < LEAST_CONFIDENCE:
        print("not sure of that; please enter it again", flush=True)
        return False
    if not is_card_number(number):
        print("not a card number", flush=True)
        return False
    # This is where the number would go to the payment service. It must never go to a log.
    print(f"card ending in {number[-4:]}", flush=True)
    return True


def on_mask_message(_bus: Gst.Bus, message: Gst.Message) -> None:
    """Runs in the streaming thread, so the mask hears no more audio until this returns.

    An ordinary bus handler could run after the caller's next key, and a reset would then discard
    that key too. Anything slow, such as the payment itself, belongs in another thread.
    """
    mask, fields = message.src, message.get_structure()
    if message.has_name("dtmf-event") and fields.get_string("digit") == "*":
        mask.emit("reset-sequence")  # this discards the * too, although it is still down
        print("starting again", flush=True)
    elif message.has_name("dtmf-sequence") and take(fields):
        # Later keys are still masked, but the application no longer needs to see them.
        mask.set_property("post-keys", False)


def record(source: str, path: str) -> None:
    pipeline = Gst.parse_launch(
        f"{source} ! audioconvert ! audioresample ! goertzeldtmfmask fill=tone"
        f" sequence-terminators=# sequence-timeout={LONGEST_PAUSE} stall-timeout={STALL_TIMEOUT}"
        " ! audioconvert ! flacenc ! filesink name=recording")
    pipeline.get_by_name("recording").set_property("location", path)
    bus = pipeline.get_bus()
    bus.enable_sync_message_emission()
    bus.connect("sync-message::element", on_mask_message)
    # EOS, unlike a stop, lets the mask send its held audio and the encoder finish the file.
    signal.signal(signal.SIGINT, lambda *_: pipeline.send_event(Gst.Event.new_eos()))
    pipeline.set_state(Gst.State.PLAYING)
    try:
        while True:
            message = bus.timed_pop(LONGEST_WAIT)
            if message is None:
                continue
            if message.type == Gst.MessageType.ERROR:
                sys.exit(message.parse_error()[0].message)
            if message.type == Gst.MessageType.EOS:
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
