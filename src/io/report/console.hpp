#pragma once

#include <functional>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "pide/solve.hpp"

namespace pide {

/// What the user sees of a run. Only one rank prints.
class Console {
 public:
  /// While it lives, all that is said waits, but for the progress.
  class Hold {
   public:
    explicit Hold(Console& console);
    Hold(const Hold&) = delete;
    Hold& operator=(const Hold&) = delete;
    ~Hold();

    void say_at_once(const std::string& text);
    /// What waits was never said.
    void forget();

   private:
    Console& console_;
    std::set<std::string> topics_;
    std::vector<std::string> warnings_;
  };

  explicit Console(bool speaks, std::function<void(const std::string&)> on_warning = {});

  void say(const std::string& text);
  void report_error(const std::string& text);
  /// Once for each topic.
  void warn(const std::string& topic, const std::string& text);
  /// Each is its own topic.
  void warn_of_each(const std::vector<std::string>& texts) {
    for (const std::string& text : texts) warn(text, text);
  }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }
  /// All that was said.
  [[nodiscard]] const std::string& transcript() const { return transcript_; }

  /// A line that is rewritten on a terminal; in a log, a new one at growing intervals.
  void show_progress(const Progress& progress);

 private:
  struct Line {
    std::string text;
    bool is_warning;
  };

  void tell(const std::string& text);
  void clear_progress();

  bool speaks_;
  bool on_terminal_;
  bool shows_progress_ = false;
  double next_progress_;
  std::set<std::string> topics_;
  std::vector<std::string> warnings_;
  std::string transcript_;
  std::optional<std::vector<Line>> held_;
  std::function<void(const std::string&)> on_warning_;
};

[[nodiscard]] std::string describe_progress(const Progress& progress);

/// As "42 s", "3.5 min" or "2.1 h".
[[nodiscard]] std::string describe_seconds(double seconds);

}  // namespace pide
