#include "engine/coordinator.hpp"

#include <algorithm>

namespace twcore {

Coordinator::Coordinator(const Config& config, HostLink& host)
    : host_(host),
      rounds_(static_cast<unsigned>(config.threads)),
      climber_(config.window, config.lps, static_cast<unsigned>(config.threads)) {}

void Coordinator::Start(Time now, Time horizon) {
  horizon_ = horizon;
  paused_ += ReadTicks() - stopped_at_;
  Verdict first;
  first.gvt = first.front = first.second_front = now;
  first.pace = climber_.Current();
  rounds_.Restart(first);
}

Verdict Coordinator::Decide(std::span<const WorkerReport> reports) {
  Verdict verdict = Summarise(reports);
  verdict.done = verdict.halted || verdict.gvt >= horizon_ || host_.StopRequested();

  const Ticks now = ReadTicks();
  if (now >= next_reading_ && !verdict.done) {
    next_reading_ = now + reading_period_;
    WindowClimber::Reading reading;
    reading.seconds = SecondsOf(now - paused_);
    reading.front = verdict.front;
    for (const WorkerReport& report : reports) {
      reading.processed += report.processed;
      reading.undone += report.undone;
      reading.wasted_seconds += SecondsOf(report.wasted);
      reading.waited_seconds += SecondsOf(report.waited);
    }
    climber_.Observe(reading);
    processed_.store(reading.processed, std::memory_order_relaxed);
    undone_.store(reading.undone, std::memory_order_relaxed);
  }
  verdict.pace = climber_.Current();
  if (verdict.done) {
    last_ = verdict;
    stopped_at_ = now;
  }
  return verdict;
}

void Coordinator::TellProgress(Time gvt, Ticks now) {
  if (!host_.WantsProgress(now)) return;
  const std::uint64_t processed = processed_.load(std::memory_order_relaxed);
  const std::uint64_t net =
      processed - std::min(processed, undone_.load(std::memory_order_relaxed));
  host_.Tell(
      {gvt, net, processed == 0 ? 1 : static_cast<double>(net) / static_cast<double>(processed)});
}

}  // namespace twcore
