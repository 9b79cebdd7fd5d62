"""Seeded trials: one key each, at random phase and alignment, in a slot of its own."""

import subprocess
from dataclasses import dataclass, replace

import numpy as np

from listening import RATE, RAW, Audio, from_bytes, keys_in_each, sox, to_bytes

KEYPAD = "123A456B789C*0#D"
GROUPS_HZ = ((697, 770, 852, 941), (1209, 1336, 1477, 1633))
PER_MS = RATE // 1000

random = np.random.default_rng(4733)


def peak(dbm0: float) -> float:
    return 22827 * 10 ** (dbm0 / 20)


@dataclass(frozen=True)
class Trials:
    keys: str
    slots: Audio  # a row for each key
    pair_dbm0: float  # both tones together

    def percent_right(self, element: str, accept: bool = True) -> float:
        heard = keys_in_each(element, self.slots)
        right = [got == (key if accept else "") for key, got in zip(self.keys, heard)]
        return 100 * sum(right) / len(right)

    def with_audio(self, audio: Audio) -> "Trials":
        return replace(self, slots=np.resize(audio, self.slots.shape))

    def under(self, sound: Audio, ratio_db: float) -> "Trials":
        """Adds a sound that is weaker than the pair by ratio_db in every two seconds."""
        stretches = sound[:len(sound) // (2 * RATE) * 2 * RATE].reshape(-1, 2 * RATE)
        stretches = random.permutation(stretches[stretches.std(axis=1) > 0.2 * sound.std()])
        levelled = stretches / stretches.std(axis=1, keepdims=True) / np.sqrt(2)
        gain = peak(self.pair_dbm0 - ratio_db)
        return self.with_audio(self.slots + gain * np.resize(levelled, self.slots.shape))

    def in_noise(self, snr_db: float) -> "Trials":
        deviation = peak(self.pair_dbm0 - snr_db) / np.sqrt(2)
        return self.with_audio(self.slots + random.normal(0, deviation, self.slots.shape))

    def hidden_at_first(self, ms: int, snr_db: float) -> "Trials":
        """Noise fills the start of each slot."""
        slots = self.slots.copy()
        slots[:, :ms * PER_MS] = self.in_noise(snr_db).slots[:, :ms * PER_MS]
        return self.with_audio(slots)

    def with_tones(self, tones_hz: tuple[int, ...], dbm0: float) -> "Trials":
        radians = 2 * np.pi / RATE * np.arange(self.slots.size)
        return self.with_audio(self.slots.ravel()
                               + sum(peak(dbm0) * np.sin(hz * radians) for hz in tones_hz))

    def with_dropouts(self, ms: int, chance: float) -> "Trials":
        kept = random.random(self.slots.size // (ms * PER_MS) + 1) >= chance
        return self.with_audio(self.slots.ravel() * kept.repeat(ms * PER_MS)[:self.slots.size])

    def with_break(self, at_ms: int, ms: int) -> "Trials":
        slots = self.slots.copy()
        slots[:, at_ms * PER_MS:(at_ms + ms) * PER_MS] = 0
        return self.with_audio(slots)

    def in_rooms(self, rt60_ms: int, tail_db: float) -> "Trials":
        """A new room for every sixteen keys."""
        delay_ms = np.arange(rt60_ms * PER_MS) / PER_MS
        wet = []
        for dry in self.slots.reshape(-1, 16 * self.slots.shape[1]):
            response = random.normal(0, 0.001 ** (delay_ms / rt60_ms)) * (delay_ms > 3)
            response *= 10 ** (tail_db / 20) / np.sqrt(response @ response)
            wet.append(dry + np.convolve(dry, response)[:len(dry)])
        return self.with_audio(np.array(wet))

    def through_sox(self, kind: str, *options: str) -> "Trials":
        coded = sox(*RAW, "-", *options, "-t", kind, "-", given=to_bytes(self.slots))
        return self.with_audio(from_bytes(sox("-t", kind, "-r", RATE, "-", *RAW, "-", given=coded)))

    def through_opus(self, bits_per_second: int) -> "Trials":
        data = to_bytes(self.slots)
        raw = f"-f s16le -ar {RATE} -ac 1"
        for step in (f"{raw} -i - -c:a libopus -application voip -b:a {bits_per_second} -f ogg -",
                     f"-i - {raw} -"):
            data = subprocess.check_output(["ffmpeg", "-v", "error", *step.split()], input=data)
        return self.with_audio(from_bytes(data))


def dial(ms: int, pause_ms: int, low_dbm0: float = -15, high_dbm0: float = -15,
         offset_percent: float = 0, repeats: int = 50) -> Trials:
    """Each tone is off by offset_percent one way or the other. A key starts 0 to 13 ms in."""
    order = random.permutation(16 * repeats) % 16
    slots = np.zeros((len(order), (ms + pause_ms + 13) * PER_MS))
    radians = 2 * np.pi / RATE * np.arange(ms * PER_MS)
    for slot, index in zip(slots, order):
        tone = slot[random.integers(13 * PER_MS):][:len(radians)]
        for group, place, dbm0 in zip(GROUPS_HZ, divmod(index, 4), (low_dbm0, high_dbm0)):
            hz = group[place] * (1 + random.choice((-1, 1)) * offset_percent / 100)
            tone += peak(dbm0) * np.sin(hz * radians + random.uniform(0, 2 * np.pi))
    pair_dbm0 = 10 * np.log10(10 ** (low_dbm0 / 10) + 10 ** (high_dbm0 / 10))
    return Trials("".join(KEYPAD[index] for index in order), slots, pair_dbm0)
