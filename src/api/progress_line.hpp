#pragma once

#include <atomic>
#include <span>
#include <string>
#include <vector>

#include <twcore/core/report.hpp>

namespace twcore {

// A line on stderr that is rewritten in place, and erased by the destructor.
class ProgressLine {
 public:
  explicit ProgressLine(Time end);
  ~ProgressLine();
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;

  static bool OnTerminal();
  void Show(const Progress& progress);

 private:
  Time end_;
  double start_;
  bool shown_ = false;
};

// The same for a study, if stderr is a terminal. Any thread may count a run.
class RunCounter {
 public:
  explicit RunCounter(bool speaks);
  ~RunCounter();
  RunCounter(const RunCounter&) = delete;
  RunCounter& operator=(const RunCounter&) = delete;

  void Count();

 private:
  bool shows_;
  std::atomic<std::uint64_t> runs_{0};
  std::atomic<double> shown_at_{0};
};

// One line on how fast the run went, after one more if a signal has cut it short.
std::string Summary(const Report& report, bool was_signalled = false);

void PrintWarnings(const std::vector<std::string>& warnings);

// On stderr, except an audit's and those that are `told`, which were printed as they came.
void PrintWarnings(const Report& report, std::span<const std::string> told = {});

}  // namespace twcore
