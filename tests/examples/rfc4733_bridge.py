#!/usr/bin/python3
"""Plays a file in real time, takes its keys out, and sends them on as RFC 4733 telephone events.

    rfc4733_bridge.py FILE RTP-SINK [AUDIO-SINK]

RTP-SINK gets the RTP packets, and AUDIO-SINK gets the masked audio. Both are in gst-launch syntax,
such as 'udpsink host=127.0.0.1 port=5004'. Without AUDIO-SINK, the audio is discarded.

rtpdtmfsrc takes at least 440 ms to send a key and the pause after it. Keys that are dialled faster
wait in its queue, so the program may run for some seconds after the file has ended.
"""

import sys

import gi

gi.require_version("Gst", "1.0")
from gi.repository import GLib, Gst  # noqa: E402

# RFC 4733 gives a key's level as a "volume" in dB below 0 dBm0, so a larger volume is quieter.
# rtpdtmfsrc takes no volume over this one, so a quieter key is sent at this volume.
QUIETEST_VOLUME = 36

# An RFC 4733 payload has four bytes. The top bit of the second marks the packet that ends a key.
PAYLOAD_BYTES = 4
END_BIT = 0x80

# Python handles Ctrl-C only between calls, so no wait on the bus is longer than this.
LONGEST_WAIT = Gst.SECOND // 10


class KeySender:
    """Sends keys through rtpdtmfsrc, and knows when the last of them has left its queue.

    The sender is a pipeline of its own, because it has no data until the first key. A sink with no
    data would keep the audio's pipeline from starting.
    """

    def __init__(self, rtp_sink: str, bus: Gst.Bus) -> None:
        self.pipeline = Gst.parse_launch(f"rtpdtmfsrc name=events pt=101 ! {rtp_sink}")
        self.pipeline.set_bus(bus)  # shared with the audio's pipeline, so that one loop reads both
        self.pad = self.pipeline.get_by_name("events").get_static_pad("src")
        self.pad.add_probe(Gst.PadProbeType.BUFFER, self.count_sent_key)
        self.keys_queued = 0
        self.keys_sent = 0  # written only by the sender's streaming thread
        self.channel_down: int | None = None  # the channel of the key that is down, if one is

    def press(self, key: Gst.Structure) -> None:
        # Keys on two channels can overlap, but RTP carries one key at a time.
        if self.channel_down is not None:
            self.request(start=False)
        self.request(start=True, number=key.get_value("number"),
                     volume=min(key.get_value("volume"), QUIETEST_VOLUME))
        self.channel_down = key.get_value("channel")
        self.keys_queued += 1

    def release(self, key: Gst.Structure) -> None:
        if key.get_value("channel") == self.channel_down:
            self.request(start=False)
            self.channel_down = None

    def has_sent_every_key(self) -> bool:
        return self.keys_sent == self.keys_queued

    def request(self, **fields: int) -> None:
        """Asks rtpdtmfsrc to start or stop a key."""
        # The mask's message cannot be reused as the request. It has method=2, which means in-band
        # tones, and rtpdtmfsrc refuses that. type=1 means that `number` is an RFC 4733 event code.
        request = Gst.Structure.new_empty("dtmf-event")
        for name, value in dict(fields, type=1).items():
            request.set_value(name, value)
        if not self.pad.send_event(Gst.Event.new_custom(Gst.EventType.CUSTOM_UPSTREAM, request)):
            sys.exit("rtpdtmfsrc refused a key")

    def count_sent_key(self, _pad: Gst.Pad, info: Gst.PadProbeInfo) -> Gst.PadProbeReturn:
        packet = info.get_buffer()
        payload = packet.extract_dup(packet.get_size() - PAYLOAD_BYTES, PAYLOAD_BYTES)
        if payload[1] & END_BIT:
            self.keys_sent += 1
        return Gst.PadProbeReturn.OK


def next_message(bus: Gst.Bus) -> Gst.Message | None:
    """Waits briefly for a message. An error in either pipeline ends the program."""
    message = bus.timed_pop(LONGEST_WAIT)
    if message and message.type == Gst.MessageType.ERROR:
        sys.exit(message.parse_error()[0].message)
    return message


def forward_keys(bus: Gst.Bus, sender: KeySender) -> None:
    """Hands each press and release to the sender, until the audio ends."""
    while True:
        message = next_message(bus)
        if message is None:
            continue
        if message.has_name("dtmf-event"):
            sender.press(message.get_structure())
        elif message.has_name("dtmf-event-end"):
            sender.release(message.get_structure())
        elif message.type == Gst.MessageType.EOS:
            return


def finish_sending(bus: Gst.Bus, sender: KeySender) -> None:
    # rtpdtmfsrc drops its queue at EOS, so the queue must be empty first.
    while not sender.has_sent_every_key():
        next_message(bus)
    # The last packet may still be on its way to the sink. EOS arrives behind it.
    sender.pipeline.send_event(Gst.Event.new_eos())
    while True:
        message = next_message(bus)
        if message and message.type == Gst.MessageType.EOS:
            return


def bridge(path: str, rtp_sink: str, audio_sink: str = "fakesink") -> None:
    # clocksync slows the file to real time, whatever the audio sink does.
    audio = Gst.parse_launch(
        "pushfilesrc name=file ! decodebin ! audioconvert ! audioresample ! goertzeldtmfmask"
        f" ! clocksync ! audioconvert ! audioresample ! {audio_sink}")
    audio.get_by_name("file").set_property("location", path)
    bus = audio.get_bus()
    sender = KeySender(rtp_sink, bus)
    try:
        # A pipeline that cannot start posts the cause on the bus.
        sender.pipeline.set_state(Gst.State.PLAYING)
        audio.set_state(Gst.State.PLAYING)
        forward_keys(bus, sender)
        finish_sending(bus, sender)
    finally:
        audio.set_state(Gst.State.NULL)
        sender.pipeline.set_state(Gst.State.NULL)


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    Gst.init(None)
    try:
        bridge(*sys.argv[1:])
    except GLib.Error as error:
        sys.exit(error.message)
