#include "commit/snapshot_rounds.hpp"

#include <algorithm>

#include "platform/cpus/clock.hpp"

namespace twcore {

void SnapshotRounds::Begin(const std::function<std::optional<double>()>& take_due) {
  if (busy_.exchange(true)) return;
  const Time gvt = gvt_.load();
  const std::optional<double> due = gvt == kNever ? std::nullopt : take_due();
  if (!due) return busy_.store(false);
  time_ = gvt;
  due_ = *due;
  observer_.Begin(time_);
  serving_.store(lists_.size(), std::memory_order_relaxed);
  round_.fetch_add(1, std::memory_order_release);
}

void SnapshotRounds::NoteSwitch(unsigned worker) { lists_[worker].switched_at = WallSeconds(); }

std::uint32_t SnapshotRounds::WorkList::Draw(std::uint32_t stamp) {
  std::uint64_t seen = ticket.load(std::memory_order_relaxed);
  while (seen >> 32 == stamp && static_cast<std::uint32_t>(seen) != 0) {
    if (ticket.compare_exchange_weak(seen, seen - 1, std::memory_order_acquire,
                                     std::memory_order_relaxed)) {
      return static_cast<std::uint32_t>(seen);
    }
  }
  return 0;
}

void SnapshotRounds::Leave() {
  // The last to leave acquires every visit.
  if (serving_.fetch_sub(1, std::memory_order_acq_rel) != 1) return;
  delays_.Offer(std::ranges::max_element(lists_, {}, &WorkList::switched_at)->switched_at - due_);
  observer_.CallsHost() ? awaits_caller_.store(true, std::memory_order_release) : Finish();
}

void SnapshotRounds::Finish() {
  if (observer_.Finish()) {
    stopped_.store(true, std::memory_order_release);
  } else {
    busy_.store(false);
  }
}

void SnapshotRounds::Reset() {
  stopped_.store(false);
  busy_.store(false);
}

void SnapshotRounds::Describe(Report& report) const {
  std::vector<double> sorted = delays_.Values();
  if (sorted.empty()) return;
  std::ranges::sort(sorted);
  report.snapshot_delay = sorted[sorted.size() / 2];
}

}  // namespace twcore
