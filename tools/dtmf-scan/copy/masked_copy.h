// One masked copy, from its first byte until it has been read back and given its name.
//
// People delete their originals on the strength of these copies. So whichever CopyMethod wrote it,
// the copy is opened and decoded again before it is kept. Its rate, channels and length must be
// right, and in a lossless format so must its samples.
//
// Call listen_to() before the scan, add_mute() during it, and keep() after it. If keep() is not
// reached, or throws, no file is left.
#pragma once

#include "copy/encoder.h"
#include "copy/pending_file.h"
#include "scan/scanner.h"

namespace scan {

class MaskedCopy {
 public:
  // Throws Failure.
  MaskedCopy(const Target& target, const Source& source, const Options& options);

  void listen_to(Pipeline& pipeline);
  void add_mute(const Mute& mute);

  // A stream can change to a higher rate or to more channels than it began with. If it did, this
  // empties the copy and returns true, and the caller must scan the input again.
  bool widen_to(const dtmf::Format& widest);

  // Returns the names of the tags that --same-format could not carry over. Throws Failure.
  std::string keep(GstClockTime duration);

 private:
  // Fletcher's checksum, which also depends on the order of the samples.
  struct Checksum {
    uint64_t sum = 0;
    uint64_t sum_of_sums = 0;

    void add(std::span<const short> samples);
    bool operator==(const Checksum&) const = default;
  };

  void start_encoder(double seconds);
  void take_mask_output(GstPad* pad, GstBuffer* buffer, GstClockTime decoded) noexcept;
  void encode(std::span<const short> samples);
  void write_rest(int64_t frames);
  void finish_encoder();
  void check(SoundFile& copy, int64_t frames) const;
  [[nodiscard]] int64_t frames_in(GstClockTime time) const;

  const Source& source_;
  bool keeps_format_;
  CopyFormat format_;
  PendingFile pending_;
  dtmf::Format shape_{.rate_hz = 0, .channels = 0};  // the copy's rate and channels, once known
  std::vector<Mute> mutes_;
  std::unique_ptr<Encoder> encoder_;

  // For kEncodeMaskOutput.
  int64_t frames_encoded_ = 0;
  Checksum checksum_;
  std::string error_;  // from the streaming thread, which cannot throw
};

}  // namespace scan
