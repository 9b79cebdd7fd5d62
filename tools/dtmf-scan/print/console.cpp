#include "print/console.h"

#include <cerrno>
#include <cstdio>
#include <utility>

#include "glib_ptr.h"

namespace scan {

std::string printable(const std::string& text) {
  std::string line;
  for (const char c : take_string(g_utf8_make_valid(text.c_str(), -1)))
    line += g_ascii_iscntrl(c) ? formatted("\\x%02x", c) : std::string(1, c);
  return line;
}

void complain(const std::string& cause) {
  std::fprintf(stderr, "dtmf-scan: %s\n", printable(cause).c_str());
}

void Console::say(size_t input, Piece piece) {
  if (piece.text.empty()) return;
  const std::scoped_lock lock(mutex_);
  input == current_ ? write(piece) : waiting_[input].pieces.push_back(std::move(piece));
}

void Console::finish(size_t input) {
  const std::scoped_lock lock(mutex_);
  waiting_[input].is_finished = true;
  while (waiting_[current_].is_finished) {
    waiting_.erase(current_++);
    for (const Piece& piece : std::exchange(waiting_[current_].pieces, {})) write(piece);
  }
}

size_t Console::first_unfinished() const {
  const std::scoped_lock lock(mutex_);
  return current_;
}

bool Console::has_failed() const {
  const std::scoped_lock lock(mutex_);
  return has_failed_;
}

void Console::show_status(const std::string& status) {
  const std::scoped_lock lock(mutex_);
  if (status.empty() && !shows_status_) return;
  // ESC [ K erases the rest of the line, and the backspaces put the cursor back.
  std::fputs((status + "\033[K" + std::string(status.size(), '\b')).c_str(), stderr);
  shows_status_ = !status.empty();
}

void Console::write(const Piece& piece) {
  if (std::exchange(shows_status_, false)) std::fputs("\033[K", stderr);
  if (piece.is_complaint) return scan::complain(piece.text);
  if (has_failed_) return;
  has_failed_ = std::fputs((std::exchange(header_, "") + piece.text).c_str(), stdout) < 0 ||
                std::fflush(stdout) != 0;
  if (has_failed_) scan::complain(std::string("cannot write the output: ") + g_strerror(errno));
}

}  // namespace scan
