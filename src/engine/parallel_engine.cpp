#include "engine/parallel_engine.hpp"

#include <algorithm>

namespace twcore {

ParallelEngine::ParallelEngine(const Config& config, const detail::Model& model, HostLink& host)
    : commons_(config, model, host),
      workers_(config.threads),
      crew_(commons_.placement.cpus, commons_.placement.crowded) {
  crew_.Run([&](unsigned id) { workers_[id] = std::make_unique<Worker>(id, commons_); });
}

ParallelEngine::~ParallelEngine() {
  try {
    DeliverAll();
    commons_.host.output.SetCallback([](std::string_view) {});  // what is left never committed
    ReleaseOutput();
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
      for (std::uint32_t lp = first; lp < end; ++lp) workers_[id]->Construct(lp);
    });
  });
  DeliverAll();
}

Rest ParallelEngine::Advance(Time horizon) {
  Rest rest{horizon};
  while (NextEventTime() < horizon) {
    RunWorkers(horizon);
    rest = ComeToRest(horizon);
    if (!rest.halt || !rest.halt->overdue) break;
    // Nothing comes before the overdue event, so it is real.
    commons_.patience.Grow(*std::exchange(rest.halt, std::nullopt));
    if (commons_.host.ShouldStop()) break;
  }
  ReleaseOutput();
  return rest;
}

void ParallelEngine::RunWorkers(Time horizon) {
  commons_.coordinator.Start(NextEventTime(), horizon);
  crew_.Run([this](unsigned id) {
    try {
      workers_[id]->Run();
    } catch (...) {
      commons_.coordinator.Abort();
      throw;
    }
  });
  if (commons_.snapshots.IsBusy())
    crew_.Run([this](unsigned id) { workers_[id]->FinishSnapshot(); });
}

// Undoes what lies beyond the point where the workers stopped.
Rest ParallelEngine::ComeToRest(Time horizon) {
  const Verdict& verdict = commons_.coordinator.Last();
  Rest rest{std::min(verdict.gvt, horizon)};
  if (commons_.snapshots.HasStopped()) {
    rest = {.time = commons_.snapshots.When(), .agreed = true};
    commons_.snapshots.Reset();
  } else if (verdict.halted) {
    for (const auto& worker : workers_) {
      const Halt* halt = worker->EarliestHalt();
      if (halt != nullptr && (!rest.halt || halt->key < rest.halt->key)) rest.halt = *halt;
    }
  }
  if (rest.time < horizon) {
    const EventKey cut =
        rest.halt && !rest.halt->overdue ? rest.halt->key : EventKey::StartOf(rest.time);
    crew_.Run([&](unsigned id) { workers_[id]->RollBackTo(cut); });
  }
  DeliverAll();
  // Every LP is unparked, so that the earliest pending time covers them all again.
  for (const auto& worker : workers_) worker->Unpark(rest.halt ? rest.time : -1);
  return rest;
}

void ParallelEngine::ReleaseOutput() {
  BlockPool& pool = workers_[0]->Bench().pool;
  for (const auto& worker : workers_)
    commons_.host.output.Collect(worker->Bench().texts, kNever, pool);
  commons_.host.output.Release(kNever, pool);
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

std::size_t ParallelEngine::PendingBytes() const {
  std::size_t bytes = 0;
  for (const Process& process : commons_.processes) bytes += process.PendingBytes();
  return bytes;
}

std::uint64_t ParallelEngine::CommittedEvents() const {
  std::uint64_t events = 0;
  for (const auto& worker : workers_)
    events += worker->Bench().counters.processed - worker->Bench().counters.undone;
  return events;
}

void ParallelEngine::Describe(Report& report) const {
  for (const auto& worker : workers_) worker->Bench().counters.AddTo(report);
  report.warnings = commons_.recovery.Warnings();
  commons_.snapshots.Describe(report);
  report.threads = workers_.size();
  report.gvt_rounds = commons_.coordinator.Rounds();
  report.window = commons_.coordinator.Last().pace.window;
}

}  // namespace twcore
