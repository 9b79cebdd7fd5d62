#!/usr/bin/python3
"""Follows an outgoing call by its tones, and says how it turned out.

    follow_call.py 'pushfilesrc location=call.wav ! decodebin'

The argument is the far end's audio, in gst-launch syntax.
"""

import sys

import gi

gi.require_version("Gst", "1.0")
from gi.repository import GLib, Gst  # noqa: E402

OUTCOMES = {
    "busy": "busy",
    "congestion": "the network is congested",
    "sit": "the number is not in service",
    "fax-answer": "a fax or a modem answered",
    "beep": "voicemail is recording",
}

# A cadence's first burst may pass for a beep, so another name is given time to overrule it.
WAIT_AFTER_BEEP = 5 * Gst.SECOND


def follow(source: str) -> str:
    pipeline = Gst.parse_launch(
        f'{source} ! audioconvert ! audioresample ! goertzeltone'
        f' tones="ringback;{";".join(OUTCOMES)}" stall-timeout={Gst.SECOND // 2} ! fakesink')
    pipeline.set_state(Gst.State.PLAYING)
    outcome, wait = "no tone ended the call", Gst.CLOCK_TIME_NONE
    wanted = Gst.MessageType.ELEMENT | Gst.MessageType.ERROR | Gst.MessageType.EOS
    try:
        while message := pipeline.get_bus().timed_pop_filtered(wait, wanted):
            if message.type == Gst.MessageType.ERROR:
                sys.exit(message.parse_error()[0].message)
            if message.type == Gst.MessageType.EOS:
                break
            if not message.has_name("tone-event"):
                continue
            tone = message.get_structure().get_string("tone")
            if tone == "ringback":
                print("ringing", flush=True)
                outcome, wait = "no tone ended the call", Gst.CLOCK_TIME_NONE
            elif tone == "beep":
                outcome, wait = OUTCOMES[tone], WAIT_AFTER_BEEP
            else:
                return OUTCOMES[tone]
        return outcome
    finally:
        pipeline.set_state(Gst.State.NULL)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    Gst.init(None)
    try:
        print(follow(sys.argv[1]))
    except GLib.Error as error:
        sys.exit(error.message)
