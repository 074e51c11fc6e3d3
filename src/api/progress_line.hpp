#pragma once

#include <span>
#include <string>

#include <twcore/report.hpp>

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

// One line on how fast the run went.
std::string Summary(const Report& report);

// On stderr, except an audit's and those that are `told`, which were printed as they came.
void PrintWarnings(const Report& report, std::span<const std::string> told = {});

}  // namespace twcore
