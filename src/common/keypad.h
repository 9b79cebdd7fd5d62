// The sixteen keys and their eight frequencies (ITU-T Q.23).
#pragma once

#include <array>
#include <optional>
#include <string_view>

namespace dtmf {

constexpr int kGroupSize = 4;
constexpr int kFilterCount = 2 * kGroupSize;
constexpr int kKeyCount = kGroupSize * kGroupSize;

// The low group (the keypad's rows) and then the high group (its columns). Throughout the detector,
// a "filter" is an index into this table.
constexpr std::array<float, kFilterCount> kNominalHz = {697, 770, 852, 941, 1209, 1336, 1477, 1633};

struct Key {
  static constexpr std::string_view kKeypad = "123A456B789C*0#D";
  static constexpr std::string_view kRfc4733Order = "0123456789*#ABCD";

  int index = 0;  // The key's position in kKeypad, which lists the keys row by row.

  static constexpr Key from_filters(int low_filter, int high_filter) {
    return {low_filter * kGroupSize + high_filter - kGroupSize};
  }

  static constexpr std::optional<Key> from_digit(char digit) {
    const size_t position = kKeypad.find(digit);
    if (position == std::string_view::npos) return std::nullopt;
    return Key{static_cast<int>(position)};
  }

  [[nodiscard]] constexpr int low_filter() const { return index / kGroupSize; }
  [[nodiscard]] constexpr int high_filter() const { return kGroupSize + index % kGroupSize; }
  [[nodiscard]] constexpr char digit() const { return kKeypad[index]; }
  [[nodiscard]] constexpr int rfc4733_number() const {
    return static_cast<int>(kRfc4733Order.find(digit()));
  }

  // Whether the key's tones put power into `filter`. The row frequencies are so close together that
  // a row's tone also leaks into the filters of the rows next to it.
  [[nodiscard]] constexpr bool reaches(int filter) const {
    return filter < kGroupSize ? filter - low_filter() <= 1 && low_filter() - filter <= 1
                               : filter == high_filter();
  }

  constexpr bool operator==(const Key&) const = default;
};

// An optional Key that fits in one register, for code that runs on every block. GCC passes a
// std::optional<Key> through memory, and reading it back takes longer than the whole pre-detector.
class MaybeKey {
 public:
  constexpr MaybeKey() = default;
  constexpr MaybeKey(Key key) : key_(key) {}

  constexpr explicit operator bool() const { return key_.index >= 0; }
  constexpr Key operator*() const { return key_; }
  constexpr const Key* operator->() const { return &key_; }
  constexpr bool operator==(const MaybeKey&) const = default;

 private:
  Key key_{-1};
};

}  // namespace dtmf
