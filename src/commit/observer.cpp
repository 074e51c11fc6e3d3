#include "commit/observer.hpp"

#include <fmt/format.h>

#include "lp/executor.hpp"

namespace twcore {

Observer::Observer(const Config& config, const detail::Model& model)
    : model_(model), lps_(config.lps), callback_(model.on_snapshot), series_(config.series) {
  if (model.measure != nullptr) totals_ = Mapping(lps_ * model.totals_bytes);
}

void Observer::Begin(Time time) {
  time_ = time;
  all_agree_.store(model_.on_gvt != nullptr, std::memory_order_relaxed);
}

void Observer::Visit(std::uint32_t lp, const void* state) {
  const Snapshot snapshot(lp, lps_, time_);
  try {
    const bool objects = model_.on_gvt != nullptr && !model_.on_gvt(model_.self, snapshot, state);
    // Relaxed: whatever orders the visits before Finish orders this too. Reading spares the line.
    if (objects && all_agree_.load(std::memory_order_relaxed))
      all_agree_.store(false, std::memory_order_relaxed);
    if (model_.measure != nullptr && callback_) Measure(lp, state, time_);
  } catch (...) {
    const std::scoped_lock lock(failure_mutex_);
    if (failure_ && failed_lp_ < lp) return;
    failure_ =
        std::make_exception_ptr(ModelError(lp, time_, "in a snapshot: " + DescribeException()));
    failed_lp_ = lp;
  }
}

void Observer::Measure(std::uint32_t lp, const void* state, Time time) {
  model_.measure(model_.self, Snapshot(lp, lps_, time), state, TotalsOf(lp));
}

const void* Observer::AddUp() {
  model_.add_up(totals_.Data(), lps_);
  return totals_.Data();
}

bool Observer::Finish() {
  ++count_;
  if (failure_) return true;
  bool stop = all_agree_.load(std::memory_order_relaxed);
  if (!callback_) return stop;
  try {
    stop |= callback_(*this, model_.measure == nullptr ? nullptr : AddUp());
  } catch (...) {
    failure_ = std::make_exception_ptr(
        Error(fmt::format("OnSnapshot at time {}: {}", time_, DescribeException())));
    return true;
  }
  series_.EndRow(time_);
  return stop;
}

void Observer::RethrowFailure() const {
  if (failure_) std::rethrow_exception(failure_);
}

}  // namespace twcore
