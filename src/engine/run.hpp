#pragma once

#include <exception>
#include <memory>
#include <optional>
#include <vector>

#include <twcore/config.hpp>

#include "commit/snapshot_schedule.hpp"
#include "engine/engine.hpp"

namespace twcore {

// A simulation's life cycle on either engine: construct the LPs, advance from snapshot to snapshot,
// decide why it ended, and destroy the LPs.
class Run {
 public:
  // `config` is complete and valid, and outlives this.
  Run(const Config& config, const detail::Model& model);
  ~Run() { DestroyLps(); }
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;

  Report Until(Time end);
  HostLink& Host() { return host_; }
  const void* State(std::uint32_t lp) const { return engine_->At(lp).state.registers.root; }
  const void* Total();

 private:
  StopReason Advance(Time end);
  bool TakeSnapshot();
  void DestroyLps();
  Report MakeReport(StopReason reason);
  void RankLps(Report& report) const;

  const Config& config_;
  detail::Model model_;
  LpId lps_;
  HostLink host_;
  std::unique_ptr<Engine> engine_;
  std::optional<SnapshotSchedule> snapshots_;
  Time now_ = 0;
  std::exception_ptr failure_;
};

}  // namespace twcore
