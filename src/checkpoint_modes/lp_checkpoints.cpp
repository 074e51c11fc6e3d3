#include "checkpoint_modes/lp_checkpoints.hpp"

#include <limits>

#include "checkpoint_modes/incremental_log.hpp"
#include "checkpoint_modes/undo_block.hpp"

namespace twcore {
namespace {

// A short interval does not make it worth asking the autonomic policy more often than this.
constexpr std::uint32_t kEventsPerPlan = 128;

// Undo blocks are freed once this many more have come. Fewer would mean more passes over the log.
constexpr std::uint32_t kFossilsPerPrune = 6;

}  // namespace

std::unique_ptr<Checkpoints> WorkerCheckpointer::Start(const Arena& arena) {
  return std::make_unique<LpCheckpoints>(arena);
}

bool LpCheckpoints::Execute(LpRecord& lp, const Event& event, Time last_time,
                            Checkpointer& worker) {
  Tools& tools = Tools::Of(worker);
  if (done_ >= quiet_until_ || bytes_left_ <= 0) {
    return RecordAndExecute({lp, last_time}, event, tools);
  }
  ++done_;
  bytes_left_ -= static_cast<std::int64_t>(event.Bytes());
  return tools.shard.executor.Execute(lp, event);
}

bool LpCheckpoints::RecordAndExecute(const Subject& subject, const Event& event, Tools& tools) {
  quiet_until_ = 0;
  const bool starts = done_ >= plan_.interval || bytes_left_ <= 0;
  if (starts) StartInterval(subject, event, tools);
  const bool undoable = plan_.interval - done_ <= plan_.undone;
  if ((starts && plan_.checkpoints) || (!undoable && !history_.Log().EndsWithCheckpoint())) {
    Checkpoint(subject, tools);
  }

  recording_ = undoable;
  const bool probed = undoable || (tracking_ && plan_.mode == CheckpointMode::kChunk) ||
                      (policy_.ActiveProfile() != nullptr && tools.setup.HasProbes());
  probing_ = probed;
  const bool succeeded = probed ? ExecuteProbed(subject, event, undoable, tools)
                                : ExecutePlain(subject.lp, event, tools);
  recording_ = probing_ = false;
  ++done_;
  bytes_left_ -= static_cast<std::int64_t>(event.Bytes());
  tools.counters.events_by_mode[static_cast<std::size_t>(plan_.mode)] += succeeded ? 1 : 0;
  if (history_.Log().Size() >= prune_at_) {
    history_.Prune(tools.committed, tools.pools);
    prune_at_ =
        history_.Log().Size() + (undoable ? kFossilsPerPrune : 1) + history_.Log().Size() / 4;
  }
  if (succeeded && plan_.mode == CheckpointMode::kFull && policy_.ActiveProfile() == nullptr) {
    quiet_until_ = plan_.interval;
  }
  return succeeded;
}

void LpCheckpoints::StartInterval(const Subject& subject, const Event& event, Tools& tools) {
  const Arena& arena = subject.lp.state.arena;
  costs_.rollbacks.AddEvents(done_);
  tools.costs.rollback_rate.AddEvents(done_);
  policy_.NoteEvents(done_);
  if (!plan_.checkpoints && done_ != 0) policy_.NoteImages(image_bytes_ / done_);

  const CheckpointSetup& setup = tools.setup;
  const bool is_cheap_to_ask = setup.GetPolicy() == CheckpointChoice::kEvolution ||
                               setup.GetPolicy() == CheckpointChoice::kRandom;
  const bool first = plan_.interval == 0;
  since_plan_ += done_;
  if (first || is_cheap_to_ask || bytes_left_ <= 0 || since_plan_ >= kEventsPerPlan) {
    const Plan next = policy_.NextPlan(event.receiver, arena, costs_, tools.setup, tools.costs);
    since_plan_ = first ? kEventsPerPlan : 0;
    if (next.mode != plan_.mode) {
      tools.counters.mode_switches += first ? 0 : 1;
      StopTracking();
    }
    plan_ = next;
    writes_code_ = plan_.undone != 0 && tools.setup.WritesCode();
  }
  done_ = 0;
  image_bytes_ = 0;
  bytes_left_ = setup.PinnedInterval() != 0
                    ? std::numeric_limits<std::int64_t>::max()
                    : static_cast<std::int64_t>(std::max(arena.CopyBytes(), 2 * kPageBytes));
}

void LpCheckpoints::Checkpoint(const Subject& subject, Tools& tools) {
  const LpState& state = subject.lp.state;
  const bool paged = TracksPages(plan_.mode) && HarvestPages(state.arena, tools);
  const bool incremental = tracking_ && (paged || !dirty_.All()) &&
                           chain_logs_ < kMostIncrementalLogs &&
                           chain_bytes_ < 2 * state.arena.CopyBytes() + kPageBytes;
  FinishedLog log{};
  if (incremental) {
    log = TakeIncrementalLog(state, tools.pools.data, [&](const auto& add) {
      TracksPages(plan_.mode) ? pages_->ForEachDirtyRange(add)
                              : state.arena.ForEachMarkedRange(dirty_.Marks(), add);
    });
    ++chain_logs_;
    chain_bytes_ += log.bytes + plan_.interval * kCacheLine;
  } else {
    if (subject.last_time < tools.committed.time) history_.Log().Clear(tools.pools);
    const Ticks start = ReadTicks();
    log = TakeFullLog(state, tools.pools.data);
    policy_.NoteFullLog(log.bytes, ReadTicks() - start, tools.costs);
    chain_logs_ = 0;
    chain_bytes_ = 0;
    prune_at_ = 0;
  }
  AppendLog(log, subject.last_time, tools);
  dirty_.Clear();
  tracking_ = paged || plan_.mode == CheckpointMode::kChunk;
}

bool LpCheckpoints::HarvestPages(const Arena& arena, Tools& tools) {
  if (!pages_) {
    PageTracker& tracker = tools.setup.Tracker();
    pages_.emplace(arena, tracker, *tools.setup.CostsIfMeasured());
  }
  if (pages_->Harvest(plan_.mode == CheckpointMode::kBuddy)) return true;
  tools.setup.NoteOutOfMappings();
  tracking_ = false;
  return false;
}

bool LpCheckpoints::ExecutePlain(LpRecord& lp, const Event& event, Tools& tools) {
  WriteProfile* const profile = policy_.ActiveProfile();
  if (profile != nullptr) profile->NotePages();
  // The first event after a checkpoint finds its state in cache, as one that coasts forward does.
  // While pages are tracked, its time would be that of their faults.
  const bool timed = done_ == 0 && !tracking_;
  const Ticks start = timed ? ReadTicks() : 0;
  const bool succeeded = tools.shard.executor.Execute(lp, event);
  if (timed) costs_.event.Add(static_cast<float>(ReadTicks() - start));
  if (profile != nullptr) {
    profile->ComparePages();
    policy_.EndProfiledEvent(0);
  }
  return succeeded;
}

bool LpCheckpoints::ExecuteProbed(const Subject& subject, const Event& event, bool undoable,
                                  Tools& tools) {
  WriteSink* const profile = policy_.ActiveProfile();
  WriteSink* sink = nullptr;
  if (undoable) {
    tools.recorder.undo.Start(subject.lp.state);
    sink = &tools.recorder.undo;
  } else if (plan_.mode == CheckpointMode::kChunk) {
    sink = &dirty_;
  }
  tools.recorder.probes.Begin(subject.lp.state.arena, sink != nullptr ? *sink : *profile,
                              sink != nullptr ? profile : nullptr);

  const bool timed = done_ % 16 == 0 && !(tracking_ && TracksPages(plan_.mode));
  const Ticks start = timed ? ReadTicks() : 0;
  const bool succeeded = tools.shard.executor.ExecuteProbed(subject.lp, event);
  const Ticks ran = timed ? ReadTicks() : 0;
  const Probes::Totals totals = EndProbes(subject.last_time, undoable, profile != nullptr, tools);

  if (timed && !totals.unseen) {
    // A third or so of a store's cost is its probe, inside the event. The rest is its block.
    const auto stores = static_cast<float>(totals.stores);
    if (undoable && profile == nullptr) {
      tools.costs.store_cost.Add(1.5F * static_cast<float>(ReadTicks() - ran) /
                                 (stores + kStoresPerBlock));
    }
    const auto took = static_cast<float>(ran - start);
    costs_.event.Add(std::max(took - stores * tools.costs.store_cost.Get() / 3, took / 4));
  }
  tools.counters.unseen_writes += totals.unseen ? 1 : 0;
  if (profile != nullptr) policy_.EndProfiledEvent(totals.stores);
  return succeeded;
}

void LpCheckpoints::AppendLog(const FinishedLog& log, Time last_time, Tools& tools) {
  history_.Log().Append(log.buffer, history_.End(), last_time);
  tools.counters.Count(log.buffer.kind, log.bytes);
}

template <class Writes>
void LpCheckpoints::AppendUndoBlock(Time last_time, const Writes& writes, Tools& tools) {
  const FinishedLog block = writes_code_ ? WriteUndoCode(writes, tools.pools.code)
                                         : WriteUndoData(writes, tools.pools.data);
  AppendLog(block, last_time, tools);
}

inline Probes::Totals LpCheckpoints::EndProbes(Time last_time, bool undoable, bool profiled,
                                               Tools& tools) {
  if (undoable && !profiled) {
    if (const auto words = tools.recorder.probes.EndIfFewWords(UndoRecorder::kLeastWordsByChunk)) {
      AppendUndoBlock(last_time, tools.recorder.undo.FinishFew(*words), tools);
      return {words->size(), false};
    }
  }
  const Probes::Totals totals = tools.recorder.probes.End();
  if (undoable) KeepUndoBlock(last_time, tools);
  return totals;
}

void LpCheckpoints::KeepUndoBlock(Time last_time, Tools& tools) {
  const UndoList list = tools.recorder.undo.Finish();
  AppendUndoBlock(last_time, list, tools);
  image_bytes_ += list.images.size();
  bytes_left_ -= static_cast<std::int64_t>(list.images.size());
  if (list.images.size() > kPageBytes) prune_at_ = 0;
}

std::uint32_t LpCheckpoints::Abandon(LpRecord& lp, Time last_time, Checkpointer& worker) {
  Tools& tools = Tools::Of(worker);
  if (std::exchange(probing_, false)) tools.recorder.probes.End();
  if (std::exchange(recording_, false)) KeepUndoBlock(last_time, tools);
  return Rewind(0, lp, tools);
}

std::uint32_t LpCheckpoints::RollBack(LpRecord& lp, Suffix undone, Checkpointer& worker) {
  costs_.rollbacks.AddRollback();
  Tools::Of(worker).costs.rollback_rate.AddRollback();
  return Rewind(History::LengthOf(undone), lp, Tools::Of(worker));
}

// Undoes the last `length` of the history, and the event that is running if there is one.
std::uint32_t LpCheckpoints::Rewind(Position length, LpRecord& lp, Tools& tools) {
  StopTracking();
  const std::uint32_t replayed =
      history_.RollBackTo(history_.End() - length, lp, tools.shard.executor, tools.pools);
  if (plan_.checkpoints && replayed != 0) done_ = replayed;
  quiet_until_ = 0;
  return replayed;
}

std::uint32_t LpCheckpoints::Revisit(LpRecord& lp, Suffix undone, std::optional<Time> needed,
                                     Executor& executor, Checkpointer& worker) {
  if (recording_) {
    Tools::Of(worker).recorder.UndoRunningEvent(lp.state.arena);
    if (undone.events == 0) return 0;
  }
  return history_.Revisit(history_.End() - History::LengthOf(undone), needed, lp, executor);
}

void LpCheckpoints::Reclaim(bool all, Checkpointer& worker) {
  const Tools& tools = Tools::Of(worker);
  if (history_.Log().Size() == 0) return;
  if (!all) return history_.Prune(tools.committed, tools.pools);
  StopTracking();
  history_.Clear(tools.pools);
  quiet_until_ = 0;
}

void LpCheckpoints::StopTracking() {
  tracking_ = false;
  if (pages_) pages_->Release();
}

}  // namespace twcore
