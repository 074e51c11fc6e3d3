#pragma once

#include <memory>
#include <vector>

#include "cluster/communicator.hpp"
#include "engine/time_warp/worker.hpp"

namespace twcore {

// A rank's workers, each on its thread, and the steps that they take together while no event runs.
// Worker 0 is the calling thread. All ranks must make the calls that say "of all ranks" together.
class WorkerGroup {
 public:
  WorkerGroup(const Worker::Arguments& shared, Communicator& ranks);
  ~WorkerGroup();
  WorkerGroup(WorkerGroup&&) = delete;

  std::size_t Size() const { return workers_.size(); }
  Worker& operator[](std::size_t id) const { return *workers_[id]; }

  // Calls job(id, worker) on each worker's thread. Rethrows the lowest worker's exception.
  template <class Job>
  void InParallel(Job&& job) {
    store_.InParallel([&](unsigned id) { job(id, *workers_[id]); });
  }

  // Delivers every event that is in transit, and says what the workers of all ranks then hold.
  DrainReport DeliverAll();

  // The earliest halting event of all ranks. There must be one.
  Halt TakeEarliestHalt();

  // Of the events of all ranks that are processed and not before `from`, the n-th latest.
  EventKey NthLatestProcessed(const EventKey& from, std::uint64_t n);

  // Writes all that the workers of all ranks hold of printed text, on rank 0. It must be committed.
  void WriteOutput();

 private:
  DrainReport DeliverWithinRank();
  void CollectOutput();

  Communicator& ranks_;
  RankTransport* transport_;  // null with no other ranks
  CommittedOutput& output_;
  LpStore& store_;
  std::vector<std::unique_ptr<Worker>> workers_;
  std::vector<DrainReport> reports_;  // by worker
};

}  // namespace twcore
