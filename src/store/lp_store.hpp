#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "audit/checker.hpp"
#include "commit/stop_request.hpp"
#include "events/global_view.hpp"
#include "lp/lp_record.hpp"
#include "lp/rollback/logical_process.hpp"
#include "lp/shard.hpp"
#include "platform/cpus/thread_pool.hpp"
#include "schedule/placement.hpp"
#include "settings/run_config.hpp"

namespace twcore {

// Owns a rank's LPs, their memory, their pending events, and the threads that work on them. It
// outlives engines, which only advance time. Steering, bookmarks, saved runs, audits and snapshots
// work on it while it is at rest.
//
// Invariants, at rest:
// 1. All LPs are committed to one time, and no thread works.
// 2. Each pending event is in the shard that the view names as its LP's holder, or else is unrouted
//    until the next Engine::Settle.
// 3. States hold addresses in the table and in the shards' areas, so neither ever moves.
class LpStore {
 public:
  // A constructor's arguments, by name. All that they refer to outlives the store.
  struct Arguments {
    const RunConfig& config;
    const detail::Model& model;
    const Partition& partition;
    MemoryAccount& memory;
    const StopRequest& stop;
    unsigned cpu_sharers;
  };

  static std::size_t TableBytesPerLp(const Config& config) {
    return config.sequential ? sizeof(LpRecord) : sizeof(LogicalProcess);
  }

  explicit LpStore(const Arguments& run);
  ~LpStore();
  LpStore(LpStore&&) = delete;

  // Runs every LP's constructor. Throws the ModelError of the lowest LP that fails.
  void Construct();

  // Runs the destructors of those that are intact.
  void Destroy(Time now);

  // As Executor::Edit, and adopts what that sends.
  std::optional<std::string> Edit(LocalLp lp, Time now, std::uint64_t number,
                                  const std::function<void(Context&, void*)>& change);

  // Takes over an event or a text that comes from the pool of one of the shards.
  void Adopt(Event* event);

  // With no engine, also after a failure: drops every event and all of the LPs' past. Their states
  // stay. What runs from now on sees the model's present seeds.
  void Clear();

  // Gives each group, with its pending events, to the shard that holder_of(group) names.
  void Reassign(const std::function<unsigned(GroupId)>& holder_of);

  LpArray Lps() const;
  LpRecord& At(LocalLp lp) const { return Lps()[lp]; }
  const void* RootOf(LocalLp lp) const { return At(lp).state.registers.root; }
  const Partition& GetPartition() const { return run_.partition; }

  // Shard 0 is that of the calling thread, which should keep to CallerCpus unless those are none.
  unsigned Shards() const { return static_cast<unsigned>(events_->shards.size()); }
  Shard& operator[](unsigned id) const { return *events_->shards[id]; }
  Executor& CallerExecutor() const { return (*this)[0].executor; }
  std::span<const unsigned> CallerCpus() const { return placement_.cpus[0]; }

  // Calls job(id) on each shard's thread. Rethrows the lowest one's exception.
  void InParallel(const std::function<void(unsigned)>& job) { threads_.Run(job); }

  // The same for work that no interrupt may disturb, with the thread's executor.
  void OnEachThread(const std::function<void(Executor&)>& job);

  // Calls visit(lps, executor) for ranges that cover all LPs, mostly on their holders' threads.
  using RangeVisitor = std::function<void(LocalLps, Executor&)>;
  void ForEachRange(const RangeVisitor& visit);

  void ForEachPendingSet(const std::function<void(PendingSet&)>& visit) const;
  std::size_t PendingBytes() const;

  // For the parallel engine.
  LpTable& Processes() { return processes_; }
  GlobalView& View() const { return events_->view; }
  const Placement& GetPlacement() const { return placement_; }

  // For --check. The first is null without it. The second throws ModelError for an LP that a saved
  // run would not bring back.
  Checker* GetChecker() const { return checker_.get(); }
  void CheckSerialize(Time now);

 private:
  // All that Clear replaces.
  struct Events {
    Events(const Arguments& run);
    ~Events();

    CentralFreeLists blocks;
    GlobalView view;
    std::vector<std::unique_ptr<Shard>> shards;
  };

  std::unique_ptr<Events> MakeEvents();
  void MakeChecker();
  void ConstructLp(LocalLp lp, unsigned shard);

  const Arguments run_;
  Placement placement_;
  ThreadPool threads_;
  MappedArray<LpRecord> records_;  // the sequential engine needs no more; the other has none
  LpTable processes_;
  std::unique_ptr<Events> events_;
  std::unique_ptr<SerializeCheck> serialize_check_;
  std::unique_ptr<Checker> checker_;
};

}  // namespace twcore
