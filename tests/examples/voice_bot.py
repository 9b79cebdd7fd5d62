#!/usr/bin/python3
"""An asyncio voice bot that collects a PIN, and keeps its tones from the speech recogniser.

    CALL | voice_bot.py RECOGNISER.raw

CALL is a command that writes the caller's audio in real time, as 8 kHz mono S16LE. The pipe stands
in for a telephony platform's socket, the file for a speech recogniser, and printed lines for the
bot's voice.
"""

import asyncio
import os
import stat
import sys
from typing import BinaryIO

import gi

gi.require_version("Gst", "1.0")
from gi.repository import GLib, Gst  # noqa: E402

RATE_HZ = 8000
BYTES_PER_SAMPLE = 2
BYTES_PER_SECOND = RATE_HZ * BYTES_PER_SAMPLE
CHUNK_BYTES = BYTES_PER_SECOND // 50  # 20 ms, as most platforms send

PIN_LENGTH = 4
LONGEST_PAUSE = 5 * Gst.SECOND  # between two keys of a PIN
LEAST_CONFIDENCE = 0.9  # below this, a key may be missing or wrong
REQUEST_SECONDS = 2  # how long the caller is given to say what they want


class Call:
    """One call's pipeline, as asyncio sees it. Chunks go in; masked audio and keys come out.

    GStreamer runs the pipeline in a thread of its own. Every method here runs in the event loop's
    thread, except take_masked_audio().
    """

    def __init__(self) -> None:
        # Each chunk should pass through as soon as it is pushed. So nothing here waits for the
        # pipeline's clock: appsrc is not marked as live, and appsink has sync=false.
        self.pipeline = Gst.parse_launch(
            "appsrc name=source format=time"
            f" caps=audio/x-raw,format=S16LE,layout=interleaved,rate={RATE_HZ},channels=1"
            f" ! goertzeldtmfmask name=mask sequence-timeout={LONGEST_PAUSE}"
            " ! appsink name=sink sync=false emit-signals=true")
        self.source = self.pipeline.get_by_name("source")
        self.mask = self.pipeline.get_by_name("mask")
        self.bytes_pushed = 0
        # In both queues, None means that the call has ended.
        self.masked_audio: asyncio.Queue[bytes | None] = asyncio.Queue()
        self.sequences: asyncio.Queue[Gst.Structure | None] = asyncio.Queue()
        self.has_ended = False

        self.loop = asyncio.get_running_loop()
        self.pipeline.get_by_name("sink").connect("new-sample", self.take_masked_audio)
        # This descriptor is readable while the bus has a message, so no GLib main loop is needed.
        self.bus_descriptor = self.pipeline.get_bus().get_pollfd().fd
        self.loop.add_reader(self.bus_descriptor, self.read_bus)
        self.pipeline.set_state(Gst.State.PLAYING)

    def close(self) -> None:
        self.loop.remove_reader(self.bus_descriptor)
        self.pipeline.set_state(Gst.State.NULL)

    def push(self, chunk: bytes) -> None:
        # The timestamps count samples. Arrival times would carry the network's jitter.
        buffer = Gst.Buffer.new_wrapped(chunk)
        buffer.pts = self.bytes_pushed * Gst.SECOND // BYTES_PER_SECOND
        buffer.duration = len(chunk) * Gst.SECOND // BYTES_PER_SECOND
        self.bytes_pushed += len(chunk)
        self.source.emit("push-buffer", buffer)

    def hang_up(self) -> None:
        """Makes the mask send the audio that it still holds. Both queues then get a None."""
        self.source.emit("end-of-stream")

    async def ask_for_keys(self, prompt: str, count: int) -> Gst.Structure | None:
        """Returns the dtmf-sequence that answers the prompt, or None if the call ends first."""
        self.mask.set_property("sequence-max-keys", count)
        # Keys from before the prompt must not count as its answer. The signal discards a sequence
        # that is still open. A sequence that has already closed is on the bus or in the queue, so
        # the bus is emptied into the queue, and the queue is thrown away.
        self.mask.emit("reset-sequence")
        self.read_bus()
        self.sequences = asyncio.Queue()
        if self.has_ended:
            return None
        say(prompt)
        return await self.sequences.get()

    def take_masked_audio(self, sink: Gst.Element) -> Gst.FlowReturn:
        buffer = sink.emit("pull-sample").get_buffer()
        chunk = buffer.extract_dup(0, buffer.get_size())
        self.loop.call_soon_threadsafe(self.masked_audio.put_nowait, chunk)
        return Gst.FlowReturn.OK

    def read_bus(self) -> None:
        while message := self.pipeline.get_bus().pop():
            if message.has_name("dtmf-sequence"):
                # The message owns the structure, so the queue gets a copy.
                self.sequences.put_nowait(message.get_structure().copy())
            elif message.type == Gst.MessageType.ERROR:
                sys.exit(message.parse_error()[0].message)
            elif message.type == Gst.MessageType.EOS:
                self.has_ended = True
                self.sequences.put_nowait(None)
                # take_masked_audio() may have scheduled chunks that are not in the queue yet.
                # Scheduling the None in the same way puts it after them.
                self.loop.call_soon(self.masked_audio.put_nowait, None)


def say(words: str) -> None:
    print(words, flush=True)


async def receive(call: Call) -> None:
    """Feeds the call from standard input, 20 ms at a time, until the caller hangs up."""
    reader = asyncio.StreamReader()
    await call.loop.connect_read_pipe(lambda: asyncio.StreamReaderProtocol(reader), sys.stdin)
    try:
        while True:
            call.push(await reader.readexactly(CHUNK_BYTES))
    except asyncio.IncompleteReadError as end:
        if end.partial:
            call.push(end.partial)
    call.hang_up()


async def recognise(call: Call, recogniser: BinaryIO, request_is_over: asyncio.Event) -> None:
    """Writes the masked audio to the recogniser's file, and signals the end of the request.

    A real recogniser would detect when the caller stops talking. This one waits REQUEST_SECONDS.
    """
    bytes_passed = 0
    while (chunk := await call.masked_audio.get()) is not None:
        bytes_passed += recogniser.write(chunk)
        if bytes_passed >= REQUEST_SECONDS * BYTES_PER_SECOND:
            request_is_over.set()
    request_is_over.set()


async def talk(call: Call, request_is_over: asyncio.Event) -> None:
    say("How can I help?")
    await request_is_over.wait()
    prompt = "Please enter your PIN."
    while (pin := await call.ask_for_keys(prompt, PIN_LENGTH)) is not None:
        if pin.get_string("reason") == "end":
            return  # the caller hung up part way through
        digits = pin.get_string("digits")
        is_whole = len(digits) == PIN_LENGTH and digits.isdigit()
        if is_whole and pin.get_value("confidence") >= LEAST_CONFIDENCE:
            # A real bot would check the PIN here, and would never say it or log it.
            say(f"Your PIN is {digits}.")
            return
        prompt = "Sorry, please enter it again."


async def answer(recogniser: BinaryIO) -> None:
    call = Call()
    request_is_over = asyncio.Event()
    try:
        await asyncio.gather(receive(call), recognise(call, recogniser, request_is_over),
                             talk(call, request_is_over))
    finally:
        call.close()


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    input_mode = os.fstat(sys.stdin.fileno()).st_mode
    if not stat.S_ISFIFO(input_mode) and not stat.S_ISSOCK(input_mode):
        sys.exit("standard input must be a pipe or a socket that carries the call in real time")
    Gst.init(None)
    try:
        with open(sys.argv[1], "wb") as file:
            asyncio.run(answer(file))
    except OSError as error:
        sys.exit(str(error))
    except GLib.Error as error:
        sys.exit(error.message)
