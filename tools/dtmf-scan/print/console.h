// Standard output and standard error, for inputs that are scanned at once. What each says comes
// out in the order of the inputs, and the first that is unfinished is heard as it goes.
#pragma once

#include <map>
#include <mutex>
#include <string>
#include <vector>

namespace scan {

// Valid UTF-8 on one line, whatever bytes it held.
std::string printable(const std::string& text);

void complain(const std::string& cause);

class Console {
 public:
  // `header` goes before the first output.
  explicit Console(std::string header) : header_(std::move(header)) {}

  void print(size_t input, std::string text) { say(input, {false, std::move(text)}); }
  void complain(size_t input, std::string cause) { say(input, {true, std::move(cause)}); }
  void finish(size_t input);

  [[nodiscard]] size_t first_unfinished() const;
  [[nodiscard]] bool has_failed() const;

  // It goes after whatever is on the line, until anything else is written.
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
