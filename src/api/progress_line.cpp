#include "api/progress_line.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>

#include "platform/cpus/clock.hpp"
#include "run/sampled_audits.hpp"

namespace twcore {
namespace {

constexpr const char* kWipe = "\r\033[K";

std::string Rate(std::uint64_t events, double seconds) {
  const double rate = seconds > 0 ? static_cast<double>(events) / seconds : 0;
  return rate >= 1e5 ? fmt::format("{:.2f}M events/s", rate / 1e6)
                     : fmt::format("{:.0f} events/s", rate);
}

}  // namespace

ProgressLine::ProgressLine(Time end) : end_(end), start_(WallSeconds()) {}

ProgressLine::~ProgressLine() {
  if (shown_) std::fputs(kWipe, stderr);
}

bool ProgressLine::OnTerminal() { return isatty(STDERR_FILENO) != 0; }

void ProgressLine::Show(const Progress& progress) {
  const std::string of_end =
      end_ == kNever ? "" : fmt::format(" of {:g} ({:.0f}%)", end_, 100 * progress.gvt / end_);
  const std::string line =
      fmt::format("{}time {:.6g}{}, {}, efficiency {:.0f}%", kWipe, progress.gvt, of_end,
                  Rate(progress.events, WallSeconds() - start_), 100 * progress.efficiency);
  std::fputs(line.c_str(), stderr);
  shown_ = true;
}

RunCounter::RunCounter(bool speaks) : shows_(speaks && ProgressLine::OnTerminal()) {}

RunCounter::~RunCounter() {
  if (shown_at_ != 0) std::fputs(kWipe, stderr);
}

void RunCounter::Count() {
  constexpr double kSecondsBetweenLines = 0.1;
  const std::uint64_t runs = ++runs_;
  if (!shows_ || WallSeconds() < shown_at_ + kSecondsBetweenLines) return;
  shown_at_ = WallSeconds();
  std::fputs(fmt::format("{}runs done: {}", kWipe, runs).c_str(), stderr);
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

void PrintWarnings(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) {
    std::fprintf(stderr, "warning: %s\n", warning.c_str());
  }
}

void PrintWarnings(const Report& report, std::span<const std::string> told) {
  for (const std::string& warning : report.warnings) {
    if (warning.find(kAuditFailed) != std::string::npos || std::ranges::count(told, warning) != 0) {
      continue;
    }
    std::fprintf(stderr, "warning: %s\n", warning.c_str());
  }
}

}  // namespace twcore
