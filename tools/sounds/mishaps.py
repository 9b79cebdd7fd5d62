"""What rooms, radio paths, gain controls and other sound do to a call.

A function takes a Call if it needs the keys' level or times. The others take plain audio, and are
applied with Call.through(). `snr_db` and `ratio_db` are the keys' level over the added sound's.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, fftconvolve, sosfilt

from . import codecs
from .dialling import Call, Keypad, any_keys, dial
from .packages import PROMPTS, recording
from .pcm import PER_MS, RATE, Audio, peak

# A background is put together from excerpts of this length. Quieter excerpts are taken for silence.
EXCERPT = 2 * RATE
QUIETEST_EXCERPT_RMS = peak(-35)

# Reverberation begins this long after the direct sound, as its path is at least a metre longer.
REVERBERATION_DELAY_MS = 3


def in_noise(random: Generator, call: Call, snr_db: float) -> Call:
    """Adds white noise."""
    deviation = peak(call.dbm0 - snr_db) / np.sqrt(2)
    return call.through(lambda audio: audio + random.normal(0, deviation, len(audio)))


def background(random: Generator, packages: Sequence[str], length: int, dbm0: float) -> Audio:
    """Random excerpts of recorded speech or music, each scaled to `dbm0`."""
    excerpts: list[Audio] = []
    while len(excerpts) * EXCERPT < length:
        source = recording(packages[random.integers(len(packages))])
        excerpt = source[random.integers(len(source) - EXCERPT):][:EXCERPT].astype(np.float64)
        if excerpt.std() > QUIETEST_EXCERPT_RMS:
            excerpts.append(excerpt * (peak(dbm0) / np.sqrt(2) / excerpt.std()))
    return np.concatenate(excerpts)[:length]


def over(random: Generator, call: Call, packages: Sequence[str], ratio_db: float) -> Call:
    """Adds recorded speech or music."""
    other = background(random, packages, len(call.audio), call.dbm0 - ratio_db)
    return call.through(lambda audio: audio + other)


def with_tones(call: Call, tones_hz: Sequence[float], dbm0: float) -> Call:
    """Adds steady tones, such as dial tone or hum, each at `dbm0`."""
    radians = 2 * np.pi / RATE * np.arange(len(call.audio))
    return call.through(lambda audio: audio + sum(peak(dbm0) * np.sin(hz * radians)
                                                  for hz in tones_hz))


def hidden_at_first(random: Generator, call: Call, ms: float, snr_db: float) -> Call:
    """Adds noise from 50 ms before each key until `ms` into it."""
    audio, noisy = call.audio.copy(), in_noise(random, call, snr_db).audio
    for start in call.starts:
        hidden = slice(start - 50 * PER_MS, start + round(ms * PER_MS))
        audio[hidden] = noisy[hidden]
    return call.through(lambda _: audio)


def with_burst(call: Call, start: int, burst: Audio) -> Call:
    """Adds a short sound that begins at sample `start`."""
    return call.through(lambda audio: audio + np.pad(burst, (start, len(audio)))[:len(audio)])


def drowned(random: Generator, call: Call, index: int, snr_db: float) -> Call:
    """Covers one key with a burst of white noise, which begins and ends 10 to 120 ms outside it."""
    before, after = random.integers(10, 120, 2) * PER_MS
    start, end = call.starts[index] - before, call.ends[index] + after
    deviation = peak(call.dbm0 - snr_db) / np.sqrt(2)
    return with_burst(call, start, random.normal(0, deviation, end - start))


def cut_short(call: Call, index: int, ms: float) -> Call:
    """Leaves only the first `ms` of one key."""
    audio = call.audio.copy()
    audio[call.starts[index] + round(ms * PER_MS):call.ends[index]] = 0
    return replace(call, audio=audio)


def with_break(call: Call, at_ms: float, ms: float, gain: float = 0) -> Call:
    """Scales `ms` of each key by `gain`, starting `at_ms` into the key."""
    audio = call.audio.copy()
    for start in call.starts:
        audio[start + round(at_ms * PER_MS):][:round(ms * PER_MS)] *= gain
    return call.through(lambda _: audio)


def in_room(random: Generator, audio: Audio, rt60_ms: float, tail_db: float) -> Audio:
    """Adds reverberation that falls by 60 dB in `rt60_ms`. `tail_db` is its energy over the direct
    sound's."""
    delay_ms = np.arange(round(rt60_ms * PER_MS)) / PER_MS
    response = random.normal(0, 0.001 ** (delay_ms / rt60_ms)) * (delay_ms > REVERBERATION_DELAY_MS)
    response *= 10 ** (tail_db / 20) / np.sqrt(response @ response)
    return audio + fftconvolve(audio, response)[:len(audio)]


def in_any_room(random: Generator, audio: Audio) -> Audio:
    """A random room, from a desk to the far side of a hall: a few early reflections, and then a
    diffuse tail."""
    for _ in range(random.integers(4)):
        audio = echoed(audio, random.uniform(0.3, 15), random.uniform(-16, -4))
    return in_room(random, audio, random.uniform(150, 1000), random.uniform(-12, 6))


def in_wind(random: Generator, call: Call, ratio_db: float) -> Call:
    """Adds low-pass noise whose level changes in gusts."""
    length = len(call.audio)
    slope = butter(random.choice([2, 2, 3]), random.uniform(50, 260), fs=RATE, output="sos")
    rumble = sosfilt(slope, random.normal(size=length))
    gust_length = random.uniform(0.1, 0.6) * RATE
    levels_db = random.normal(0, random.uniform(3, 10), int(length / gust_length) + 2)
    rumble *= 10 ** (np.interp(np.arange(length) / gust_length, np.arange(len(levels_db)),
                               levels_db) / 20)
    gain = peak(call.dbm0 - ratio_db) / np.sqrt(2) / rumble.std()
    return call.through(lambda audio: audio + rumble * gain)


def echoed(audio: Audio, delay_ms: float, gain_db: float) -> Audio:
    """Adds one delayed copy."""
    return audio + np.pad(audio, (round(delay_ms * PER_MS), 0))[:len(audio)] * 10 ** (gain_db / 20)


def clipped(call: Call, share_of_peak: float, lopsidedness: float = 0) -> Call:
    """Clips at a share of the keys' peak. `lopsidedness` clips the positive side sooner, as a
    mistuned radio does, which adds even harmonics."""
    limit = share_of_peak * np.sqrt(2) * peak(call.dbm0)
    return call.through(lambda audio: audio.clip(-limit, limit * (1 - lopsidedness)))


def _from_milliseconds(values: Audio, length: int) -> Audio:
    """Interpolates from one value a millisecond to one value a sample."""
    return np.interp(np.arange(length) / PER_MS, np.arange(len(values)), values)


def faded(random: Generator, audio: Audio, doppler_hz: float, rice_factor: float) -> Audio:
    """Rician fading, as on a moving radio. The gain is the sum of a direct path and of scattered
    paths with Doppler shifts of up to `doppler_hz`. `rice_factor` is the power of the direct path
    over that of all the others, so a lower factor gives deeper fades."""
    paths = 20
    shifts_hz = doppler_hz * np.cos(random.uniform(0, np.pi, paths))
    cycles = np.outer(np.arange(len(audio) // PER_MS + 1) / 1000, shifts_hz) + random.random(paths)
    scattered = np.exp(2j * np.pi * cycles).sum(axis=1) / np.sqrt(paths * rice_factor)
    gain = np.abs(1 + scattered) / np.sqrt(1 + 1 / rice_factor)
    return audio * _from_milliseconds(gain, len(audio))


def pumped(random: Generator, audio: Audio, depth_db: float, hz: float) -> Audio:
    """The gain swings down by `depth_db` and back `hz` times a second, as under a poor gain
    control."""
    radians = np.pi * (hz * np.arange(len(audio)) / RATE + random.random())
    return audio * 10 ** (-depth_db / 20 * np.sin(radians) ** 2)


def ducked(random: Generator, audio: Audio, depth_db: float, per_second: float) -> Audio:
    """The gain drops for 30 to 100 ms at a time, as under an echo canceller."""
    down_db = np.zeros(len(audio) // PER_MS + 1)
    for start_ms in np.flatnonzero(random.random(len(down_db)) < per_second / 1000):
        down_db[start_ms:start_ms + random.integers(30, 100)] = depth_db
    # A moving average over 5 ms keeps the changes of gain from clicking.
    smoothed_db = np.convolve(down_db, np.full(5, 0.2), "same")
    return audio * _from_milliseconds(10 ** (-smoothed_db / 20), len(audio))


def slipped(random: Generator, audio: Audio, per_second: float) -> Audio:
    """Up to two milliseconds are dropped or repeated at a time, as when the sender's and the
    receiver's clocks differ."""
    # The slips cut the audio into numbered stretches, each of which is shifted by up to 1 ms.
    stretch = np.cumsum(random.random(len(audio)) < per_second / RATE)
    lag = random.integers(-PER_MS, PER_MS + 1, stretch[-1] + 1)[stretch]
    return audio.take(np.arange(len(audio)) + lag, mode="clip")


def restarted(audio: Audio, call: Call, every_ms: int) -> Audio:
    """Each key repeats its first `every_ms`, as from an oscillator that is reset for each
    packet."""
    audio = audio.copy()
    for start, end in zip(call.starts, call.ends):
        audio[start:end] = np.resize(audio[start:start + every_ms * PER_MS], end - start)
    return audio


def any_keypad(random: Generator) -> Keypad:
    """A random keypad, from a fast autodialler to a slow hand."""
    return Keypad(ms=55 * 11 ** random.random(), pause_ms=55 * 36 ** random.random(),
                  twist_db=random.uniform(-3, 3), spread=0.3,
                  offsets_percent=(random.uniform(-0.7, 0.7), random.uniform(-0.7, 0.7)))


def at_random(random: Generator, call: Call, speech: Sequence[str] = tuple(PROMPTS)) -> Call:
    """Applies one to three random mishaps, in the order in which a real call would meet them."""
    between = random.uniform
    mobile = (("gsm",), ("amr-nb", "-C", "7"), ("amr-nb", "-C", "4"))[random.integers(3)]
    mishaps: list[Callable[[Call], Call]] = [
        lambda c: c.through(lambda a: in_room(random, a, between(100, 400), between(-15, -6))),
        lambda c: over(random, c, speech, between(6, 23)),
        lambda c: clipped(c, between(0.4, 0.9)),
        lambda c: c.through(lambda a: faded(random, a, between(1, 10), between(2, 10))),
        lambda c: c.through(lambda a: ducked(random, a, between(4, 15), between(0.5, 3))),
        lambda c: c.through(lambda a: pumped(random, a, between(4, 15), between(1, 8))),
        lambda c: in_noise(random, c, between(8, 25)),
        lambda c: c.through(lambda a: codecs.through_sox(a, *mobile)),
        lambda c: c.through(lambda a: codecs.through_opus(random, a, between(0, 0.05),
                                                          int(between(12000, 32000)))),
        lambda c: c.through(lambda a: codecs.through_g729(random, a, between(0, 0.03))),
        lambda c: c.through(lambda a: codecs.concealed(random, a, between(0, 0.05))),
        lambda c: c.through(lambda a: slipped(random, a, between(0.5, 5))),
    ]
    call = in_noise(random, call, 40)
    for index in sorted(random.permutation(len(mishaps))[:random.integers(1, 4)]):
        call = mishaps[index](call)
    return call


def random_call(random: Generator) -> Call:
    """Twelve random keys from a random keypad, after random mishaps."""
    return at_random(random, dial(random, any_keys(random, 12), any_keypad(random)))
