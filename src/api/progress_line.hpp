#pragma once

#include <atomic>
#include <span>
#include <string>
#include <vector>

#include <twcore/core/report.hpp>

#include "platform/cpus/clock.hpp"

namespace twcore {

// A line on stderr that is rewritten in place, and erased by the destructor. Any thread may call
// it.
class ProgressLine {
 public:
  ProgressLine() = default;
  ~ProgressLine();
  ProgressLine(ProgressLine&&) = delete;

  static bool OnTerminal();

  // For a run that goes on until `end`.
  void Show(const Progress& progress, Time end);

  // For a study. It shows the count a few times a second.
  void CountRun();

 private:
  void Write(const std::string& text);

  const double start_ = WallSeconds();
  std::atomic<double> shown_at_{0};
  std::atomic<std::uint64_t> runs_{0};
};

// One line on how fast the run went, after one more if a signal has cut it short.
std::string Summary(const Report& report, bool was_signalled = false);

// On stderr, except those in `printed`, which were printed as they came.
void PrintWarnings(const std::vector<std::string>& warnings,
                   std::span<const std::string> printed = {});

}  // namespace twcore
