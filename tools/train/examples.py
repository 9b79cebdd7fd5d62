"""Plays the scenarios and the recordings through the detector, and labels its inferences about
pairs of tones and about gaps from what was really dialled."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sounds import packages
from sounds.dialling import KEYPAD, Call, Keypad, any_keys
from sounds.pcm import PER_MS, RATE, Pcm, to_pcm

from .observer import IS_KEY, IS_REPEAT, IS_SUSPECT, RELEASE, Models, Presses, Rows, run_detector
from .scenario import MICROPHONE, calls_of, in_parallel
from .scenarios import SCENARIOS

# How far a measured edge may be from the true one. Codecs delay a key, and noise blurs its edges.
EDGE_TOLERANCE = 25 * PER_MS

# For this long after a key, its tones may be its reverberation, and do not count as a false key.
RING_OUT = RATE // 2

# After a real key, the detector favours pairs that resemble that key's keypad, even in speech or
# music. To collect such false pairs, keys are inserted into the recordings.
INSERTED_KEY_PERIOD = 2 * RATE
INSERTED_KEYS_PER_KEYPAD = 10
INSERTED_KEY_MARGIN = 50 * PER_MS  # of silence on each side
PIECE_LENGTH = 600 * RATE  # limits the work, as each inference is compared with every inserted key

# The inserted keys follow the level of the recording. A rough level is enough for that.
LEVEL_STRIDE = 50  # samples between those that are measured
ZERO_DBM0_RMS = 16000
LEVEL_FLOOR = 0.02  # -34 dBm0, added to the amplitude so that keys in a silence can still be found

NO_PRESSES = np.zeros((1, 3), np.int64)  # one press of no length, which nothing overlaps
NEVER = 1 << 60


def presses_of(call: Call) -> Presses:
    rows = [[KEYPAD.index(key), start, end]
            for key, start, end in zip(call.keys, call.starts, call.ends)]
    return np.array(rows, np.int64) if rows else NO_PRESSES


def overlaps(presses: Presses, rows: Rows, after: int = 0) -> NDArray[np.bool_]:
    """Element [p, r] says whether row r is about the key of press p, and about audio that overlaps
    the press or the `after` samples that follow it."""
    keys, starts, ends = presses.T[:, :, None]
    return (rows["key"] == keys) & (rows["end"] > starts) & (rows["start"] < ends + after)


@dataclass
class ScenarioExamples:
    """The labelled inferences of one scenario. The detector scores each press several times."""

    true_pairs: Rows  # about a key that was being pressed
    press_numbers: NDArray[np.int64]  # for each true pair, which of the scenario's presses it is of
    delays: NDArray[np.int64]  # for each true pair, the samples from the onset to the inference
    press_count: int
    false_pairs: Rows  # about a key that was not being pressed, or that would be reported twice
    pauses: Rows  # about a gap between two presses
    dips: Rows  # about a gap inside one press


def _is_pause(presses: Presses, gaps: Rows) -> NDArray[np.bool_]:
    """For each gap, whether it is a pause between two presses and not a dip inside one. A pause
    begins before a press of the same key, and ends in that press or just before it."""
    keys, starts, ends = presses.T[:, :, None]
    ends_in_press = ((gaps["key"] == keys) & (gaps["end"] > starts - EDGE_TOLERANCE)
                     & (gaps["end"] < ends))
    return (ends_in_press & (gaps["start"] < starts)).any(axis=0)


def _label_scenario(models: Models, index: int) -> ScenarioExamples:
    scenario = SCENARIOS[index]
    true_pairs, press_numbers, delays, false_pairs, pauses, dips = [], [], [], [], [], []
    press_count = 0
    for call in calls_of(scenario):
        presses = presses_of(call)
        rows = run_detector(call.audio, scenario.limits, models, presses,
                            seeks_suspects=scenario.suspect_weight > 0)
        pairs = rows[np.isin(rows["kind"], (IS_KEY, IS_SUSPECT))]

        # An inference counts towards a press only if its audio begins before the detector released
        # that press. Accepting a later part of the press would report the key twice.
        releases = rows[rows["kind"] == RELEASE]
        released_at = np.where(overlaps(presses, releases), releases["end"], NEVER).min(
            axis=1, initial=NEVER)
        is_in_time = pairs["start"] < released_at[:, None]

        press, pair = np.nonzero(overlaps(presses, pairs) & is_in_time)
        true_pairs.append(pairs[pair])
        press_numbers.append(press + press_count)
        delays.append(pairs["now"][pair] - presses[press, 1])
        press_count += len(call.keys)

        # A pair that belongs to no press is false. If it was scored only as a suspect, it counts
        # only in a call with no keys, since muting a little more around real keys does no harm.
        is_of_a_press = (overlaps(presses, pairs, RING_OUT) & is_in_time).any(axis=0)
        false_pairs.append(pairs[~is_of_a_press & ((pairs["kind"] == IS_KEY) | (not call.keys))])

        gaps = rows[rows["kind"] == IS_REPEAT]
        is_pause = _is_pause(presses, gaps)
        pauses.append(gaps[is_pause])
        dips.append(gaps[~is_pause])
    return ScenarioExamples(np.concatenate(true_pairs), np.concatenate(press_numbers),
                            np.concatenate(delays), press_count, np.concatenate(false_pairs),
                            np.concatenate(pauses), np.concatenate(dips))


def label_scenarios(models: Models) -> list[ScenarioExamples]:
    """The examples of each of SCENARIOS, in the same order."""
    return in_parallel(partial(_label_scenario, models), range(len(SCENARIOS)))


@dataclass
class FalsePairs:
    """The inferences about pairs of tones that speech or music produced by chance."""

    hours: float  # of audio
    rows: Rows

    @staticmethod
    def joined(parts: Sequence["FalsePairs"]) -> "FalsePairs":
        """Each part's times are offset, so that no two parts share a second."""
        rows = np.concatenate([part.rows for part in parts])
        rows["now"] += np.repeat(np.arange(len(parts)) << 32, [len(part.rows) for part in parts])
        return FalsePairs(sum(part.hours for part in parts), rows)


@dataclass
class RecordingExamples:
    """The false pairs of speech or music. The validity tests are the limits on level, twist,
    frequency and duration that a pair must meet to be reported as a key."""

    alone: FalsePairs  # that passed the validity tests, with no keypad known
    beside_keys: FalsePairs  # that passed the validity tests, soon after a real key
    suspects: FalsePairs  # all that the mask would consider


def _with_keys_inserted(pcm: Pcm, seed: int) -> tuple[Pcm, Presses]:
    """Replaces a little of the recording with a clean key at regular intervals. The keys are about
    as loud as the recording, which is when a known keypad favours false pairs the most."""
    random = np.random.default_rng(seed)
    pcm, presses = np.array(pcm), []
    for number, start in enumerate(range(RATE, len(pcm) - RATE, INSERTED_KEY_PERIOD)):
        if number % INSERTED_KEYS_PER_KEYPAD == 0:
            rms = pcm[start:start + INSERTED_KEYS_PER_KEYPAD * INSERTED_KEY_PERIOD:
                      LEVEL_STRIDE].std()
            dbm0 = 20 * np.log10(rms / ZERO_DBM0_RMS + LEVEL_FLOOR)
            keypad = Keypad(random.uniform(60, 200), dbm0=dbm0 + random.uniform(-14, 2),
                            twist_db=random.uniform(-2, 4),
                            offsets_percent=(random.uniform(-0.7, 0.7), random.uniform(-0.7, 0.7)))
            key = any_keys(random, 1)
            tones = to_pcm(np.pad(keypad.tones(random, key), INSERTED_KEY_MARGIN))
        pcm[start:start + len(tones)] = tones
        presses.append([KEYPAD.index(key), start, start + len(tones)])
    return pcm, np.array(presses, np.int64)


def _label_recording(models: Models, rates_hz: Sequence[int], package: str) -> list[FalsePairs]:
    """The three members of RecordingExamples, for one package."""
    alone, beside_keys = [], []
    for number, pcm in enumerate(packages.versions(package)):
        for rate_hz in rates_hz:
            rows = run_detector(pcm, MICROPHONE, models, NO_PRESSES, rate_hz=rate_hz)
            alone.append(FalsePairs(len(pcm) / rate_hz / 3600, rows[rows["kind"] == IS_KEY]))
        for piece in np.array_split(pcm, len(pcm) // PIECE_LENGTH + 1):
            mixed, presses = _with_keys_inserted(piece, number + len(piece))
            rows = run_detector(mixed, MICROPHONE, models, presses)
            last_press_ends = presses[np.searchsorted(presses[:, 1], rows["end"]) - 1, 2]
            is_false = (rows["kind"] == IS_KEY) & (rows["start"] > last_press_ends)
            beside_keys.append(FalsePairs(len(piece) / RATE / 3600, rows[is_false]))
    pcm = packages.recording(package)
    suspects = run_detector(pcm, MICROPHONE, models, NO_PRESSES, seeks_suspects=True)
    return [FalsePairs.joined(alone), FalsePairs.joined(beside_keys),
            FalsePairs(len(pcm) / RATE / 3600, suspects)]


def label_recordings(models: Models, names: list[str],
                     rates_hz: Sequence[int]) -> RecordingExamples:
    """Each recording is played as if it had each of `rates_hz`, which shifts its pitch."""
    by_package = in_parallel(partial(_label_recording, models, rates_hz), names)
    return RecordingExamples(*(FalsePairs.joined(parts) for parts in zip(*by_package)))
