"""Functions that each synthesise one random call, for the table in scenarios.py.

The ranges in them describe what real calls are like. They are part of the training data, so a
change to any of them changes the trained weights.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.signal import iirpeak, lfilter

from sounds import codecs, mishaps
from sounds.dialling import GROUPS_HZ, Call, Keypad, any_keys, dial
from sounds.mishaps import in_noise, over
from sounds.packages import MUSIC, SPEECH
from sounds.pcm import PER_MS, RATE, peak
from sounds.places import by_hand

KEYS_IN_CALL = 12
BETWEEN_GROUPS_HZ = 1075  # halfway from the highest row tone to the lowest column tone
NOISELESS_SNR_DB = 200  # for a call whose noise is added later


def keys(random: Generator, ms: float, most_ms: float = 0, offset: float = 0.4, twist: float = 2,
         pause_ms: float = 200, **more: float) -> Call:
    """Random keys in noise, each from `ms` to `most_ms` long, or exactly `ms` if `most_ms` is 0.
    The frequency offsets are random within +-`offset` percent, and the twist within +-`twist` dB.
    `more` may set dbm0, ramp_ms and snr_db."""
    keypad = Keypad(ms, pause_ms, more.get("dbm0", random.uniform(-24, -14)),
                    random.uniform(-twist, twist),
                    (random.uniform(-offset, offset), random.uniform(-offset, offset)),
                    more.get("ramp_ms", 0), max(most_ms / ms - 1, 0))
    return in_noise(random, dial(random, any_keys(random, KEYS_IN_CALL), keypad),
                    more.get("snr_db", random.uniform(33, 60)))


def any_pause_ms(random: Generator) -> float:
    """From 45 to 360 ms, evenly on a logarithmic scale."""
    return 45 * 8 ** random.random()


def at_limits(random: Generator, ms: float, offset: float, twist: float, pause_ms: float = 60,
              snr_db: float = 45) -> Call:
    """Random keys at the corners of a specification. Each group's frequency offset is -`offset`,
    0 or +`offset` percent, and the twist is -`twist`, 0 or +`twist` dB. 0 is the least likely."""
    low, high, side = random.choice([-1, -1, 0, 1, 1], 3)
    keypad = Keypad(ms, pause_ms, -22, twist * side, (offset * low, offset * high))
    return in_noise(random, dial(random, any_keys(random, KEYS_IN_CALL), keypad), snr_db)


def repeated_key(random: Generator, keypad: Keypad) -> Call:
    """One key pressed again and again."""
    return in_noise(random, dial(random, any_keys(random, 1) * KEYS_IN_CALL, keypad), 40)


def repeats_in_any_room(random: Generator) -> Call:
    """Each key is pressed twice. The changes of key show the detector how the room rings."""
    keypad = Keypad(random.uniform(80, 250), random.uniform(100, 400), spread=0.4)
    call = dial(random, (key * 2 for key in any_keys(random, KEYS_IN_CALL // 2)), keypad)
    return in_noise(random, call, 40).through(lambda audio: mishaps.in_any_room(random, audio))


def restarted(random: Generator) -> Call:
    """Keys from an oscillator that is reset for each packet."""
    call = keys(random, 80, 250, offset=0)
    return call.through(lambda audio: mishaps.restarted(audio, call, random.choice([20, 20, 30])))


def staggered(random: Generator) -> Call:
    """Keys whose two tones start and stop up to 12 ms apart, as a keypad's two contacts can."""
    call = keys(random, 60, 150, 1.2, 6, snr_db=NOISELESS_SNR_DB)
    spectrum = np.fft.rfft(call.audio)
    hz = np.fft.rfftfreq(len(call.audio), 1 / RATE)
    # A phase that is proportional to frequency shifts the column tones in time.
    spectrum[hz > BETWEEN_GROUPS_HZ] *= np.exp(
        -2j * np.pi * hz[hz > BETWEEN_GROUPS_HZ] * random.uniform(-0.012, 0.012))
    return in_noise(random, call.through(lambda audio: np.fft.irfft(spectrum, len(audio))),
                    random.uniform(15, 45))


def through_a_microphone(random: Generator) -> Call:
    """Keys from a small loudspeaker: twisted, often clipped, and with some reverberation."""
    call = mishaps.clipped(keys(random, 70, 200, 0.7, 22), random.uniform(0.55, 1.5))
    call = call.through(lambda audio: mishaps.in_room(random, audio, 250, random.uniform(-25, -8)))
    return in_noise(random, call, random.uniform(22, 45))


def with_a_click(random: Generator) -> Call:
    """Keys that begin with a click and an overshoot."""
    call = keys(random, 60, 150, 0.8, 8, snr_db=random.uniform(15, 40))
    audio, since_ms = call.audio.copy(), np.arange(25 * PER_MS) / PER_MS
    for start in call.starts:
        audio[start:][:len(since_ms)] *= 1 + random.uniform(0, 4) * np.exp(-since_ms / 8)
        audio[start - 3 * PER_MS:][:6 * PER_MS] += random.normal(0, peak(call.dbm0 + 4), 6 * PER_MS)
    return call.through(lambda _: audio)


def through_a_low_rate_codec(random: Generator) -> Call:
    choices: list[Callable[[np.ndarray], np.ndarray]] = [
        lambda a: codecs.through_sox(a, "amr-nb", "-C", "0"),
        lambda a: codecs.through_sox(a, "amr-nb", "-C", "4"),
        lambda a: codecs.through_sox(a, "gsm"),
        lambda a: codecs.through_opus(random, a, 0, 6000),
        lambda a: codecs.through_opus(random, a, 0, 12000),
        codecs.through_speex]
    call = keys(random, 70, 100, pause_ms=random.choice([80, 200]), snr_db=80)
    return call.through(choices[random.integers(len(choices))])


def lone_tones(random: Generator) -> Call:
    """No keys: single DTMF tones, over a voice that may supply the other tone by chance."""
    audio = np.zeros(6 * RATE)
    for start in range(RATE // 4, len(audio) - RATE // 2, RATE * 3 // 4):
        radians = 2 * np.pi / RATE * np.arange(random.integers(RATE // 10, RATE // 2))
        audio[start:][:len(radians)] = peak(-18) * np.sin(
            random.choice(np.ravel(GROUPS_HZ)) * radians)
    return over(random, Call(audio, "", [], [], -18), SPEECH, random.uniform(0, 10))


def two_notes(random: Generator) -> Call:
    """No keys: musical notes near DTMF frequencies, with overtones, that swell or die away."""
    seconds = np.arange(round(random.uniform(0.4, 2.5) * RATE)) / RATE
    along = seconds / seconds[-1]
    shape = 1 - abs(2 * along - 1) if random.random() < 0.6 else 0.01 ** along * (1 - along)
    # Semitones above 440 Hz: a note near a row tone, a note near a column tone, and a lower note.
    semitones = [
        random.choice([8, 10, 11, 13]),
        random.choice([17, 19, 21, 23]),
        random.integers(-9, 6)
    ]
    audio = np.zeros(len(seconds))
    for semitone, dbm0 in zip(semitones, (-16, random.uniform(-20, -12), random.uniform(-30, -18))):
        for harmonic, down_db in ((1, 0), (2, random.uniform(6, 14))):
            cycles = 440 * 2 ** (semitone / 12) * harmonic * seconds + random.random()
            audio += peak(dbm0 - down_db) * shape * np.sin(2 * np.pi * cycles)
    return in_noise(random, Call(np.pad(audio, RATE // 4), "", [], [], -13), random.uniform(30, 70))


def buzzer(random: Generator) -> Call:
    """No keys: pulse waves, and chords of many sines, that are switched on and off."""
    parts = []
    for _ in range(8):
        seconds = np.arange(random.integers(50, 400) * PER_MS) / RATE
        if random.random() < 0.6:
            harmonics = np.arange(1, 40)
            hz = random.uniform(90, 420) * harmonics
            levels = np.sin(np.pi * harmonics * random.choice([0.5, 0.5, 0.25, 0.125])) / harmonics
        else:
            hz = random.uniform(300, 3000, random.integers(6, 12))
            levels = random.uniform(0.2, 0.4, len(hz))
        wave = (levels * (hz < RATE / 2)) @ np.sin(2 * np.pi * np.outer(hz, seconds))
        parts += [np.zeros(RATE // 5), peak(-10) * wave]
    return in_noise(random, Call(np.concatenate(parts), "", [], [], -12), random.uniform(35, 80))


def coloured_noise(random: Generator) -> Call:
    """No keys: noise that rings at a few frequencies and comes in gusts, like surf or a crowd."""
    audio = np.zeros(15 * RATE)
    for hz in (random.uniform(650, 1000), random.uniform(1150, 1700), random.uniform(200, 3000)):
        ringing = lfilter(*iirpeak(hz, 20 ** random.random(), RATE), random.normal(size=len(audio)))
        audio += ringing / ringing.std() * peak(random.uniform(-30, -20))
    audio = mishaps.faded(random, audio, random.uniform(0.5, 8), 2)
    return in_noise(random, Call(audio, "", [], [], -20), random.uniform(0, 30))


def clicks(random: Generator) -> Call:
    """No keys: knocks that ring for a few milliseconds at a few frequencies."""
    audio, since_ms = np.zeros(5 * RATE), np.arange(100 * PER_MS) / PER_MS
    for start in range(RATE // 4, len(audio) - RATE // 4, RATE // 4):
        for hz in random.uniform(500, 2200, random.integers(2, 6)):
            audio[start:][:len(since_ms)] += (peak(random.uniform(-30, -10))
                                              * np.sin(2 * np.pi * hz * since_ms / 1000)
                                              * np.exp(-since_ms / random.uniform(1, 7)))
    return in_noise(random, Call(audio, "", [], [], -18), random.uniform(25, 50))


def with_talk_after(random: Generator) -> Call:
    """A clean number of any length, with a prompt or music after it and sometimes before it."""
    call = by_hand(random, int(random.integers(1, 13)))
    other = mishaps.background(random, SPEECH + MUSIC[:4], 4 * RATE,
                               call.dbm0 + random.uniform(-15, 3))
    audio = np.concatenate([other[:RATE] * random.integers(2), call.audio, other[RATE:]])
    return replace(call, audio=audio, starts=[start + RATE for start in call.starts],
                   ends=[end + RATE for end in call.ends])


def by_machine(random: Generator) -> Call:
    """Evenly spaced keys with many repeats, as an autodialler sends them, over an ordinary line."""
    keypad = Keypad(40 * 6 ** random.random(), 30 * 10 ** random.random(), random.uniform(-36, -8),
                    random.uniform(-6, 6), (random.uniform(-1.5, 1.5), random.uniform(-1.5, 1.5)))
    some = any_keys(random, int(random.choice([1, 2, 12])))
    call = dial(random, random.choice(list(some), KEYS_IN_CALL), keypad)
    call = in_noise(random, call, random.choice([20, 30, 40, 90]))
    # Only the slower diallers are sometimes sent through a codec.
    if keypad.ms < 70 or keypad.pause_ms < 60 or random.random() < 0.6:
        return call
    return call.through(lambda audio: codecs.through_sox(audio, random.choice(["ul", "gsm"])))


def lossy(codec: Callable[..., np.ndarray], loss: float, ms: float,
          most_ms: float) -> Callable[[Generator], Call]:
    """Returns a function that makes keys and passes them through a codec with packet loss."""
    return lambda r: keys(r, ms, most_ms).through(lambda audio: codec(r, audio, loss))
