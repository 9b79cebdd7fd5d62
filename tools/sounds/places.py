"""Numbers dialled by hand, and the hard places that they are dialled in."""

from collections.abc import Callable, Sequence

from numpy.random import Generator

from . import codecs, mishaps
from .dialling import Call, Keypad, any_keys, dial

# In a call with two mishaps, added sound is this much quieter, so that the keys can still be heard.
MILDER_DB = 8


def by_hand(random: Generator, count: int = 12) -> Call:
    """A random number, dialled by hand on a quiet line. Half of the keypads send keys of a fixed
    length. Some have a frequency error for each of the eight tones, and the rest for each group."""
    between, has_own_errors = random.uniform, random.random() < 0.3
    offsets = between(-0.8, 0.8, 2) * (not has_own_errors)
    keypad = Keypad(ms=between(65, 230), pause_ms=between(70, 200), dbm0=between(-26, -12),
                    twist_db=between(-2, 4), offsets_percent=(offsets[0], offsets[1]),
                    spread=random.choice([0, 0.9]), pause_spread=between(3, 12),
                    errors_percent=tuple(between(-0.75, 0.75, 8) * has_own_errors))
    return mishaps.in_noise(random, dial(random, any_keys(random, count), keypad), between(30, 50))


def through_a_poor_codec(random: Generator, call: Call) -> Call:
    """A random codec at a low bit rate."""
    choices = [
        lambda a: codecs.through_amr_wb(a, 0),
        lambda a: codecs.through_amr_wb(a, int(random.integers(3))),
        lambda a: codecs.through_sox(a, "amr-nb", "-C", str(random.choice([0, 0, 2, 4]))),
        lambda a: codecs.through_g729(random, a, random.choice([0, 0, 0.02])),
        lambda a: codecs.through_opus(random, a, 0, int(random.uniform(6000, 12000)))]
    return call.through(choices[random.integers(len(choices))])


def with_losses(random: Generator, call: Call) -> Call:
    """Loses 2 to 7 % of the packets, of Opus or of uncompressed audio."""
    loss, in_a_row = random.uniform(0.02, 0.07), int(random.choice([1, 2, 2, 3]))
    if random.random() < 0.3:
        return call.through(lambda a: codecs.concealed(random, a, loss, in_a_row))
    bits_per_s = int(random.uniform(12000, 32000))
    return call.through(lambda a: codecs.through_opus(random, a, loss, bits_per_s, in_a_row))


def anywhere(random: Generator, call: Call, speech: Sequence[str], music: Sequence[str]) -> Call:
    """Applies one severe mishap or two milder ones, in the order in which a real call would meet
    them."""
    count, between = random.integers(1, 3), random.uniform
    milder_db = MILDER_DB * (count - 1)
    places: list[Callable[[Call], Call]] = [
        lambda c: c.through(lambda a: mishaps.in_any_room(random, a)),
        lambda c: mishaps.over(random, c, speech, between(-10, 10) + milder_db),
        lambda c: mishaps.over(random, c, music, between(-6, 10) + milder_db),
        lambda c: mishaps.in_wind(random, c, between(-16, 0) + milder_db),
        lambda c: mishaps.in_noise(random, c, between(-7, 8) + milder_db),
        lambda c: through_a_poor_codec(random, c),
        lambda c: with_losses(random, c)]
    for index in sorted(random.permutation(len(places))[:count]):
        call = places[index](call)
    return call
