#pragma once

#include <memory>
#include <vector>

#include "engine/engine.hpp"
#include "engine/worker.hpp"
#include "platform/crew.hpp"

namespace twcore {

// Time Warp on a crew of workers. The thread that calls Advance is worker 0.
class ParallelEngine final : public Engine {
 public:
  ParallelEngine(const Config& config, const detail::Model& model, HostLink& host);
  ~ParallelEngine() override;

  void Construct() override;
  void Settle() override;
  Rest Advance(Time horizon) override;
  std::span<const unsigned> CallerCpus() const override { return commons_.placement.cpus[0]; }
  Executor& CallerExecutor() override { return workers_[0]->Bench().executor; }
  Time NextEventTime() override;
  Time LastEventTime() const override;
  Lp& At(std::uint32_t id) override { return commons_.processes[id].GetLp(); }
  void ForEachRange(const RangeVisitor& visit) override;
  std::size_t PendingBytes() const override;
  std::uint64_t CommittedEvents() const override;
  void Describe(Report& report) const override;

 private:
  Rest AdvanceInOrder(Time horizon, Staffing& staffing);
  void ReturnToTimeWarp();
  void RunWorkers(Time start, Time horizon);
  Rest ComeToRest(Time horizon);
  std::optional<Halt> EarliestHalt();
  void DeliverWithinRank();
  void CollectOutput();
  void ReleaseOutput();

  Commons commons_;
  Team& team_;
  std::vector<std::unique_ptr<Worker>> workers_;
  Crew crew_;
  std::optional<InOrderLoop> in_order_;  // has all the pending events, or none
};

}  // namespace twcore
