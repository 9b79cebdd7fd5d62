// The elements that turn an input into raw audio.
#pragma once

#include <atomic>
#include <functional>
#include <optional>

#include "elements.h"
#include "read/source.h"
#include "read/wav_layout.h"

namespace scan {

class Decoding {
 public:
  // A demuxer may give up on a damaged file when it can seek, yet read it well from start to end.
  enum class Reading { kSeeking, kInOrder };

  // Told of each element that is plugged in, and of each stream but the one that is heard.
  struct Watchers {
    std::function<void(GstElement*)> element;
    std::function<void(GstPad*)> other_stream;
  };

  // Adds them to the bin of `converter`, which gets the audio of one track. Throws Failure.
  Decoding(const Source& source, int track, Reading reading, GstElement* converter,
           Watchers watchers);
  Decoding(const Decoding&) = delete;
  Decoding& operator=(const Decoding&) = delete;

  // The rest is for when the pipeline has stopped.
  [[nodiscard]] int track_count() const { return track_count_; }
  [[nodiscard]] bool is_cut() const;

 private:
  void add_sound_file();
  void lengthen_movie(GstElement* byte_source);
  void decode_with(GstElement* decoder);

  static void on_need_data(GstElement* source, guint bytes, gpointer self) noexcept;
  static void on_element_added(GstElement* decoder, GstElement* bin, GstElement* element,
                               gpointer self) noexcept;
  static void on_pad_added(GstElement* decoder, GstPad* pad, gpointer self) noexcept;
  static void on_no_more_pads(GstElement* decoder, gpointer self) noexcept;
  static GstPadProbeReturn on_piped_bytes(GstPad* pad, GstPadProbeInfo* info,
                                          gpointer self) noexcept;

  std::shared_ptr<SoundFile> file_;
  Watchers watchers_;
  GstElement* converter_;
  GstElement* bin_;
  int track_;
  std::atomic<int> tracks_in_group_ = 0;  // a chained Ogg file has one group after another
  std::atomic<int> track_count_ = 1;
  bool is_raw_;
  int64_t piped_bytes_ = 0;
  std::optional<WavLayout> piped_wav_;
};

}  // namespace scan
