"""The keys that the fit learns from, and how much each kind matters."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from scipy.signal import iirpeak, lfilter

from sounds import codecs, mishaps
from sounds.dialling import GROUPS_HZ, Call, Keypad, any_keys, dial
from sounds.mishaps import any_keypad, in_noise, over
from sounds.packages import MUSIC, SPEECH
from sounds.pcm import PER_MS, RATE, peak
from sounds.places import anywhere, by_hand, through_a_poor_codec, with_losses

from .observer import Limits

MUST = 60  # the weight of what the manual promises
MICROPHONE = Limits(-55, 24, 24)
FAST = Limits(min_duration_ms=15, min_pause_ms=12)


@dataclass(frozen=True)
class Lesson:
    name: str
    make: Callable[[Generator], Call]
    calls: int  # of twelve keys
    key_weight: float = 1  # with no keys in it, its share of the weight of recorded sound
    suspect_weight: float = 0
    gap_weight: float = 0
    limits: Limits = Limits()
    within_ms: float = np.inf  # of its onset, by when a key must be certain
    is_number: bool = False  # confidence learns from it


def keys(random: Generator, ms: float, most_ms: float = 0, offset: float = 0.4, twist: float = 2,
         pause_ms: float = 200, **more: float) -> Call:
    """Offsets and twist are anywhere up to those given."""
    keypad = Keypad(ms, pause_ms, more.get("dbm0", random.uniform(-24, -14)),
                    random.uniform(-twist, twist),
                    (random.uniform(-offset, offset), random.uniform(-offset, offset)),
                    more.get("ramp_ms", 0), max(most_ms / ms - 1, 0))
    return in_noise(random, dial(random, any_keys(random, 12), keypad),
                    more.get("snr_db", random.uniform(33, 60)))


def any_pause_ms(random: Generator) -> float:
    return 45 * 8 ** random.random()


def corner(random: Generator, ms: float, offset: float, twist: float, pause_ms: float = 60,
           snr_db: float = 45) -> Call:
    """Offsets and twist are at the limits, or nought."""
    low, high, side = random.choice([-1, -1, 0, 1, 1], 3)
    keypad = Keypad(ms, pause_ms, -22, twist * side, (offset * low, offset * high))
    return in_noise(random, dial(random, any_keys(random, 12), keypad), snr_db)


def twice(random: Generator, keypad: Keypad) -> Call:
    return in_noise(random, dial(random, any_keys(random, 1) * 12, keypad), 40)


def twice_in_any_room(random: Generator) -> Call:
    """Other keys come between the repeats, and show how the room rings."""
    keypad = Keypad(random.uniform(80, 250), random.uniform(100, 400), spread=0.4)
    call = dial(random, "".join(key * 2 for key in any_keys(random, 6)), keypad)
    return in_noise(random, call, 40).through(lambda audio: mishaps.in_any_room(random, audio))


def restarted(random: Generator) -> Call:
    call = keys(random, 80, 250, offset=0)
    return call.through(lambda audio: mishaps.restarted(audio, call, random.choice([20, 20, 30])))


def staggered(random: Generator) -> Call:
    """A keypad's two contacts may close, and open, some milliseconds apart."""
    call = keys(random, 60, 150, 1.2, 6, snr_db=200)
    spectrum = np.fft.rfft(call.audio)
    hz = np.fft.rfftfreq(len(call.audio), 1 / RATE)
    spectrum[hz > 1075] *= np.exp(-2j * np.pi * hz[hz > 1075] * random.uniform(-0.012, 0.012))
    return in_noise(random, call.through(lambda audio: np.fft.irfft(spectrum, len(audio))),
                    random.uniform(15, 45))


def through_a_microphone(random: Generator) -> Call:
    call = mishaps.clipped(keys(random, 70, 200, 0.7, 22), random.uniform(0.55, 1.5))
    call = call.through(lambda audio: mishaps.in_room(random, audio, 250, random.uniform(-25, -8)))
    return in_noise(random, call, random.uniform(22, 45))


def with_a_click(random: Generator) -> Call:
    call = keys(random, 60, 150, 0.8, 8, snr_db=random.uniform(15, 40))
    audio, since_ms = call.audio.copy(), np.arange(25 * PER_MS) / PER_MS
    for start in call.starts:
        audio[start:][:len(since_ms)] *= 1 + random.uniform(0, 4) * np.exp(-since_ms / 8)
        audio[start - 3 * PER_MS:][:6 * PER_MS] += random.normal(0, peak(call.dbm0 + 4), 6 * PER_MS)
    return call.through(lambda _: audio)


def low_rate(random: Generator) -> Call:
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
    """Not keys at all: one of a key's tones, with a voice to supply the other."""
    audio = np.zeros(6 * RATE)
    for start in range(RATE // 4, len(audio) - RATE // 2, RATE * 3 // 4):
        radians = 2 * np.pi / RATE * np.arange(random.integers(RATE // 10, RATE // 2))
        audio[start:][:len(radians)] = peak(-18) * np.sin(
            random.choice(np.ravel(GROUPS_HZ)) * radians)
    return over(random, Call(audio, "", [], [], -18), SPEECH, random.uniform(0, 10))


def two_notes(random: Generator) -> Call:
    """Not keys either: notes of the tempered scale that swell or die away, with their overtones."""
    seconds = np.arange(round(random.uniform(0.4, 2.5) * RATE)) / RATE
    along = seconds / seconds[-1]
    shape = 1 - abs(2 * along - 1) if random.random() < 0.6 else 0.01 ** along * (1 - along)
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
    """Nor these: pulse waves, and chords of many sines, that are switched on and off."""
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
    """Nor this: noise that rings at a few frequencies and comes in gusts, like surf or a crowd."""
    audio = np.zeros(15 * RATE)
    for hz in (random.uniform(650, 1000), random.uniform(1150, 1700), random.uniform(200, 3000)):
        ringing = lfilter(*iirpeak(hz, 20 ** random.random(), RATE), random.normal(size=len(audio)))
        audio += ringing / ringing.std() * peak(random.uniform(-30, -20))
    audio = mishaps.faded(random, audio, random.uniform(0.5, 8), 2)
    return in_noise(random, Call(audio, "", [], [], -20), random.uniform(0, 30))


def clicks(random: Generator) -> Call:
    """Nor these: knocks that ring for a few milliseconds at a few frequencies."""
    audio, since_ms = np.zeros(5 * RATE), np.arange(100 * PER_MS) / PER_MS
    for start in range(RATE // 4, len(audio) - RATE // 4, RATE // 4):
        for hz in random.uniform(500, 2200, random.integers(2, 6)):
            audio[start:][:len(since_ms)] += (peak(random.uniform(-30, -10))
                                              * np.sin(2 * np.pi * hz * since_ms / 1000)
                                              * np.exp(-since_ms / random.uniform(1, 7)))
    return in_noise(random, Call(audio, "", [], [], -18), random.uniform(25, 50))


def then_talk(random: Generator) -> Call:
    """A clean number of any length, with a prompt or music before and after it."""
    call = by_hand(random, int(random.integers(1, 13)))
    other = mishaps.background(random, SPEECH + MUSIC[:4], 4 * RATE,
                               call.dbm0 + random.uniform(-15, 3))
    audio = np.concatenate([other[:RATE] * random.integers(2), call.audio, other[RATE:]])
    return replace(call, audio=audio, starts=[start + RATE for start in call.starts],
                   ends=[end + RATE for end in call.ends])


def by_machine(random: Generator) -> Call:
    """An even run with many repeats, as a dialler sends it, over an ordinary line."""
    keypad = Keypad(40 * 6 ** random.random(), 30 * 10 ** random.random(), random.uniform(-36, -8),
                    random.uniform(-6, 6), (random.uniform(-1.5, 1.5), random.uniform(-1.5, 1.5)))
    some = any_keys(random, int(random.choice([1, 2, 12])))
    call = dial(random, random.choice(list(some), 12), keypad)
    call = in_noise(random, call, random.choice([20, 30, 40, 90]))
    if keypad.ms < 70 or keypad.pause_ms < 60 or random.random() < 0.6:
        return call
    return call.through(lambda audio: codecs.through_sox(audio, random.choice(["ul", "gsm"])))


def spoilt(random: Generator) -> Call:
    """A clean number in which a key or two may be too brief to count, or drowned by a bang."""
    call = by_hand(random)
    audio, bang = call.audio.copy(), in_noise(random, call, random.uniform(-25, -8)).audio
    for index in random.permutation(len(call.keys))[:random.integers(3)]:
        start, end = call.starts[index], call.ends[index]
        if random.random() < 0.5:
            audio[start + random.integers(12, 30) * PER_MS:end] = 0
        else:
            before, after = random.integers(10, 120, 2) * PER_MS
            audio[start - before:end + after] = bang[start - before:end + after]
    return in_noise(random, call.through(lambda _: audio), 35)


def lossy(codec: Callable[..., np.ndarray], loss: float, ms: float,
          most_ms: float) -> Callable[[Generator], Call]:
    return lambda r: keys(r, ms, most_ms).through(lambda audio: codec(r, audio, loss))


LESSONS = [
    # What the manual promises.
    Lesson("Q.24 limits, at once", lambda r: corner(r, 60, 1.8, 10), 80, MUST, MUST, within_ms=45),
    Lesson("Q.24 limits, 40/30 ms", lambda r: corner(r, 40, 1.8, 10, 30), 80, MUST, MUST),
    Lesson("in time", lambda r: keys(r, 60, 0, 1, 6, snr_db=25), 60, MUST, within_ms=45),
    Lesson("clipped", lambda r: mishaps.clipped(keys(r, 50, 120, 1.8), r.uniform(0.25, 0.8)), 60,
           MUST / 2, MUST / 4),
    Lesson(
        "early echo", lambda r: keys(r, 40, 0, 0, 0, 60).through(lambda a: mishaps.echoed(
            a, r.uniform(1, 20), -10)), 80, MUST, MUST / 4),
    Lesson(
        "dial tone", lambda r: mishaps.with_tones(keys(r, 50, 70, 1.5, dbm0=-35), [(
            350, 440), (425, ), (50, 150)][r.integers(3)], r.uniform(-25, -5)), 60, MUST / 4, 4),
    Lesson("fast", lambda r: keys(r, 20, 24, 1.2, 5, 20), 60, MUST / 4, limits=FAST),
    Lesson(
        "fast, clipped", lambda r: mishaps.clipped(
            keys(r, 20, 24, 1.3, 8, 16, snr_db=r.uniform(22, 35)), r.uniform(0.4, 1),
            r.uniform(0, 0.7)), 200, 4, limits=FAST),
    Lesson("wide tolerance", lambda r: corner(r, 60, 3.5, 0), 30, MUST / 4,
           limits=replace(Limits(), tolerance_percent=4)),
    Lesson("wide twist", lambda r: corner(r, 60, 0.5, 22), 30, MUST / 2, limits=MICROPHONE),
    # Other sound.
    Lesson("noise",
           lambda r: keys(r, 50, twist=0, pause_ms=any_pause_ms(r), snr_db=r.uniform(-1, 2)),
           500, 6, 1),
    Lesson("noise, off nominal", lambda r: keys(r, 50, 0, 1.5, 4, snr_db=r.uniform(6, 14)), 100, 2,
           1),
    Lesson("long in noise",
           lambda r: keys(r, 300, 900, 0.5, 0, any_pause_ms(r), snr_db=r.uniform(-6, 4)),
           150, 7),
    Lesson("speech", lambda r: over(r, keys(r, 60, 200, pause_ms=any_pause_ms(r)), SPEECH,
                                    r.uniform(-2, 12)), 400, 1.5, 3),
    Lesson("music", lambda r: over(r, keys(r, 45, 120, pause_ms=any_pause_ms(r)), MUSIC,
                                   r.uniform(-5, 10)), 300, 2, 1),
    Lesson("hidden start",
           lambda r: mishaps.hidden_at_first(r, keys(r, 300, 0, 1.5, 6), r.uniform(60, 245), -15),
           40, MUST),
    Lesson("barely clear",
           lambda r: mishaps.hidden_at_first(r, keys(r, 200), r.uniform(145, 162), -15), 40, 4),
    Lesson("staggered", staggered, 60, 8, 4),
    Lesson("fading in", lambda r: keys(r, 100, 400, ramp_ms=r.uniform(5, 50)), 60, 4, MUST / 4),
    Lesson("a microphone", through_a_microphone, 150, 1.5, 1, limits=MICROPHONE),
    Lesson("a click", with_a_click, 80, 4, 2),
    Lesson(
        "a room", lambda r: keys(r, 60, 250).through(lambda a: mishaps.in_room(
            r, a, r.uniform(200, 450), -6)), 150, 2, 4, 1),
    Lesson("one tone", lone_tones, 400, 1, 0.1),
    Lesson("two notes", two_notes, 300, 1, 0.1),
    Lesson("buzzers", buzzer, 600, 0.03, 0.01),
    Lesson("coloured noise", coloured_noise, 500, 0.3, 0.1),
    Lesson("clicks", clicks, 1500, 1, 1),
    # Networks.
    Lesson("low-rate codecs", low_rate, 300, 3, 2, 1),
    Lesson("Opus, short", lossy(codecs.through_opus, 0.06, 80, 120), 250, 3, 2, 1),
    Lesson("Opus, long", lossy(codecs.through_opus, 0.06, 200, 1000), 300, 1, 1, 0.9),
    Lesson("G.729", lossy(codecs.through_g729, 0.04, 80, 500), 300, 3, 1, 0.8),
    Lesson("concealed", lossy(codecs.concealed, 0.1, 50, 80), 150, 2, 1, 1),
    Lesson("zeroed", lossy(codecs.zeroed, 0.1, 60, 160), 60, 3, 1),
    Lesson("slips", lambda r: keys(r, 45, 60, pause_ms=any_pause_ms(r)).through(
        lambda a: mishaps.slipped(r, a, 25)), 100, 8, 4),
    Lesson("restarts", restarted, 60, 4, 2),
    Lesson("fading",
           lambda r: keys(r, 60, 1000, snr_db=30).through(lambda a: mishaps.faded(r, a, 8, 4)), 150,
           2, MUST / 4, 3),
    Lesson("ducking",
           lambda r: keys(r, 60, 400).through(lambda a: mishaps.ducked(r, a, r.uniform(8, 16), 4)),
           100, 3, 2, 3),
    Lesson(
        "pumping", lambda r: keys(r, 60, 600).through(lambda a: mishaps.pumped(
            r, a, r.uniform(12, 18), r.uniform(3, 9))), 60, 3, 2, 3),
    Lesson("random calls", mishaps.random_call, 900, 4, 1, 2, is_number=True),
    # Whole numbers in hard places.
    Lesson("any room", lambda r: by_hand(r).through(lambda a: mishaps.in_any_room(r, a)), 700, 4,
           1, 1, MICROPHONE, is_number=True),
    Lesson("under a voice", lambda r: over(r, by_hand(r), SPEECH, r.uniform(-5, 5)), 600, 2, 2,
           0.5, is_number=True),
    Lesson("under music", lambda r: over(r, by_hand(r), MUSIC, r.uniform(-5, 4)), 600, 2, 1, 0.5,
           is_number=True),
    Lesson("wind", lambda r: mishaps.in_wind(r, by_hand(r), r.uniform(-20, -8)), 500, 2, 1, 0.5,
           is_number=True),
    Lesson("poor codecs", lambda r: through_a_poor_codec(r, by_hand(r)), 600, 4, 1, 1,
           is_number=True),
    Lesson("a voice and a codec",
           lambda r: through_a_poor_codec(r, over(r, by_hand(r), SPEECH, r.uniform(3, 12))), 500,
           3, 1, 0.5, is_number=True),
    Lesson("losses in a row", lambda r: with_losses(r, by_hand(r)), 600, 2, 1, 1, is_number=True),
    Lesson("anywhere", lambda r: anywhere(r, by_hand(r), SPEECH, MUSIC), 1200, 0.7, 0.3, 0.5,
           is_number=True),
    Lesson("clean numbers", by_hand, 150, MUST / 4, is_number=True),
    Lesson("dialled by machine", by_machine, 600, 4, is_number=True),
    Lesson("talk after a number", then_talk, 300, 4, is_number=True),
    Lesson("spoilt numbers", spoilt, 800, 0, is_number=True),
    # Refused as keys, yet they give the digit away.
    Lesson("too short", lambda r: keys(r, 14, 30, snr_db=r.uniform(28, 45)), 100, 0, MUST),
    Lesson("too twisted", lambda r: corner(r, 50, 0.3, 22, 200, r.uniform(30, 45)), 60, 0, MUST),
    Lesson("too far off", lambda r: corner(r, 50, 3.5, 0, 200, r.uniform(30, 45)), 60, 0, MUST),
    # True repeats.
    Lesson("twice, clean", lambda r: twice(r, Keypad(40 * 25**r.random(), 26)),
           40, MUST / 4, 0, MUST),
    Lesson(
        "twice, in noise", lambda r: in_noise(
            r, twice(r, Keypad(50 * 30**r.random() ** 2, r.uniform(30, 110))), r.uniform(2, 10)),
        300, 4, 0,
        2),
    Lesson("twice, in speech",
           lambda r: over(r, twice(r, Keypad(80, r.uniform(50, 100))), SPEECH, r.uniform(2, 8)),
           300, 2, 0, 5),
    Lesson(
        "twice, in a room", lambda r: twice(r, Keypad(80 * 4**r.random(), r.uniform(70, 150))).
        through(lambda a: mishaps.in_room(r, a, r.uniform(200, 400), -6)), 200, 6, 0, 1.5),
    Lesson("twice, in any room", twice_in_any_room, 300, 1, 0, 2, MICROPHONE),
    Lesson(
        "twice, with an echo",
        lambda r: twice(r, Keypad(r.uniform(80, 300), 100)).through(lambda a: mishaps.echoed(
            a, r.uniform(30, 300), r.uniform(-25, -14))), 60, 2, 0, 1),
    Lesson(
        "twice, Opus",
        lambda r: twice(r, Keypad(100, r.uniform(60, 100))).through(lambda a: codecs.through_opus(
            r, a, 0.03)), 100, 2, 0, 3),
    Lesson(
        "twice, at random", lambda r: mishaps.at_random(
            r, twice(r, replace(any_keypad(r), pause_ms=r.uniform(55, 200)))), 250, 2, 0, 0.5),
]
