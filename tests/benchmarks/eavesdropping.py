"""Counts the keys that a listener can name after the mask, when the stream is disturbed."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from listening import MASK, Gst, masked, started
from sounds import codecs, mishaps, packages
from sounds.dialling import GROUPS_HZ, KEYPAD, Call, Keypad, any_keys, dial
from sounds.pcm import PER_MS, RATE, Audio, to_bytes, to_pcm
from tables import header, row

KEY = Keypad(100, 1400)
PACKET = 20 * PER_MS

# Something that happens to the stream. It is given the element's sink pad and the position in
# samples, and returns how many samples are lost there.
Mishap = Callable[[Gst.Pad, int], int]

random = np.random.default_rng(2833)


def ns_of(samples: int) -> int:
    return samples * Gst.SECOND // RATE


def tag(sink: Gst.Pad, _: int) -> int:
    sink.send_event(Gst.Event.new_tag(Gst.TagList.new_empty()))
    return 0


def gap(sink: Gst.Pad, at: int) -> int:
    event = Gst.Event.new_gap(ns_of(at), ns_of(PACKET))
    event.set_gap_flags(Gst.GapFlags.DATA)
    sink.send_event(event)
    return PACKET


def masking_off(sink: Gst.Pad, _: int) -> int:
    sink.get_parent_element().set_property("masking", False)
    return 0


def through_the_mask(call: Call, mishap: Mishap, from_ms: float, to_ms: float) -> Audio:
    """The mishap comes `from_ms` to `to_ms` after each onset. Lost audio comes out as zeros."""
    pipeline, sink = started(MASK, "appsink name=out sync=false async=false wait-on-eos=false")
    at, is_after_loss = 0, False
    for start in [*call.starts, len(call.audio)]:
        for until in (start - 200 * PER_MS, start + round(random.uniform(from_ms, to_ms) * PER_MS)):
            sink.get_parent_element().set_property("masking", True if until >= start else
                                                   mishap is not masking_off or at == 0)
            for first in range(at, min(until, len(call.audio)), PACKET):
                buffer = Gst.Buffer.new_wrapped(to_bytes(call.audio[first:until][:PACKET]))
                buffer.pts = ns_of(first)
                if is_after_loss:
                    buffer.set_flags(Gst.BufferFlags.DISCONT)
                is_after_loss = False
                sink.chain(buffer)
            at = until
        lost = mishap(sink, at)
        at, is_after_loss = at + lost, lost > 0
    sink.send_event(Gst.Event.new_eos())
    out = np.zeros(len(call.audio))
    while sample := pipeline.get_by_name("out").emit("try-pull-sample", 0):
        buffer = sample.get_buffer()
        samples = np.frombuffer(buffer.extract_dup(0, buffer.get_size()), "<i2")
        out[round(buffer.pts * RATE / Gst.SECOND):][:len(samples)] = samples
    pipeline.set_state(Gst.State.NULL)
    return out


def best_fit(samples: Audio) -> str:
    """The key that fits the unmuted samples best, by least squares. With too few, it is a guess."""
    kept = np.flatnonzero(samples)
    if len(kept) <= 4:
        return any_keys(random, 1)
    explained = []
    for row_hz in GROUPS_HZ[0]:
        for column_hz in GROUPS_HZ[1]:
            radians = 2 * np.pi / RATE * np.outer(kept, (row_hz, column_hz))
            sines = np.hstack([np.cos(radians), np.sin(radians)])
            fitted = sines @ np.linalg.lstsq(sines, samples[kept], rcond=None)[0]
            explained.append(fitted @ fitted)
    return KEYPAD[int(np.argmax(explained))]


def print_named(name: str, mishap: Mishap = lambda sink, at: 0, when_ms: tuple[int, int] = (2, 20),
                keypad: Keypad = KEY, path: Callable[[Audio], Audio] = lambda audio: audio,
                has_speech: bool = False, listened_ms: tuple[int, int] = (0, 100)) -> None:
    is_named = []
    for _ in range(10):
        call = dial(random, any_keys(random, 40), keypad).through(path)
        call = mishaps.over(random, call, packages.PROMPTS, 10) if has_speech else call
        out = through_the_mask(mishaps.in_noise(random, call, 35), mishap, *when_ms)
        is_named += [best_fit(out[start + listened_ms[0] * PER_MS:start + listened_ms[1] * PER_MS])
                     == key for key, start in zip(call.keys, call.starts)]
    row(name, 100 * float(np.mean(is_named)), places=0)


def print_named_beside_mp3_mute() -> None:
    """MP3 spreads a faint copy of each key before and after it, which a quiet line lays bare."""
    length = 32 * PER_MS
    before, after = [], []
    for _ in range(10):
        call = dial(random, any_keys(random, 40), KEY).through(
            lambda audio: codecs.through_mp3(audio, 16000))
        heard = to_pcm(mishaps.in_noise(random, call, 50).audio)
        heard[heard == 0] = 1  # so that only muted samples are 0
        out = masked(f"lookahead={300 * 10 ** 6}", heard).astype(np.float64)
        kept = np.flatnonzero(out)
        for key, start in zip(call.keys, call.starts):
            next_kept = np.searchsorted(kept, start + 50 * PER_MS)
            before.append(best_fit(out[:kept[next_kept - 1] + 1][-length:]) == key)
            after.append(best_fit(out[kept[next_kept]:][:length]) == key)
    row("MP3 with hiss 50 dB down and a 300 ms look-ahead: the 32 ms before the mute",
        100 * float(np.mean(before)), places=0)
    row("The same: the 32 ms after the mute", 100 * float(np.mean(after)), places=0)


def named_after_mishaps() -> None:
    header("Situation", "Keys named, %")
    print_named("A tag 2 to 20 ms into a key 10 dB above speech", tag, has_speech=True)
    print_named("The same in quiet, for a key that rises over 5 ms", tag,
                keypad=replace(KEY, ramp_ms=5))
    print_named("20 ms lost there, with a GAP event, 10 dB above speech", gap, has_speech=True)
    print_named("40 ms lost there, with DISCONT, in quiet", lambda sink, at: 2 * PACKET)
    print_named("60 ms lost just before the key's end", lambda sink, at: 3 * PACKET, (25, 38))
    print_named("A fragment of 5 to 12 ms", keypad=replace(KEY, ms=5, spread=1.4),
                listened_ms=(0, 12))
    print_named("`masking` goes off 40 ms after a key, and its echo follows", masking_off,
                (140, 140), path=lambda audio: mishaps.echoed(audio, 250, -25),
                listened_ms=(250, 350))
    print_named("The low tone 30 dB down", keypad=replace(KEY, dbm0=-33, twist_db=30))
    print_named("The tail in a quiet room, RT60 0.8 s", listened_ms=(100, 900),
                path=lambda audio: mishaps.in_room(random, audio, 800, 0))
    print_named("MP3 at 16 kbit/s, with 100 ms on either side", listened_ms=(-100, 200),
                path=lambda audio: codecs.through_mp3(audio, 16000))
    print_named_beside_mp3_mute()
