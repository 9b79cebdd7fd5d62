// The Goertzel filter, and each kernel built on it, against a direct DFT and the scalar reference.
#include "common/filters/goertzel.h"

#include <algorithm>
#include <complex>
#include <cstring>

#include "common/input/deinterleave.h"
#include "core_test.h"

namespace {

std::complex<double> direct_dft(const std::vector<double>& samples, double hz, double rate_hz) {
  std::complex<double> sum;
  for (size_t n = 0; n < samples.size(); ++n) {
    sum += samples[n] * std::polar(1.0, -kTwoPi * hz * static_cast<double>(n) / rate_hz);
  }
  return sum;
}

Goertzel run(const std::vector<double>& samples, double hz, double rate_hz) {
  Goertzel filter(hz, rate_hz);
  for (const double sample : samples) filter.push(sample);
  return filter;
}

// Longer than the history, so that windows wrap around its ring.
Tape keys_in_noise() { return Tape().silence(150).tone('5', {.ms = 150}).add_noise(-10); }

}  // namespace

TEST(textbook_case_matches_the_dft_and_finds_key_1) {
  constexpr int kLength = 205;
  std::vector<double> samples(kLength);
  for (int n = 0; n < kLength; ++n) {
    samples[n] = std::sin(kTwoPi * 697 * n / 8000) + std::sin(kTwoPi * 1209 * n / 8000);
  }
  std::string bins;
  for (const double hz : {697, 770, 852, 941, 1209, 1336, 1477}) {
    const double bin = std::round(hz / 8000 * kLength);
    bins += std::to_string(static_cast<int>(bin)) + ' ';
    const Goertzel filter = run(samples, bin * 8000 / kLength, 8000);
    const std::complex<double> expected = direct_dft(samples, bin * 8000 / kLength, 8000);
    EXPECT_NEAR(std::abs(filter.output() - expected), 0, 1e-9);
    EXPECT_NEAR(filter.power(), std::norm(expected), 1e-6);
    EXPECT_NEAR(std::abs(filter.output()), hz == 697 || hz == 1209 ? kLength / 2.0 : 0, 9);
  }
  EXPECT_TEXT(bins, "18 20 22 24 31 34 38 ");
}

TEST(power_and_phase_match_the_dft_between_bins_at_any_rate) {
  for (const int rate_hz : {8000, 11025, 44100, 192000}) {
    Tape tape = Tape(rate_hz).tone('9', {.ms = 13}).add_noise(-20);
    for (const double hz : kNominalHz) {
      const Goertzel filter = run(tape.samples(), hz, rate_hz);
      const std::complex<double> expected = direct_dft(tape.samples(), hz, rate_hz);
      const auto from_start =
          filter.output() * filter.turn_to_start(static_cast<int>(tape.samples().size()));
      EXPECT_NEAR(std::abs(from_start / expected - 1.0), 0, 1e-7);
      EXPECT_NEAR(filter.power() / std::norm(expected), 1, 1e-6);
    }
  }
}

TEST(every_target_filters_windows_as_a_windowed_dft_does) {
  const Excerpt excerpt(keys_in_noise());
  for (const Kernels* kernels : supported_kernels()) {
    const Audio audio = excerpt.audio(*kernels);
    for (int filter = 0; filter < kFilterCount; ++filter) {
      ToneTrack track(audio, filter);
      track.reach_back_to(track.oldest());
      for (Window window = track.oldest(); window <= track.newest(); ++window) {
        std::vector<double> windowed(kWindowLength);
        for (int n = 0; n < kWindowLength; ++n) {
          windowed[n] = hann_weight(n, kWindowLength) * *audio.history.at(window_start(window) + n);
        }
        const Phasor output = track.output(window);
        EXPECT_NEAR(track.amplitude(window), std::sqrt(output.power()), 0.01);
        const auto expected = direct_dft(windowed, kNominalHz[filter], 8000);
        EXPECT_NEAR(std::abs(std::complex<double>(output.real, output.imag) - expected), 0, 0.5);
      }
    }
  }
}

TEST(the_bank_reads_each_tone_at_its_amplitude) {
  for (int filter = 0; filter < kFilterCount; ++filter) {
    const Excerpt excerpt(Tape().silence(20).add_sine(kNominalHz[filter], -10));
    BankOutput output{};
    scalar_kernels().bank(excerpt.audio().history, excerpt.audio().newest, output);
    EXPECT_NEAR(power_to_dbm0(output.power[filter]), -10, 0.02);
    EXPECT_NEAR(power_to_dbm0(output.total_power), -11, 1);
  }
}

TEST(every_target_runs_the_bank_as_the_reference_does) {
  const Excerpt excerpt(keys_in_noise());
  const Audio audio = excerpt.audio();
  for (const Kernels* kernels : supported_kernels()) {
    for (Window window = audio.newest - 40; window <= audio.newest; ++window) {
      BankOutput expected{};
      BankOutput output{};
      scalar_kernels().bank(audio.history, window, expected);
      kernels->bank(audio.history, window, output);
      EXPECT_NEAR(output.total_power / expected.total_power, 1, 1e-4);
      for (int f = 0; f < kFilterCount; ++f) {
        EXPECT_NEAR(output.real[f], expected.real[f], 0.5);
        EXPECT_NEAR(output.imag[f], expected.imag[f], 0.5);
        EXPECT_NEAR(std::sqrt(output.power[f]), std::sqrt(expected.power[f]), 0.5);
      }
    }
  }
}

TEST(every_target_gives_the_spectrum_of_a_windowed_dft) {
  const Excerpt excerpt(keys_in_noise());
  const History& history = excerpt.audio().history;
  constexpr Samples kStart = History::kCapacity - Samples{5} * kSpectrumAlignment;
  for (const Kernels* kernels : supported_kernels()) {
    for (const int length : {kShortSpectrumLength, kLongSpectrumLength}) {
      std::vector<double> windowed(length);
      for (int n = 0; n < length; ++n)
        windowed[n] = hann_weight(n, length) * *history.at(kStart + n);
      Spectrum spectrum{};
      kernels->spectrum(history, kStart, length, spectrum);
      for (int bin = 0; bin < kSpectrumBins; ++bin) {
        EXPECT_NEAR(std::sqrt(spectrum.power[bin]),
                    std::abs(direct_dft(windowed, bin_centre_hz(bin), 8000)), 1);
      }
    }
  }
}

TEST(every_target_takes_any_channels_out_of_frames_at_any_address) {
  for (const Kernels* kernels : supported_kernels()) {
    for (const int channels : {1, 2, 3, 7, 8, 9, 20, 64}) {
      for (const int frames : {1, 8, 39, Planes::kFrames + 70}) {
        const auto value_of = [](int frame, int channel) {
          return static_cast<int16_t>(frame * 67 + channel - 30000);
        };
        std::vector<int16_t> pcm(static_cast<size_t>(frames) * channels);
        for (int n = 0; n < frames * channels; ++n) pcm[n] = value_of(n / channels, n % channels);
        // It ends with the last frame, so AddressSanitizer sees any read past that.
        std::vector<std::byte> odd(1 + pcm.size() * sizeof(int16_t));
        std::ranges::copy(std::as_bytes(std::span(pcm)), odd.begin() + 1);

        for (const int first : {0, channels / 2, channels - 1}) {
          std::vector<int> taken(channels - first);
          int wrong = 0;
          deinterleave(&odd[1], frames, {.channels = channels}, first, channels - first, *kernels,
                       [&](int index, const std::byte* samples, int64_t count) {
                         std::vector<int16_t> piece(count);
                         std::memcpy(piece.data(), samples, piece.size() * sizeof(int16_t));
                         for (const int16_t sample : piece)
                           wrong += sample != value_of(taken[index]++, first + index) ? 1 : 0;
                       });
          EXPECT_EQUAL(wrong, 0);
          EXPECT(taken == std::vector(taken.size(), frames));
        }
      }
    }
  }
}

TEST(every_target_resamples_bit_for_bit_as_the_reference_does) {
  for (const int rate_hz : {8001, 11025, 16000, 44100, 48000, 191999}) {
    const std::vector<int16_t> pcm = Tape(rate_hz).silence(37).add_noise(6).pcm();
    const auto resample = [&](const Kernels& kernels) {
      ChannelInput input(Format{.rate_hz = rate_hz});
      input.append(std::as_bytes(std::span(pcm)).data(), std::ssize(pcm), kernels);
      return std::vector(input.history().at(0), input.history().at(input.history().end()));
    };
    const std::vector<int16_t> expected = resample(scalar_kernels());
    EXPECT(expected.size() > 270);
    for (const Kernels* kernels : supported_kernels()) EXPECT(resample(*kernels) == expected);
  }
}

TEST(resampling_gives_the_same_samples_however_the_input_is_cut) {
  for (const int rate_hz : {8001, 16000, 44100, 48000, 192000}) {
    const std::vector<int16_t> pcm = Tape(rate_hz).silence(700).add_noise(-6).pcm();
    const auto resample = [&](size_t piece_size) {
      Resampler resampler(rate_hz);
      History history;
      for (size_t at = 0; at < pcm.size(); at += piece_size) {
        // A block of its own, so AddressSanitizer sees any read outside it.
        const auto piece = std::span(pcm).subspan(at, std::min(piece_size, pcm.size() - at));
        resampler.process(std::vector(piece.begin(), piece.end()), best_kernels(), history);
      }
      return std::vector(history.at(0), history.at(0) + History::kCapacity);
    };
    const std::vector<int16_t> expected = resample(1);
    for (const size_t piece_size : {31, 64, 257, 960, 5003})
      EXPECT(resample(piece_size) == expected);
  }
}

TEST(every_target_hears_the_same_keys) {
  const Tape tape = Tape(44100).dial(kAllKeys).add_noise(-15);
  for (const Kernels* kernels : supported_kernels()) {
    EXPECT_TEXT(hear(tape.pcm(), {.rate_hz = 44100}, {}, *kernels).digits, kAllKeys);
  }
}

TEST(the_best_target_is_the_first_vector_one_supported) {
  const std::vector<const Kernels*> supported = supported_kernels();
  EXPECT(&best_kernels() == supported[supported.size() > 1 ? 1 : 0]);
}

TEST(window_gain_matches_the_window) {
  std::vector<double> window(kWindowLength);
  for (int n = 0; n < kWindowLength; ++n) window[n] = hann_weight(n, kWindowLength) / 2;
  for (int hz = 0; hz <= 90; hz += 5) {
    EXPECT_NEAR(window_gain(static_cast<float>(hz)), std::abs(direct_dft(window, hz, 8000)), 0.002);
  }
}

TEST(a_phasor_knows_its_angle_in_every_octant) {
  for (int step = -314; step <= 314; ++step) {
    const float radians = static_cast<float>(step) / 100;
    EXPECT_NEAR((Phasor::unit(radians) * 77).radians(), radians, 2e-5);
  }
  EXPECT_EQUAL(Phasor().radians(), 0);
}
