#include "api/progress_line.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>

namespace twcore {
namespace {

constexpr const char* kWipe = "\r\033[K";

std::string Rate(std::uint64_t events, double seconds) {
  const double rate = seconds > 0 ? static_cast<double>(events) / seconds : 0;
  return rate >= 1e5 ? fmt::format("{:.2f}M events/s", rate / 1e6)
                     : fmt::format("{:.0f} events/s", rate);
}

}  // namespace

ProgressLine::~ProgressLine() {
  if (shown_at_ != 0) Write("");
}

bool ProgressLine::OnTerminal() { return isatty(STDERR_FILENO) != 0; }

void ProgressLine::Show(const Progress& progress, Time end) {
  const std::string of_end =
      end == kNever ? "" : fmt::format(" of {:g} ({:.0f}%)", end, 100 * progress.gvt / end);
  Write(fmt::format("time {:.6g}{}, {}, efficiency {:.0f}%", progress.gvt, of_end,
                    Rate(progress.events, WallSeconds() - start_), 100 * progress.efficiency));
}

void ProgressLine::CountRun() {
  constexpr double kSecondsBetweenLines = 0.1;
  const std::uint64_t runs = ++runs_;
  if (WallSeconds() >= shown_at_ + kSecondsBetweenLines) Write(fmt::format("runs done: {}", runs));
}

void ProgressLine::Write(const std::string& text) {
  shown_at_ = WallSeconds();
  std::fputs((kWipe + text).c_str(), stderr);
}

std::string Summary(const Report& report, bool was_signalled) {
  const std::string cut =
      was_signalled && report.reason == StopReason::kRequested
          ? fmt::format("warning: a signal cut the run short, at time {}\n", report.time)
          : "";
  const std::uint64_t events = report.committed_events - report.restored_events;
  return cut +
         fmt::format("{} events in {:.3f} s on {} thread{}: {}, {} rollbacks, efficiency {:.1f}%\n",
                     events, report.seconds, report.threads,
                     std::string(report.threads == 1 ? "" : "s") +
                         (report.ranks == 1 ? "" : fmt::format(" in {} ranks", report.ranks)),
                     Rate(events, report.seconds), report.rollbacks, 100 * report.efficiency);
}

void PrintWarnings(const std::vector<std::string>& warnings, std::span<const std::string> printed) {
  for (const std::string& warning : warnings) {
    if (std::ranges::count(printed, warning) != 0) continue;
    std::fprintf(stderr, "warning: %s\n", warning.c_str());
  }
}

}  // namespace twcore
