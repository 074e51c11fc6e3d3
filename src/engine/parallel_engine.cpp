#include "engine/parallel_engine.hpp"

#include <algorithm>

namespace twcore {

ParallelEngine::ParallelEngine(const Config& config, const detail::Model& model, HostLink& host)
    : seed_(config.seed),
      commons_(config, model, host),
      workers_(config.threads),
      crew_(commons_.placement.cpus, commons_.placement.crowded) {
  crew_.Run(
      [&](unsigned id) { workers_[id] = std::make_unique<Worker>(id, config, model, commons_); });
}

ParallelEngine::~ParallelEngine() {
  try {
    DeliverAll();
    crew_.Run([this](unsigned id) {
      workers_[id]->ForEachHeldRange([&](std::uint32_t first, std::uint32_t end) {
        for (std::uint32_t lp = first; lp < end; ++lp) {
          commons_.processes[lp].DiscardAll(workers_[id]->Bench());
        }
      });
    });
  } catch (const std::bad_alloc&) {
    // Only blocks too large for the pools are lost, and the run has already failed for memory.
  }
}

void ParallelEngine::Construct() {
  // Workers start with ascending ranges, so the lowest worker's error is the lowest LP's.
  crew_.Run([this](unsigned id) {
    workers_[id]->ForEachHeldRange([&](std::uint32_t first, std::uint32_t end) {
      for (std::uint32_t lp = first; lp < end; ++lp) workers_[id]->Construct(lp, seed_);
    });
  });
  DeliverAll();
}

Rest ParallelEngine::Advance(Time horizon) {
  if (NextEventTime() >= horizon) return {horizon, {}};
  Coordinator& coordinator = commons_.coordinator;
  coordinator.Start(NextEventTime(), horizon);
  crew_.Run([&](unsigned id) {
    try {
      workers_[id]->Run();
    } catch (...) {
      coordinator.Abort();
      throw;
    }
  });

  const Verdict& verdict = coordinator.Last();
  Rest rest{std::min(verdict.gvt, horizon), {}};
  if (verdict.halted) {
    for (const auto& worker : workers_) {
      const Halt* halt = worker->EarliestHalt();
      if (halt != nullptr && (!rest.halt || halt->key < rest.halt->key)) rest.halt = *halt;
    }
  }
  if (rest.time < horizon) {
    const EventKey cut = rest.halt ? rest.halt->key : EventKey::StartOf(rest.time);
    crew_.Run([&](unsigned id) { workers_[id]->RollBackTo(cut); });
  }
  DeliverAll();
  // Every LP is unparked, so that the earliest pending time covers them all again.
  for (const auto& worker : workers_) worker->Unpark(rest.halt ? rest.time : -1);
  return rest;
}

void ParallelEngine::DeliverAll() {
  for (bool sent = true; sent;) {
    sent = false;
    for (const auto& worker : workers_) sent |= worker->Exchange();
  }
}

Time ParallelEngine::NextEventTime() {
  Time next = kNever;
  for (const auto& worker : workers_) next = std::min(next, worker->Earliest());
  return next;
}

Time ParallelEngine::LastEventTime() const {
  Time last = -1;
  for (const Process& process : commons_.processes) last = std::max(last, process.LastTime());
  return last;
}

void ParallelEngine::ForEachRange(const RangeVisitor& visit) {
  crew_.Run([&](unsigned id) {
    workers_[id]->ForEachHeldRange([&](std::uint32_t first, std::uint32_t end) {
      visit(first, end, workers_[id]->Bench().executor);
    });
  });
}

void ParallelEngine::Describe(Report& report) const {
  for (const auto& worker : workers_) worker->Bench().counters.AddTo(report);
  report.warnings = commons_.recovery.Warnings();
  report.threads = workers_.size();
  report.gvt_rounds = commons_.coordinator.Rounds();
  report.window = commons_.coordinator.Last().pace.window;
}

}  // namespace twcore
