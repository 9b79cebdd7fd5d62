"""The whole numbers that the confidence network learns from.

The network estimates a probability, so the mix matters. It learns how often a sign, such as a bang
in a pause, means a wrong number *in these calls*. Each sign must therefore also appear in numbers
that are right, about as often as it would in real calls.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, sosfilt

from sounds import mishaps, places
from sounds.dialling import Call
from sounds.mishaps import in_noise, over
from sounds.packages import HOLD_MUSIC, PROMPTS
from sounds.pcm import PER_MS, RATE, Audio, peak

from .calls import by_machine
from .scenario import MICROPHONE, Scenario

# A part of the training set. It is enough for this small network, and quick to download.
SPEECH = [*PROMPTS, "fillets-ng-data-cs"]
MUSIC = [*HOLD_MUSIC, "btanks-data", "drascula-music", "extremetuxracer-data",
         "frozen-bubble-data", "xmoto-data"]

LENGTHS = (4, 4, 6, 10, 12, 16)  # of PINs, telephone numbers and card numbers

# The shares of numbers that have a long pause before the first key, in the middle, and at the end.
LONG_PAUSE_SHARES = (0.25, 0.15, 0.2)
LONG_PAUSE_SECONDS = (0.7, 10)

# Which key is put at risk of being lost. The loss of the first or the last key is the hardest to
# notice, so these shares of the numbers go to them. The other numbers choose any key.
FIRST_KEY_SHARE = 0.3
LAST_KEY_SHARE = 0.2

# A key that is lost far from its neighbours must be noticed too, so each of the two pauses around
# the key at risk is long in this share of the numbers.
LONG_PAUSE_AT_RISK_SHARE = 0.3
CUT_SHORT_SHARE = 0.3  # of the keys at risk. The others are drowned, which is harder to judge.

SPEECH_SHARE = 0.75  # of the sound around a number, which is more often a prompt than music
BEEP_SHARE = 0.4  # of the numbers with clicks, so that a lone tone is learnt to be harmless


def _log_uniform(random: Generator, least: float, most: float) -> float:
    return least * (most / least) ** random.random()


def _with_long_pause(random: Generator, call: Call, before_key: int) -> Call:
    """Lengthens the pause before a key. One past the last key means the closing pause."""
    at = [*call.starts, len(call.audio)][before_key]
    return call.with_silence(at, round(_log_uniform(random, *LONG_PAUSE_SECONDS) * RATE))


def number(random: Generator) -> Call:
    """A number dialled by hand on a quiet line, sometimes with long pauses."""
    count = int(random.choice(LENGTHS))
    call = places.by_hand(random, count)
    for before_key, share in zip((0, int(random.integers(1, count)), count), LONG_PAUSE_SHARES):
        if random.random() < share:
            call = _with_long_pause(random, call, before_key)
    return call


def with_talk(random: Generator, call: Call) -> Call:
    """Adds a prompt or music before the number, after it, or both. A caller who does not wait for
    the prompt to end dials over it, so the sound sometimes covers the first key or the last."""
    source = SPEECH if random.random() < SPEECH_SHARE else MUSIC
    is_before, is_after = [(True, False), (True, True), (False, True)][random.integers(3)]

    def talk_and_gap() -> tuple[Audio, int]:
        """The sound, and the samples between it and the nearest key. Under 0, they overlap."""
        length = round(_log_uniform(random, 1, 10) * RATE)
        talk = mishaps.background(random, source, length, call.dbm0 + random.uniform(-15, 6))
        return talk, round(random.uniform(-0.25, 1) * RATE)

    if is_before:
        talk, gap = talk_and_gap()
        call = call.with_silence(0, len(talk) + RATE)
        call = mishaps.with_burst(call, call.starts[0] - gap - len(talk), talk)
    if is_after:
        talk, gap = talk_and_gap()
        call = call.with_silence(len(call.audio), len(talk) + RATE)
        call = mishaps.with_burst(call, call.ends[-1] + gap, talk)
    return call


def _loud_sound(random: Generator, length: int, dbm0: float) -> Audio:
    """A burst of static, a thump, a rustle or a shout."""
    kind = random.choice(["white", "band", "voice"], p=[0.5, 0.3, 0.2])
    if kind == "voice":
        return mishaps.background(random, SPEECH, length, dbm0)
    sound = random.normal(size=length)
    if kind == "band":
        edges_hz = random.uniform(100, 900), random.uniform(1100, 3400)
        sound = sosfilt(butter(2, edges_hz, "bandpass", fs=RATE, output="sos"), sound)
    return sound * peak(dbm0) / np.sqrt(2) / sound.std()


def _with_bang(random: Generator, call: Call, start: int, end: int) -> Call:
    """Covers the samples from `start` to `end`, and 10 to 300 ms on each side, with loud sound."""
    before, after = (round(_log_uniform(random, 10, 300) * PER_MS) for _ in range(2))
    sound = _loud_sound(random, before + end - start + after, call.dbm0 + random.uniform(4, 25))
    return mishaps.with_burst(call, start - before, sound)


def with_a_key_at_risk(random: Generator, call: Call) -> Call:
    """One key is drowned by a bang or is too short to count, and may have long pauses around it."""
    index = int(random.choice([0, len(call.keys) - 1, random.integers(len(call.keys))], p=[
        FIRST_KEY_SHARE, LAST_KEY_SHARE, 1 - FIRST_KEY_SHARE - LAST_KEY_SHARE]))
    for before_key in (index, index + 1):
        if random.random() < LONG_PAUSE_AT_RISK_SHARE:
            call = _with_long_pause(random, call, before_key)
    if random.random() < CUT_SHORT_SHARE:
        return mishaps.cut_short(call, index, random.uniform(12, 30))
    return _with_bang(random, call, call.starts[index], call.ends[index])


def with_a_bang_anywhere(random: Generator, call: Call) -> Call:
    """The bang usually falls in a pause, and then the number is still right."""
    start = int(random.integers(300 * PER_MS, len(call.audio)))
    return _with_bang(random, call, start, start)


def with_clicks_and_beeps(random: Generator, call: Call) -> Call:
    """Adds the clicks of a handset or a switch, which are too short to hide a key, and sometimes a
    prompt's beep before the number."""
    call = call.with_silence(0, RATE)
    if random.random() < BEEP_SHARE:
        seconds = np.arange(round(random.uniform(0.1, 0.8) * RATE)) / RATE
        beep = np.sin(2 * np.pi * random.uniform(400, 1500) * seconds)
        call = mishaps.with_burst(call, 0, beep * peak(call.dbm0 + random.uniform(-10, 10)))
    first_start = random.integers(call.starts[0])
    for start in (first_start, *random.integers(len(call.audio), size=random.integers(3))):
        length = round(_log_uniform(random, 1, 12) * PER_MS)
        click = random.normal(0, peak(call.dbm0 + random.uniform(-5, 15)), length)
        call = mishaps.with_burst(call, int(start), click)
    return call


def _on_a_line(random: Generator, call: Call) -> Call:
    return in_noise(random, call, random.uniform(12, 45))


def _numbers(name: str, mishap: Callable[[Generator, Call], Call], call_count: int) -> Scenario:
    return Scenario(f"numbers {name}", lambda r: mishap(r, number(r)), call_count)


# In the lambdas, `r` is the random generator and `c` is the call.
CONFIDENCE_SCENARIOS = [
    # Ordinary calls.
    _numbers("on a quiet line", lambda r, c: c, 300),
    Scenario("numbers from a machine", by_machine, 600),
    Scenario("numbers on random calls", mishaps.random_call, 900),
    _numbers("with talk around them", lambda r, c: _on_a_line(r, with_talk(r, c)), 1500),
    _numbers("with clicks and beeps", lambda r, c: _on_a_line(r, with_clicks_and_beeps(r, c)), 800),

    # One thing goes wrong in a number that is otherwise clean.
    _numbers("with a key at risk", lambda r, c: _on_a_line(r, with_a_key_at_risk(r, c)), 1400),
    _numbers("with talk and a key at risk",
             lambda r, c: _on_a_line(r, with_talk(r, with_a_key_at_risk(r, c))), 400),
    _numbers("with a bang", lambda r, c: _on_a_line(r, with_a_bang_anywhere(r, c)), 400),
    Scenario("numbers from a machine with a key at risk",
             lambda r: with_a_key_at_risk(r, by_machine(r)), 150),

    # Hard places.
    Scenario("numbers in any room",
             lambda r: number(r).through(lambda audio: mishaps.in_any_room(r, audio)), 1500,
             limits=MICROPHONE),
    _numbers("under a voice", lambda r, c: over(r, c, SPEECH, r.uniform(-8, 6)), 1200),
    _numbers("under music", lambda r, c: over(r, c, MUSIC, r.uniform(-6, 5)), 900),
    _numbers("in wind", lambda r, c: mishaps.in_wind(r, c, r.uniform(-20, -8)), 1000),
    _numbers("in noise", lambda r, c: in_noise(r, c, r.uniform(-7, 2)), 500),
    _numbers("through poor codecs", places.through_a_poor_codec, 600),
    _numbers("over a voice and through poor codecs",
             lambda r, c: places.through_a_poor_codec(r, over(r, c, SPEECH, r.uniform(3, 12))),
             500),
    _numbers("with lost packets", places.with_losses, 600),
    _numbers("anywhere", lambda r, c: places.anywhere(r, c, SPEECH, MUSIC), 1000),
]
