#!/usr/bin/python3
"""Follows an outgoing call by its tones, and says how it turned out.

    follow_call.py --country=de 'pushfilesrc location=call.wav ! decodebin'

A dialler would hang up, or start its message, at the point where this program prints the outcome.
"""

import argparse
import sys

import gi

gi.require_version("Gst", "1.0")
from gi.repository import GLib, Gst  # noqa: E402

# Each of these tones settles the call. Ringing does not, so it is not among them.
OUTCOMES = {
    "busy": "busy",
    "congestion": "the network is congested",
    "sit": "the number is not in service",
    "fax-answer": "a fax or a modem answered",
    "voicemail": "voicemail is recording",
}

# A person who answers makes no tone, and nor does a call that rings until it is given up.
NO_OUTCOME = "no tone ended the call"


def make_pipeline(source: str, country: str) -> Gst.Pipeline:
    pipeline = Gst.parse_launch(
        f"{source} ! audioconvert ! audioresample ! goertzeltone name=tones ! fakesink")
    detector = pipeline.get_by_name("tones")
    detector.set_property("tones", ";".join(["ringback", *OUTCOMES]))
    detector.set_property("country", country)
    # Many senders send no packets in silence, and the silence after a beep is what confirms it.
    detector.set_property("stall-timeout", 100 * Gst.MSECOND)
    return pipeline


def wait_for_outcome(bus: Gst.Bus) -> str:
    wanted = (Gst.MessageType.ELEMENT | Gst.MessageType.WARNING | Gst.MessageType.ERROR
              | Gst.MessageType.EOS)
    while True:
        message = bus.timed_pop_filtered(Gst.CLOCK_TIME_NONE, wanted)
        if message.type == Gst.MessageType.EOS:
            return NO_OUTCOME
        if message.type == Gst.MessageType.ERROR:
            sys.exit(message.parse_error()[0].message)
        if message.type == Gst.MessageType.WARNING:  # such as an unknown country
            print(message.parse_warning()[0].message, file=sys.stderr)
        elif message.has_name("tone-event"):
            tone: str = message.get_structure().get_string("tone")
            if tone in OUTCOMES:
                return OUTCOMES[tone]
            print("ringing", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--country", default="", metavar="CODE",
                        help="the ISO 3166 code of the country that is called (default: any)")
    parser.add_argument("source", help="the far end's audio, in gst-launch syntax")
    options = parser.parse_args()

    Gst.init(None)
    try:
        pipeline = make_pipeline(options.source, options.country)
    except GLib.Error as error:
        sys.exit(error.message)
    pipeline.set_state(Gst.State.PLAYING)
    try:
        print(wait_for_outcome(pipeline.get_bus()))
    finally:
        pipeline.set_state(Gst.State.NULL)


if __name__ == "__main__":
    main()
