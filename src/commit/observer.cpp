#include "commit/observer.hpp"

#include <fmt/format.h>

#include "lp/errors.hpp"
#include "platform/debug/backtrace.hpp"
#include "platform/debug/debug_tools.hpp"

namespace twcore {

Observer::Observer(const RunConfig& config, const detail::Model& model, const Partition& partition)
    : model_(model),
      lps_(config.lps),
      partition_(partition),
      callback_(model.on_snapshot),
      series_(config.series),
      totals_(model, partition, config.chosen.sum_order),
      sum_(model, totals_.Order()) {
  if (model.make_elements != nullptr) vectors_.emplace(model, partition);
}

void Observer::Begin(Time time) {
  ++count_;
  time_ = time;
  all_agree_.store(model_.on_gvt != nullptr, std::memory_order_relaxed);
}

void Observer::Visit(LocalLp lp, const void* state) {
  // This may run on an interrupt's stack. A setjmp there can make ThreadSanitizer forget the one
  // that the interrupted handler's Containment needs.
  if (UnderThreadSanitizer()) return Show(lp, state);
  VisitRange({IndexOf(lp), IndexOf(lp) + 1}, [state](LocalLp) { return state; });
}

void Observer::Show(LocalLp lp, const void* state, bool folds) {
  const Snapshot snapshot(partition_.IdOf(lp), lps_, time_);
  try {
    const bool objects = model_.on_gvt != nullptr && !model_.on_gvt(model_.self, snapshot, state);
    // Relaxed: whatever orders the visits before Finish orders this too. Reading spares the line.
    if (objects && all_agree_.load(std::memory_order_relaxed)) {
      all_agree_.store(false, std::memory_order_relaxed);
    }
    if (!HasTotals()) return;
    if (!folds) return Measure(lp, state, time_);
    model_.measure(model_.self, snapshot, state, totals_.NextToFold(lp));
    totals_.Fold();
  } catch (...) {
    NoteFailure(lp, DescribeException(), {});
  }
}

void Observer::NoteFailure(LocalLp lp, const std::string& cause,
                           std::span<const std::uintptr_t> frames) {
  const std::scoped_lock lock(failure_mutex_);
  if (failure_ && failed_lp_ < partition_.IdOf(lp)) return;
  failure_ = std::make_exception_ptr(
      ModelError(partition_.IdOf(lp), time_, "in a snapshot: " + cause, FormatBacktrace(frames)));
  failed_lp_ = partition_.IdOf(lp);
}

void Observer::MeasureAll(Time time, const std::function<const void*(LocalLp)>& state_of) {
  LocalLp lp{};
  const std::optional<Crash> crash = CrashTrap::Run([&] {
    for (std::uint32_t ordinal = 0; ordinal < partition_.Count(); ++ordinal) {
      lp = partition_.LocalAt(ordinal);
      Measure(lp, state_of(lp), time);
    }
  });
  if (!crash) return;
  throw ModelError(partition_.IdOf(lp), time, crash->cause + " (in Measure)",
                   FormatBacktrace(crash->frames));
}

void Observer::Measure(LocalLp lp, const void* state, Time time) {
  model_.measure(model_.self, Snapshot(partition_.IdOf(lp), lps_, time), state,
                 vectors_ ? &vectors_->Of(lp) : totals_.Replace(lp));
}

void Observer::EndRange(LocalLps lps) {
  if (HasTotals() && !vectors_) totals_.AddUpRange(lps);
}

bool Observer::Finish() {
  if (!HasTotals() || failure_) return Finish(AllAgree(), nullptr);
  if (vectors_) return Finish(AllAgree(), &vectors_->AddUp());
  sum_.Clear();
  totals_.AddTo(sum_);
  return Finish(AllAgree(), sum_.Finish());
}

bool Observer::Finish(bool all_agree, const void* total) {
  if (failure_) return true;
  if (!callback_) return all_agree;
  try {
    const bool stop = callback_(*this, total);
    series_.EndRow(time_);
    return stop || all_agree;
  } catch (...) {
    failure_ = std::make_exception_ptr(
        Error(fmt::format("OnSnapshot at time {}: {}", time_, DescribeException())));
    return true;
  }
}

void Observer::RethrowFailure() const {
  if (failure_) std::rethrow_exception(failure_);
}

}  // namespace twcore
