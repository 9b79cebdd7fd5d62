// Standard output and standard error, shared by the inputs that are being scanned at once.
//
// Output appears in the order of the inputs. The first unfinished input prints at once, and what
// the later ones print waits in memory for their turn. Every method may be called on any thread.
#pragma once

#include <map>
#include <mutex>
#include <string>
#include <vector>

namespace scan {

// Makes any bytes safe to print: valid UTF-8, with control characters escaped.
std::string printable(const std::string& text);

// Prints one line on standard error at once.
void complain(const std::string& cause);

class Console {
 public:
  // `header` is printed before the first output, if there ever is any.
  explicit Console(std::string header) : header_(std::move(header)) {}

  void print(size_t input, std::string text) { say(input, {false, std::move(text)}); }
  void complain(size_t input, std::string cause) { say(input, {true, std::move(cause)}); }
  void finish(size_t input);

  [[nodiscard]] size_t first_unfinished() const;

  // Whether a write to standard output has failed.
  [[nodiscard]] bool has_failed() const;

  // Shows the progress after the cursor on a terminal. The next output erases it.
  void show_status(const std::string& status);

 private:
  struct Piece {
    bool is_complaint;
    std::string text;
  };
  struct Waiting {
    std::vector<Piece> pieces;
    bool is_finished = false;
  };

  void say(size_t input, Piece piece);
  void write(const Piece& piece);

  mutable std::mutex mutex_;
  std::string header_;
  size_t current_ = 0;
  std::map<size_t, Waiting> waiting_;
  bool shows_status_ = false;
  bool has_failed_ = false;
};

}  // namespace scan
