"""Passes audio through real codecs, which conceal lost packets in their own ways.

`loss` is the share of 20 ms packets that are lost, and `in_a_row` is how many are lost at a time.
"""

import ctypes
import subprocess
from collections.abc import Iterator
from ctypes import c_void_p
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.signal import resample_poly

from .pcm import PER_MS, RATE, RAW, Audio, Pcm, from_bytes, sox, to_bytes, to_pcm

PACKET = 20 * PER_MS
MP3_DELAY = 1105  # samples, which the encoder and the decoder add between them

# From opus_defines.h and RFC 6716.
OPUS_APPLICATION_VOIP = 2048
OPUS_SET_BITRATE_REQUEST = 4002
OPUS_MOST_BYTES = 1275

AMR_WB_MOST_BYTES = 64  # a frame at the highest bit rate takes 61
G729_FRAME_BYTES = 10  # 10 ms at 8 kbit/s


def through_sox(audio: Audio, kind: str, *options: str) -> Audio:
    """Encodes and decodes with one of sox's file types, such as "gsm", "ul" or "amr-nb"."""
    coded = sox(*RAW, "-", *options, "-t", kind, "-", given=to_bytes(audio))
    return from_bytes(sox("-t", kind, "-r", RATE, "-", *RAW, "-", given=coded))


def through_speex(audio: Audio) -> Audio:
    data, raw = to_bytes(audio), f"-f s16le -ar {RATE} -ac 1"
    for step in (f"{raw} -i - -c:a libspeex -cbr_quality 3 -f ogg -", f"-i - {raw} -"):
        data = subprocess.check_output(["ffmpeg", "-v", "error", *step.split()], input=data)
    return from_bytes(data)


def _construct(constructor: Any, *arguments: object) -> c_void_p:
    """Calls a C function that returns a pointer, which ctypes would otherwise cut to an int."""
    constructor.restype = c_void_p
    return c_void_p(constructor(*arguments))


def through_amr_wb(audio: Audio, mode: int) -> Audio:
    """Mode 0 is 6.6 kbit/s, and mode 2 is the usual 12.65 kbit/s."""
    writer, reader = ctypes.CDLL("libvo-amrwbenc.so.0"), ctypes.CDLL("libopencore-amrwb.so.0")
    encoder, decoder = _construct(writer.E_IF_init), _construct(reader.D_IF_init)
    # The codec runs at 16 kHz, so a packet has twice as many samples.
    pcm, payload = (to_pcm(resample_poly(audio, 2, 1)),
                    ctypes.create_string_buffer(AMR_WB_MOST_BYTES))
    for first in range(0, len(pcm) - 2 * PACKET + 1, 2 * PACKET):
        samples = c_void_p(pcm[first:].ctypes.data)
        writer.E_IF_encode(encoder, mode, samples, payload, 0)
        reader.D_IF_decode(decoder, payload, samples, 0)
    writer.E_IF_exit(encoder)
    reader.D_IF_exit(decoder)
    return resample_poly(pcm.astype(np.float64), 1, 2)


def through_mp3(audio: Audio, bits_per_s: int) -> Audio:
    """The codec's delay is removed, so the keys stay where they were."""
    return through_sox(audio, "mp3", "-C", str(bits_per_s // 1000))[MP3_DELAY:]


def _in_packets(random: Generator, pcm: Pcm, loss: float, in_a_row: int = 1,
                size: int = PACKET) -> Iterator[tuple[c_void_p, bool]]:
    """Yields the address of each frame of `size` samples, and whether its packet is lost. The
    caller changes the frames in place."""
    starts_loss = random.random(len(pcm) // PACKET + 1) < loss / in_a_row
    is_lost = np.convolve(starts_loss, np.ones(in_a_row)) > 0
    for first in range(0, len(pcm) - size + 1, size):
        yield c_void_p(pcm.ctypes.data + first * pcm.itemsize), bool(is_lost[first // PACKET])


def through_opus(random: Generator, audio: Audio, loss: float = 0,
                 bits_per_s: int = 24000, in_a_row: int = 1) -> Audio:
    opus = ctypes.CDLL("libopus.so.0")
    encoder = _construct(opus.opus_encoder_create, RATE, 1, OPUS_APPLICATION_VOIP, None)
    decoder = _construct(opus.opus_decoder_create, RATE, 1, None)
    opus.opus_encoder_ctl(encoder, OPUS_SET_BITRATE_REQUEST, bits_per_s)
    pcm, payload = to_pcm(audio), ctypes.create_string_buffer(OPUS_MOST_BYTES)
    for samples, is_lost in _in_packets(random, pcm, loss, in_a_row):
        length = opus.opus_encode(encoder, samples, PACKET, payload, len(payload))
        received = (None, 0) if is_lost else (payload, length)
        opus.opus_decode(decoder, *received, samples, PACKET, 0)
    opus.opus_encoder_destroy(encoder)
    opus.opus_decoder_destroy(decoder)
    return pcm.astype(np.float64)


def through_g729(random: Generator, audio: Audio, loss: float = 0) -> Audio:
    library = ctypes.CDLL("libbcg729.so.0")
    encoder = _construct(library.initBcg729EncoderChannel, 0)
    decoder = _construct(library.initBcg729DecoderChannel)
    pcm, payload, length = (to_pcm(audio), ctypes.create_string_buffer(G729_FRAME_BYTES),
                            ctypes.c_uint8())
    for samples, is_lost in _in_packets(random, pcm, loss, size=10 * PER_MS):
        library.bcg729Encoder(encoder, samples, payload, ctypes.byref(length))
        library.bcg729Decoder(decoder, payload, length, is_lost, 0, 0, samples)
    library.closeBcg729EncoderChannel(encoder)
    library.closeBcg729DecoderChannel(decoder)
    return pcm.astype(np.float64)


def concealed(random: Generator, audio: Audio, loss: float, in_a_row: int = 1) -> Audio:
    """Uncompressed audio, in which spandsp fills each lost packet by repeating a pitch period."""
    library = ctypes.CDLL("libspandsp.so.2")
    concealer, pcm = _construct(library.plc_init, None), to_pcm(audio)
    for samples, is_lost in _in_packets(random, pcm, loss, in_a_row):
        take = library.plc_fillin if is_lost else library.plc_rx
        take(concealer, samples, PACKET)
    library.plc_free(concealer)
    return pcm.astype(np.float64)


def zeroed(random: Generator, audio: Audio, loss: float) -> Audio:
    """Uncompressed audio, in which each lost packet is replaced by silence."""
    is_kept = random.random(len(audio) // PACKET + 1) >= loss
    return audio * is_kept.repeat(PACKET)[:len(audio)]
