#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include <twcore/core/report.hpp>

#include "commit/observer.hpp"
#include "commit/sample.hpp"
#include "events/global_view.hpp"
#include "platform/cpus/threads.hpp"

namespace twcore {

// Snapshots of a running simulation, at the GVT of the moment. Each is a round of its own,
// apart from those of GVT. A worker that sees one open
// stops, lists its LPs and visits them one at a time, helped by those that have finished. It goes
// on when its own are done, so it never waits for a worker that has not switched yet.
//
// Invariants:
// 1. No fossil before the round's time is collected while it is open. Begin sets `busy_` and then
//    reads `gvt_`; a worker reads `busy_` after `gvt_` has been given the value that it wants to
//    use. Both are sequentially consistent, so one of them sees the other.
// 2. Each LP is listed by exactly one worker: a worker takes back what it has on offer before it
//    lists, and neither evicts nor takes a group while `busy_`.
// 3. Each listed LP is visited exactly once, by whoever draws its number. A number carries the
//    round's stamp, so a slow helper cannot draw from a later list.
class SnapshotRounds {
 public:
  SnapshotRounds(Observer& observer, unsigned workers) : observer_(observer), lists_(workers) {}

  // By whoever closes a GVT round, before its result is published. Once part of a timestamp is
  // committed, no snapshot can be taken until all of it is.
  void NoteCommitted(const EventKey& key) {
    gvt_.store(key.IsInsideTimestamp() ? kNever : key.time);
  }

  bool IsBusy() const { return busy_.load(); }
  bool MayBegin() const { return !IsBusy() && gvt_.load() != kNever; }

  // Opens a round, if it may. take_due() returns when it was asked for, in WallSeconds, or
  // nothing if another round has answered that request meanwhile.
  void Begin(const std::function<std::optional<double>()>& take_due);

  // True if a round is open that this worker has not served.
  bool Awaits(unsigned worker) const {
    return round_.load(std::memory_order_acquire) != lists_[worker].round;
  }
  Time When() const { return time_; }

  // Serves the open round with visit(lp). `lps` are the worker's own, less any already visited.
  template <class Visit>
  void Serve(unsigned worker, std::vector<LocalLp> lps, Visit&& visit) {
    WorkList& own = lists_[worker];
    own.round = round_.load(std::memory_order_relaxed);
    own.lps = std::move(lps);
    own.visited.store(0, std::memory_order_relaxed);
    // Release: a helper that draws a number sees the list, and the LPs as this worker left them.
    own.ticket.store(std::uint64_t{own.round} << 32 | own.lps.size(), std::memory_order_release);

    for (std::size_t step = 0; step < lists_.size(); ++step) {
      WorkList& list = lists_[(worker + step) % lists_.size()];
      while (const std::uint32_t number = list.Draw(own.round)) {
        visit(list.lps[number - 1]);
        list.visited.fetch_add(1, std::memory_order_release);
      }
    }
    while (own.visited.load(std::memory_order_acquire) != own.lps.size()) LetOthersRun();
    Leave();
  }

  // A host's callback may need a lock that the thread which called Run holds, such as Python's. So
  // a round that all have served is left for that thread, which is worker 0, to finish.
  bool AwaitsCaller() const { return awaits_caller_.load(std::memory_order_acquire); }
  void FinishOnCaller() {
    if (AwaitsCaller() && awaits_caller_.exchange(false)) Finish();
  }

  // By each worker as it switches, before anything else.
  void NoteSwitch(unsigned worker);

  // The model has asked to stop at When(). The round then stays busy, so that time stays reachable.
  bool HasStopped() const { return stopped_.load(std::memory_order_acquire); }

  // While no worker runs.
  void Reset();
  void Describe(Report& report) const;

 private:
  struct alignas(kFalseSharingRange) WorkList {
    // 0 if there is none left.
    std::uint32_t Draw(std::uint32_t stamp);

    Atomic<std::uint64_t> ticket{0};  // the round, then how many LPs are not yet drawn
    Atomic<std::size_t> visited{0};
    std::vector<LocalLp> lps;
    std::uint32_t round = 0;
    double switched_at = 0;
  };

  static constexpr std::size_t kMostDelays = 4096;

  void Leave();
  void Finish();

  Observer& observer_;
  std::vector<WorkList> lists_;
  Atomic<bool> busy_{false};
  Atomic<bool> stopped_{false};
  Atomic<bool> awaits_caller_{false};
  Atomic<std::uint32_t> round_{0};
  Time time_ = 0;
  double due_ = 0;
  EvenSample<double> delays_{kMostDelays};
  alignas(kFalseSharingRange) Atomic<Time> gvt_{0};
  Atomic<std::size_t> serving_{0};
};

}  // namespace twcore
