"""The scenarios that the pre-classifier and the pair and gap networks learn from.

scenario.py explains the fields. In the lambdas, `r` is the random generator and `a` is the audio.
`40 * 25**r.random()` is a value from 40 to 40 * 25, spread evenly on a logarithmic scale.

The numbers that are passed by position to the commonest functions are:

    keys(r, ms, most_ms, offset in percent, twist in dB, pause_ms)
    at_limits(r, ms, offset in percent, twist in dB, pause_ms, snr_db)
    lossy(codec, share of packets lost, ms, most_ms)
    Keypad(ms, pause_ms)
    over(r, call, recordings, the keys' level over the recordings' in dB)
"""

from dataclasses import replace

from sounds import codecs, mishaps
from sounds.dialling import Keypad
from sounds.mishaps import any_keypad, in_noise, over
from sounds.packages import MUSIC, SPEECH
from sounds.places import anywhere, by_hand, through_a_poor_codec, with_losses

from . import calls
from .calls import any_pause_ms, at_limits, keys, lossy, repeated_key
from .observer import Limits
from .scenario import MICROPHONE, Scenario

# The weight of an error in something that the manual promises. An ordinary missed key weighs 1.
PROMISED = 60

FAST = Limits(min_duration_ms=15, min_pause_ms=12)
DIAL_TONES_AND_HUM_HZ = [(350, 440), (425,), (50, 150)]

SCENARIOS = [
    # What the manual promises.
    Scenario("Q.24 limits, at once", lambda r: at_limits(r, 60, 1.8, 10),
             call_count=80, key_weight=PROMISED, suspect_weight=PROMISED, within_ms=45),
    Scenario("Q.24 limits, 40/30 ms", lambda r: at_limits(r, 40, 1.8, 10, 30),
             call_count=80, key_weight=PROMISED, suspect_weight=PROMISED),
    Scenario("in time", lambda r: keys(r, 60, 0, 1, 6, snr_db=25),
             call_count=60, key_weight=PROMISED, within_ms=45),
    Scenario("clipped", lambda r: mishaps.clipped(keys(r, 50, 120, 1.8), r.uniform(0.25, 0.8)),
             call_count=60, key_weight=PROMISED / 2, suspect_weight=PROMISED / 4),
    Scenario("early echo",
             lambda r: keys(r, 40, 0, 0, 0, 60).through(
                 lambda a: mishaps.echoed(a, r.uniform(1, 20), -10)),
             call_count=80, key_weight=PROMISED, suspect_weight=PROMISED / 4),
    Scenario("dial tone",
             lambda r: mishaps.with_tones(
                 keys(r, 50, 70, 1.5, dbm0=-35), DIAL_TONES_AND_HUM_HZ[r.integers(3)],
                 r.uniform(-25, -5)),
             call_count=60, key_weight=PROMISED / 4, suspect_weight=4),
    Scenario("fast", lambda r: keys(r, 20, 24, 1.2, 5, 20),
             call_count=60, key_weight=PROMISED / 4, limits=FAST),
    Scenario("fast, clipped",
             lambda r: mishaps.clipped(
                 keys(r, 20, 24, 1.3, 8, 16, snr_db=r.uniform(22, 35)), r.uniform(0.4, 1),
                 r.uniform(0, 0.7)),
             call_count=200, key_weight=4, limits=FAST),
    Scenario("wide tolerance", lambda r: at_limits(r, 60, 3.5, 0),
             call_count=30, key_weight=PROMISED / 4, limits=replace(Limits(), tolerance_percent=4)),
    Scenario("wide twist", lambda r: at_limits(r, 60, 0.5, 22),
             call_count=30, key_weight=PROMISED / 2, limits=MICROPHONE),

    # Keys in other sound.
    Scenario("noise",
             lambda r: keys(r, 50, twist=0, pause_ms=any_pause_ms(r), snr_db=r.uniform(-1, 2)),
             call_count=500, key_weight=6, suspect_weight=1),
    Scenario("noise, off nominal", lambda r: keys(r, 50, 0, 1.5, 4, snr_db=r.uniform(6, 14)),
             call_count=100, key_weight=2, suspect_weight=1),
    Scenario("long in noise",
             lambda r: keys(r, 300, 900, 0.5, 0, any_pause_ms(r), snr_db=r.uniform(-6, 4)),
             call_count=150, key_weight=7),
    Scenario("speech",
             lambda r: over(
                 r, keys(r, 60, 200, pause_ms=any_pause_ms(r)), SPEECH, r.uniform(-2, 12)),
             call_count=400, key_weight=1.5, suspect_weight=3),
    Scenario("music",
             lambda r: over(
                 r, keys(r, 45, 120, pause_ms=any_pause_ms(r)), MUSIC, r.uniform(-5, 10)),
             call_count=300, key_weight=2, suspect_weight=1),
    Scenario("hidden start",
             lambda r: mishaps.hidden_at_first(r, keys(r, 300, 0, 1.5, 6), r.uniform(60, 245), -15),
             call_count=40, key_weight=PROMISED),
    Scenario("barely clear",
             lambda r: mishaps.hidden_at_first(r, keys(r, 200), r.uniform(145, 162), -15),
             call_count=40, key_weight=4),
    Scenario("staggered", calls.staggered, call_count=60, key_weight=8, suspect_weight=4),
    Scenario("fading in", lambda r: keys(r, 100, 400, ramp_ms=r.uniform(5, 50)),
             call_count=60, key_weight=4, suspect_weight=PROMISED / 4),
    Scenario("a microphone", calls.through_a_microphone,
             call_count=150, key_weight=1.5, suspect_weight=1, limits=MICROPHONE),
    Scenario("a click", calls.with_a_click, call_count=80, key_weight=4, suspect_weight=2),
    Scenario("a room",
             lambda r: keys(r, 60, 250).through(
                 lambda a: mishaps.in_room(r, a, r.uniform(200, 450), -6)),
             call_count=150, key_weight=2, suspect_weight=4, gap_weight=1),

    # Sounds that are not keys.
    Scenario("one tone", calls.lone_tones, call_count=400, key_weight=1, suspect_weight=0.1),
    Scenario("two notes", calls.two_notes, call_count=300, key_weight=1, suspect_weight=0.1),
    Scenario("buzzers", calls.buzzer, call_count=600, key_weight=0.03, suspect_weight=0.01),
    Scenario("coloured noise", calls.coloured_noise,
             call_count=500, key_weight=0.3, suspect_weight=0.1),
    Scenario("clicks", calls.clicks, call_count=1500, key_weight=1, suspect_weight=1),

    # What networks and gain controls do to keys.
    Scenario("low-rate codecs", calls.through_a_low_rate_codec,
             call_count=300, key_weight=3, suspect_weight=2, gap_weight=1),
    Scenario("Opus, short", lossy(codecs.through_opus, 0.06, 80, 120),
             call_count=250, key_weight=3, suspect_weight=2, gap_weight=1),
    Scenario("Opus, long", lossy(codecs.through_opus, 0.06, 200, 1000),
             call_count=300, key_weight=1, suspect_weight=1, gap_weight=0.9),
    Scenario("G.729", lossy(codecs.through_g729, 0.04, 80, 500),
             call_count=300, key_weight=3, suspect_weight=1, gap_weight=0.8),
    Scenario("concealed", lossy(codecs.concealed, 0.1, 50, 80),
             call_count=150, key_weight=2, suspect_weight=1, gap_weight=1),
    Scenario("zeroed", lossy(codecs.zeroed, 0.1, 60, 160),
             call_count=60, key_weight=3, suspect_weight=1),
    Scenario("slips",
             lambda r: keys(r, 45, 60, pause_ms=any_pause_ms(r)).through(
                 lambda a: mishaps.slipped(r, a, 25)),
             call_count=100, key_weight=8, suspect_weight=4),
    Scenario("restarts", calls.restarted, call_count=60, key_weight=4, suspect_weight=2),
    Scenario("fading",
             lambda r: keys(r, 60, 1000, snr_db=30).through(lambda a: mishaps.faded(r, a, 8, 4)),
             call_count=150, key_weight=2, suspect_weight=PROMISED / 4, gap_weight=3),
    Scenario("ducking",
             lambda r: keys(r, 60, 400).through(
                 lambda a: mishaps.ducked(r, a, r.uniform(8, 16), 4)),
             call_count=100, key_weight=3, suspect_weight=2, gap_weight=3),
    Scenario("pumping",
             lambda r: keys(r, 60, 600).through(
                 lambda a: mishaps.pumped(r, a, r.uniform(12, 18), r.uniform(3, 9))),
             call_count=60, key_weight=3, suspect_weight=2, gap_weight=3),
    Scenario("random calls", mishaps.random_call,
             call_count=900, key_weight=4, suspect_weight=1, gap_weight=2),

    # Whole numbers.
    Scenario("any room", lambda r: by_hand(r).through(lambda a: mishaps.in_any_room(r, a)),
             call_count=700, key_weight=4, suspect_weight=1, gap_weight=1, limits=MICROPHONE),
    Scenario("under a voice", lambda r: over(r, by_hand(r), SPEECH, r.uniform(-5, 5)),
             call_count=600, key_weight=2, suspect_weight=2, gap_weight=0.5),
    Scenario("under music", lambda r: over(r, by_hand(r), MUSIC, r.uniform(-5, 4)),
             call_count=600, key_weight=2, suspect_weight=1, gap_weight=0.5),
    Scenario("wind", lambda r: mishaps.in_wind(r, by_hand(r), r.uniform(-20, -8)),
             call_count=500, key_weight=2, suspect_weight=1, gap_weight=0.5),
    Scenario("poor codecs", lambda r: through_a_poor_codec(r, by_hand(r)),
             call_count=600, key_weight=4, suspect_weight=1, gap_weight=1),
    Scenario("a voice and a codec",
             lambda r: through_a_poor_codec(r, over(r, by_hand(r), SPEECH, r.uniform(3, 12))),
             call_count=500, key_weight=3, suspect_weight=1, gap_weight=0.5),
    Scenario("losses in a row", lambda r: with_losses(r, by_hand(r)),
             call_count=600, key_weight=2, suspect_weight=1, gap_weight=1),
    Scenario("anywhere", lambda r: anywhere(r, by_hand(r), SPEECH, MUSIC),
             call_count=1200, key_weight=0.7, suspect_weight=0.3, gap_weight=0.5),
    Scenario("clean numbers", by_hand, call_count=150, key_weight=PROMISED / 4),
    Scenario("dialled by machine", calls.by_machine, call_count=600, key_weight=4),
    Scenario("talk after a number", calls.with_talk_after, call_count=300, key_weight=4),

    # Tones that must be refused as keys, but masked because they reveal a digit.
    Scenario("too short", lambda r: keys(r, 14, 30, snr_db=r.uniform(28, 45)),
             call_count=100, key_weight=0, suspect_weight=PROMISED),
    Scenario("too twisted", lambda r: at_limits(r, 50, 0.3, 22, 200, r.uniform(30, 45)),
             call_count=60, key_weight=0, suspect_weight=PROMISED),
    Scenario("too far off", lambda r: at_limits(r, 50, 3.5, 0, 200, r.uniform(30, 45)),
             call_count=60, key_weight=0, suspect_weight=PROMISED),

    # The same key pressed again, which must not be taken for one long press.
    Scenario("twice, clean", lambda r: repeated_key(r, Keypad(40 * 25**r.random(), 26)),
             call_count=40, key_weight=PROMISED / 4, gap_weight=PROMISED),
    Scenario("twice, in noise",
             lambda r: in_noise(
                 r, repeated_key(r, Keypad(50 * 30**r.random()**2, r.uniform(30, 110))),
                 r.uniform(2, 10)),
             call_count=300, key_weight=4, gap_weight=2),
    Scenario("twice, in speech",
             lambda r: over(
                 r, repeated_key(r, Keypad(80, r.uniform(50, 100))), SPEECH, r.uniform(2, 8)),
             call_count=300, key_weight=2, gap_weight=5),
    Scenario("twice, in a room",
             lambda r: repeated_key(r, Keypad(80 * 4**r.random(), r.uniform(70, 150))).through(
                 lambda a: mishaps.in_room(r, a, r.uniform(200, 400), -6)),
             call_count=200, key_weight=6, gap_weight=1.5),
    Scenario("twice, in any room", calls.repeats_in_any_room,
             call_count=300, key_weight=1, gap_weight=2, limits=MICROPHONE),
    Scenario("twice, with an echo",
             lambda r: repeated_key(r, Keypad(r.uniform(80, 300), 100)).through(
                 lambda a: mishaps.echoed(a, r.uniform(30, 300), r.uniform(-25, -14))),
             call_count=60, key_weight=2, gap_weight=1),
    Scenario("twice, Opus",
             lambda r: repeated_key(r, Keypad(100, r.uniform(60, 100))).through(
                 lambda a: codecs.through_opus(r, a, 0.03)),
             call_count=100, key_weight=2, gap_weight=3),
    Scenario("twice, at random",
             lambda r: mishaps.at_random(
                 r, repeated_key(r, replace(any_keypad(r), pause_ms=r.uniform(55, 200)))),
             call_count=250, key_weight=2, gap_weight=0.5),
]
