#!/usr/bin/python3
"""Records both sides of a call in one stereo file, without the keys or their echo.

    record_two_parties.py CALLER AGENT RECORDING.flac

CALLER and AGENT are the audio from each party, in gst-launch syntax, such as
'pushfilesrc location=caller.wav ! decodebin'. Ctrl-C ends a live call.

Masking only the caller is not enough. The agent's telephone sends back an echo of the caller's
keys, and the number can be read from that echo. So both legs go through one mask as two channels,
where a key on either channel mutes both.
"""

import signal
import sys

import gi

gi.require_version("Gst", "1.0")
from gi.repository import GLib, Gst  # noqa: E402

# The mask cannot recognise an echo under the agent's voice, so both legs stay muted for this long
# after each key. It must be longer than the round trip to the agent's telephone.
HOLD = Gst.SECOND

# Nobody is waiting for a recording, so the mask can take longer to notice a key under speech.
LOOKAHEAD = 300 * Gst.MSECOND

# In a live call, audio that reaches the mixer later than this is left out of the recording.
LEG_GRACE = 200 * Gst.MSECOND

# Python handles Ctrl-C only between calls, so no wait on the bus is longer than this.
LONGEST_WAIT = Gst.SECOND // 10

# These matrices make audioconvert put a mono leg on one side of a stereo stream.
LEFT, RIGHT = "<<(float)1>,<(float)0>>", "<<(float)0>,<(float)1>>"
FORMAT = "audio/x-raw,format=S16LE,layout=interleaved,rate=8000"


def leg(source: str, side: str) -> str:
    """Describes the branch that makes one party's audio one channel of the recording."""
    return (f"{source} ! audioconvert ! audioresample ! {FORMAT},channels=1"
            f' ! audioconvert mix-matrix="{side}" ! queue ! both.')


def log_masked(stretch: Gst.Structure) -> None:
    """A dtmf-masked message names no key, so it is safe to keep as an audit trail."""
    start = stretch.get_value("running-time") / Gst.SECOND
    end = start + stretch.get_value("duration") / Gst.SECOND
    print(f"masked from {start:.1f} s to {end:.1f} s", flush=True)


def record(caller: str, agent: str, path: str) -> None:
    # audiomixer lines the legs up by their timestamps, and fills a late or missing leg with
    # silence. It must start at the first audio: if it starts a live call earlier, its timestamps
    # step back when the audio comes, and the encoder fails.
    # The recorder has no use for the digits, so post-keys=false keeps them off the bus.
    pipeline = Gst.parse_launch(
        f"audiomixer name=both start-time-selection=first latency={LEG_GRACE} ! {FORMAT},channels=2"
        f" ! goertzeldtmfmask hold={HOLD} lookahead={LOOKAHEAD} post-keys=false"
        " ! audioconvert ! flacenc ! filesink name=recording"
        f" {leg(caller, LEFT)} {leg(agent, RIGHT)}")
    pipeline.get_by_name("recording").set_property("location", path)
    # EOS, unlike a stop, lets the mask send its held audio and the encoder finish the file.
    signal.signal(signal.SIGINT, lambda *_: pipeline.send_event(Gst.Event.new_eos()))
    pipeline.set_state(Gst.State.PLAYING)
    try:
        while True:
            message = pipeline.get_bus().timed_pop(LONGEST_WAIT)
            if message is None:
                continue
            if message.has_name("dtmf-masked"):
                log_masked(message.get_structure())
            elif message.type == Gst.MessageType.ERROR:
                sys.exit(message.parse_error()[0].message)
            elif message.type == Gst.MessageType.EOS:
                return
    finally:
        pipeline.set_state(Gst.State.NULL)


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    Gst.init(None)
    try:
        record(*sys.argv[1:])
    except GLib.Error as error:
        sys.exit(error.message)
