#!/usr/bin/python3
"""Plays a file with playbin, and acts on each key at the moment when the listener hears it.

    act_on_cues.py FILE [AUDIO-SINK]

AUDIO-SINK is in gst-launch syntax. The default is the sound card.

The detector is playbin's audio filter. A queue and the sound card's buffer lie between the filter
and the loudspeaker, so a key's message can arrive a second or more before the key is played. The
program therefore keeps each key until the pipeline's running time reaches its `running-time`.
"""

import sys
from collections import deque

import gi

gi.require_version("Gst", "1.0")
from gi.repository import GLib, Gst  # noqa: E402

# Python handles Ctrl-C only between calls, so no wait on the bus is longer than this.
LONGEST_WAIT = Gst.SECOND // 10


def act(player: Gst.Element, key: Gst.Structure) -> None:
    """This is where an application would change the slide or start the advertisement."""
    _, position = player.query_position(Gst.Format.TIME)
    print(f"{key.get_string('digit')} at {position / Gst.SECOND:.2f} s", flush=True)


def time_until(player: Gst.Element, key: Gst.Structure) -> int:
    """Returns the nanoseconds until the key is played, or 0 if that time has come."""
    # The clock says nothing about playback before it starts or while it is paused.
    _, state, _ = player.get_state(0)
    if state != Gst.State.PLAYING:
        return LONGEST_WAIT
    # A file plays with no latency. For a live source, add the answer to a latency query.
    return max(key.get_value("running-time") - player.get_current_running_time(), 0)


def act_on_keys(player: Gst.Element) -> None:
    # A flushing seek restarts the running time, so a player that seeks must clear this queue.
    waiting: deque[Gst.Structure] = deque()
    while True:
        wait = time_until(player, waiting[0]) if waiting else LONGEST_WAIT
        if wait == 0:
            act(player, waiting.popleft())
            continue
        message = player.get_bus().timed_pop(min(wait, LONGEST_WAIT))
        if message is None:
            continue
        if message.has_name("dtmf-event"):
            waiting.append(message.get_structure().copy())  # the message owns the original
        elif message.type == Gst.MessageType.ERROR:
            sys.exit(message.parse_error()[0].message)
        elif message.type == Gst.MessageType.EOS:
            # All the audio has been played, so any key that still waits is due.
            for key in waiting:
                act(player, key)
            return


def play(path: str, audio_sink: str = "autoaudiosink") -> None:
    player = Gst.ElementFactory.make("playbin")
    player.set_property("uri", Gst.filename_to_uri(path))
    # With any-format, a decoder's float samples reach the sink without being cut to 16 bits.
    player.set_property("audio-filter", Gst.parse_launch("goertzeldtmf any-format=true"))
    player.set_property("audio-sink", Gst.parse_bin_from_description(audio_sink, True))
    player.set_state(Gst.State.PLAYING)
    try:
        act_on_keys(player)
    finally:
        player.set_state(Gst.State.NULL)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    Gst.init(None)
    try:
        play(*sys.argv[1:])
    except GLib.Error as error:
        sys.exit(error.message)
