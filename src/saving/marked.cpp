#include "saving/marked.hpp"

#include <fmt/format.h>

#include <atomic>
#include <system_error>

#include <twcore/core/error.hpp>

#include "checkpoint/logs.hpp"
#include "run/reporting.hpp"
#include "saving/batches.hpp"

namespace twcore::detail {
namespace {

// The copy that can undo a load goes to disk if it is larger than this. In memory it is quicker,
// but the load then needs room for two simulations.
constexpr std::int64_t kMostUndoBytesInMemory = 8 << 20;

std::size_t CheckedBytes(LpStore& store) {
  const CheckedHeap* checked = store.CallerExecutor().Areas().Checked();
  return checked != nullptr ? checked->LiveBytes() : 0;
}

std::int64_t BytesToCopy(Run& run) {
  constexpr std::size_t kHeader = sizeof(LpRegisters) + 2 * sizeof(std::uint64_t);
  LpStore& store = run.Store();
  std::size_t bytes = store.PendingBytes() + CheckedBytes(store);
  for (const LocalLp lp : run.GetPartition().All()) {
    bytes += kHeader + store.At(lp).state.arena.CopyBytes();
  }
  return static_cast<std::int64_t>(bytes);
}

}  // namespace

bool Marked::IsPossible(Run& run) {
  if (run.Store().CallerExecutor().Areas().Checked() == nullptr) return true;
  return run.Store().RootOf({}) == nullptr || IsLpBlock(run.Store().RootOf({}));
}

Marked::Marked(Run& run, Communicator& ranks, Purpose purpose)
    : point_(run.Settle()), memory_(run.Memory()) {
  if (purpose == kBookmark && memory_->Limit() != 0) {
    const std::int64_t bytes = BytesToCopy(run);
    if (ranks.Any(memory_->Total() + bytes > memory_->Limit())) {
      throw MemoryError(
          fmt::format("a bookmark of {} would pass the memory limit of {}: {}", Mebibytes(bytes),
                      Mebibytes(memory_->Limit()), DescribeMemory(run.Store(), *memory_)),
          run.ReportSoFar());
    }
  }
  ranks.Try([&] {
    try {
      if (purpose == kUndoLoad && BytesToCopy(run) > kMostUndoBytesInMemory) {
        try {
          return Copy(run, Tape::kOnDisk);
        } catch (const std::system_error&) {
          states_.clear();
        }
      }
      Copy(run, Tape::kInMemory);
    } catch (const std::bad_alloc&) {
      throw Error("out of memory for a copy of the simulation");
    }
  });
  if (purpose != kBookmark) return;
  charged_ = static_cast<std::int64_t>(events_->Bytes() + CheckedBytes(run.Store()));
  for (const auto& tape : states_) charged_ += static_cast<std::int64_t>(tape->Bytes());
  memory_->Charge(MemoryAccount::kBookmarks, charged_);
}

Marked::~Marked() { memory_->Charge(MemoryAccount::kBookmarks, -charged_); }

void Marked::Copy(Run& run, Tape::Place place) {
  LpStore& store = run.Store();
  const LpArray lps = store.Lps();
  Batches batches(run.GetPartition().Count());
  states_.resize(store.Shards());
  std::atomic<std::size_t> next_tape{0};
  store.OnEachThread([&](Executor&) {
    const FileSizeGuard guard;
    Tape& tape = *(states_[next_tape++] = std::make_unique<Tape>(place));
    batches.TakeEach([&](LocalLps batch) {
      tape.Put(batch);
      for (const LocalLp lp : batch) {
        WriteFullLog(lps[lp].state,
                     [&tape](const void* data, std::size_t bytes) { tape.Write(data, bytes); });
      }
    });
    tape.Finish();
  });

  const FileSizeGuard guard;
  events_.emplace(place);
  store.ForEachPendingSet([&](PendingSet& pending) {
    pending.ForEachLive([&](const Event& event) { events_->Write(&event, event.Bytes()); });
  });
  events_->Finish();
  if (CheckedHeap* checked = store.CallerExecutor().Areas().Checked()) checked_ = checked->Keep();
}

void Marked::RestoreStates(LpStore& store) const {
  const LpArray lps = store.Lps();
  std::atomic<std::size_t> next_tape{0};
  store.OnEachThread([&](Executor&) {
    for (Tape::Reader in(*states_[next_tape++]); in.Remaining() != 0;) {
      LocalLps batch{};
      in.Read(&batch, sizeof(batch));
      for (const LocalLp lp : batch) {
        ReadFullLog(lps[lp].state, [&in](void* data, std::size_t bytes) { in.Read(data, bytes); });
        lps[lp].intact = true;
      }
    }
  });
  if (CheckedHeap* checked = store.CallerExecutor().Areas().Checked()) checked->Restore(checked_);
}

void Marked::Rewind(Run& run, std::optional<std::uint64_t> seed) const {
  RunPoint point = point_;
  // With the time mixed in, the run's own seed does not repeat the numbers of its start.
  if (seed) seed = RandomStream(*seed, BitsOf(point.now))();
  if (seed && point.tie_seed) point.tie_seed = seed;
  if (seed) point.stream_seed = *seed;
  const auto fill = [&](LpStore& store) {
    RestoreStates(store);
    for (const LocalLp lp : seed ? run.GetPartition().All() : LocalLps{}) {
      LpRegisters& registers = store.At(lp).state.registers;
      registers.random = RandomStream(*seed, run.GetPartition().IdOf(lp));
      NamedStreams::Reseed(registers, {*seed, run.GetPartition().IdOf(lp)});
    }
    for (Tape::Reader in(*events_); in.Remaining() != 0;) {
      Event header{};
      in.Read(&header, sizeof(header));
      header.epoch = 0;
      header.is_in_run = false;
      auto* const event =
          new (store.CallerExecutor().Pool().Allocate(header.Bytes())) Event(header);
      in.Read(event->Payload(), header.Bytes() - sizeof(header));
      store.Adopt(event);
    }
  };
  try {
    run.GoTo(point, fill);
  } catch (...) {
    run.Fail(std::current_exception());
    throw;
  }
}

}  // namespace twcore::detail
