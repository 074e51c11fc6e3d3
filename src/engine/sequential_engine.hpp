#pragma once

#include <vector>

#include <twcore/config.hpp>

#include "engine/engine.hpp"
#include "lp/checker.hpp"
#include "lp/containment.hpp"
#include "lp/local_index.hpp"

namespace twcore {

// One heap of events, run in order on the calling thread. It is the oracle for the parallel engine.
class SequentialEngine final : public Engine {
 public:
  SequentialEngine(const Config& config, const detail::Model& model, HostLink& host);
  ~SequentialEngine() override;

  void Construct() override;
  Rest Advance(Time horizon) override;
  std::span<const unsigned> CallerCpus() const override { return {}; }
  Executor& CallerExecutor() override { return executor_; }
  Time NextEventTime() override { return pending_.FirstTime(); }
  Time LastEventTime() const override { return now_; }
  Lp& At(std::uint32_t id) override { return lps_[id]; }
  void ForEachRange(const RangeVisitor& visit) override;
  std::size_t PendingBytes() const override { return pending_.Bytes(); }
  std::uint64_t CommittedEvents() const override { return events_; }
  void Describe(Report& report) const override;

 private:
  Rest RunEvents(Time horizon);
  Rest HaltAt(Halt halt);
  void Deliver(Event* sent);
  void LookUp();

  std::uint64_t seed_;
  HostLink& host_;
  BlockDepot depot_{.ledger = &host_.memory};
  BlockPool pool_{depot_};
  Executor executor_;
  std::vector<Lp> lps_;
  LocalIndex pending_;
  Containment containment_;
  std::optional<Checker> checker_;
  Event* running_ = nullptr;
  Time now_ = -1;  // of the last event
  std::uint64_t events_ = 0;
  bool snapshot_due_ = false;
  std::uint64_t next_look_ = 0;  // in events
  std::uint64_t look_gap_ = 1;
  Ticks looked_at_ = 0;
  std::vector<Event*> first_texts_;  // held until the host can have chosen where they go
};

}  // namespace twcore
