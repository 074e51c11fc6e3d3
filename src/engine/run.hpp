#pragma once

#include <exception>
#include <memory>
#include <optional>

#include <twcore/config.hpp>

#include "commit/snapshot_schedule.hpp"
#include "engine/engine.hpp"
#include "engine/sampled_audits.hpp"

namespace twcore {

// A simulation's life cycle on either engine: construct the LPs, advance from snapshot to snapshot,
// decide why it ended, and destroy the LPs. All ranks take the same steps.
class Run {
 public:
  // `config` is complete and valid. It and `communicator` outlive this.
  Run(const Config& config, const detail::Model& model, Communicator& communicator);
  ~Run() { DestroyLps(); }
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;

  Report Until(Time end);

  // For the host. The first two may come from any thread.
  void RequestStop() { stop_.Request(); }
  void RequestSnapshot() { trigger_.Request(); }
  Observer& GetObserver() { return observer_; }
  CommittedOutput& Output() { return output_; }
  ProgressMonitor& Monitor() { return progress_; }
  const Partition& GetPartition() const { return partition_; }

  // Returns the first failure of the output, the series or the trace, if any.
  std::optional<std::string> FlushFiles();

  // By the rank's own numbering.
  const void* State(std::uint32_t lp) const { return engine_->At(lp).state.registers.root; }

  void Total(void* total);

  // Takes one more snapshot, and returns the row that it records, if any.
  Series TakeLastRow();

 private:
  void MakeEngine(std::uint32_t first_worker);
  Report MakeReport();
  StopReason AdvanceOrFail(Time end);
  StopReason Advance(Time end);
  [[noreturn]] void ThrowFor(const Halt& halt);
  bool TakeSnapshot();
  const void* SumTotals();
  void AddUpTotals();
  void DestroyLps();

  const Config& config_;
  detail::Model model_;
  Communicator& communicator_;
  Partition partition_;
  MemoryAccount memory_;
  Observer observer_;
  CommittedOutput output_;
  StopRequest stop_{memory_};
  SnapshotTrigger trigger_;
  ProgressMonitor progress_;
  std::unique_ptr<Engine> engine_;
  std::optional<SampledAudits> audits_;
  std::optional<SnapshotSchedule> snapshots_;
  bool has_totals_ = false;  // some rank measures its LPs at each snapshot
  std::string total_;        // across ranks, as of the end of the last Until
  Time now_ = 0;
  std::exception_ptr failure_;
};

}  // namespace twcore
