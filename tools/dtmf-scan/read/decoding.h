// The front of the pipeline: the elements that turn one audio track of an input into raw audio.
//
//   a file that libsndfile decodes:   appsrc
//   a URI:                            uridecodebin
//   anything else:                    a byte source -> [rawaudioparse] -> decodebin
#pragma once

#include <atomic>
#include <functional>
#include <optional>

#include "elements.h"
#include "read/source.h"

namespace scan {

class Decoding {
 public:
  // A demuxer that is allowed to seek may give up on a damaged file, and yet read the same file
  // well from start to end.
  enum class Reading { kSeeking, kInOrder };

  // These are called on streaming threads.
  struct Watchers {
    std::function<void(GstElement*)> element;   // for each demuxer, parser and decoder
    std::function<void(GstPad*)> other_stream;  // for each stream but the track that is scanned
  };

  // Adds the elements to the bin of `converter`, and links the track to it. Throws Failure.
  Decoding(const Source& source, int track, Reading reading, GstElement* converter,
           Watchers watchers);
  Decoding(const Decoding&) = delete;
  Decoding& operator=(const Decoding&) = delete;

  // Whether a lack of audio may be the sender's doing, and not the decoder's. That is always so for
  // a URI or a live source, never for a file, and for a pipe while it is open and empty.
  [[nodiscard]] bool may_be_waiting_for_sender() const;

  // How many bytes have been read from a pipe so far.
  [[nodiscard]] int64_t piped_bytes() const { return piped_bytes_; }

  // Call these only once the pipeline has stopped.
  [[nodiscard]] int track_count() const { return track_count_; }
  [[nodiscard]] bool is_chained() const { return group_count_ > 1; }
  [[nodiscard]] bool is_cut() const;

 private:
  void add_sound_file();
  GstPadProbeReturn take_piped_bytes(GstPad* pad, GstBuffer* buffer, bool is_raw);
  void decode_with(GstElement* decoder);

  static void on_need_data(GstElement* source, guint bytes, gpointer self) noexcept;
  static void on_element_added(GstElement* decoder, GstElement* bin, GstElement* element,
                               gpointer self) noexcept;
  static void on_pad_added(GstElement* decoder, GstPad* pad, gpointer self) noexcept;
  static void on_no_more_pads(GstElement* decoder, gpointer self) noexcept;

  std::shared_ptr<SoundFile> file_;
  Watchers watchers_;
  GstElement* converter_;
  GstElement* bin_;
  int track_;
  // A file's streams come as one group. A chained Ogg file has a group for each of its parts.
  std::atomic<int> group_count_ = 0;
  std::atomic<int> tracks_in_group_ = 0;
  std::atomic<int> track_count_ = 1;
  bool has_remote_sender_;             // the input is a URI or a live source
  GstElement* pipe_source_ = nullptr;  // an fdsrc, which the bin owns
  std::atomic<int64_t> piped_bytes_ = 0;
  std::optional<WavLayout> piped_wav_;
};

}  // namespace scan
