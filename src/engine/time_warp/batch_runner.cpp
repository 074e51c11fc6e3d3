#include "engine/time_warp/batch_runner.hpp"

#include <algorithm>

namespace twcore {
namespace {

// A longer batch reads the clock less often, but what it sends arrives later.
constexpr float kEventsPerBatch = 64;

// A turn has this many events, or as many as the LP had in the window if that is more. With no
// limit, an LP that keeps sending itself events could starve the LP whose straggler would stop it.
constexpr std::uint32_t kEventsPerTurn = 128;

// Timing an LP's turn costs as much as a small event, so with those only one batch in this many is
// timed turn by turn, for the LPs' loads.
constexpr std::uint32_t kBatchesPerSample = 16;

}  // namespace

BatchRunner::BatchRunner(LpTable& lps, Scheduler& scheduler, EventProcessor& processor,
                         Router& router, WorkStealing& stealing,
                         const Reconstruction& reconstruction, WorkerClock& clock,
                         const Counters& counters, Forcing forcing)
    : lps_(lps),
      scheduler_(scheduler),
      processor_(processor),
      router_(router),
      stealing_(stealing),
      reconstruction_(reconstruction),
      clock_(clock),
      counters_(counters),
      forcing_(forcing) {}

// False if an event has halted.
inline bool BatchRunner::RunLp(LocalLp lp, std::uint32_t most) {
  TWCORE_ASSERT(router_.MayRun(lp), "only its holder runs an LP");
  WindowEvents& window = scheduler_.Window();
  const bool goes_on = processor_.Run(lps_[lp], inbox_, window.End(), most);
  if (!goes_on) [[unlikely]] {
    scheduler_.SetHalt(processor_.TakeHalt(lps_[lp], *inbox_.Top()));
  }
  inbox_.TakeAll([&](Event* event) { window.Add(event, lp); });
  return goes_on;
}

void BatchRunner::Run() {
  WindowEvents& window = scheduler_.Window();
  const std::uint64_t processed = counters_.processed;
  const bool is_slow = processor_.HasSlowEvents();
  const float most_events = std::clamp(
      static_cast<float>(clock_.Slice()) / (processor_.EventCost() + 1), 1.0F, kEventsPerBatch);
  const std::uint64_t batch_end = processed + static_cast<std::uint64_t>(most_events);
  // A snapshot may not be able to interrupt a handler, so it is looked for after each slow event.
  const bool polls = is_slow && reconstruction_.IsExpected();
  const std::uint32_t batches_per_sample = is_slow ? 1 : kBatchesPerSample;
  const bool is_timed = batches_++ % batches_per_sample == 0;
  const bool whole_state = prefetch_policy_.IsOn();
  const bool forces = forcing_.chance > 0;

  bool goes_on = true;
  EventKey before = kFirstKey;
  Ticks mark = is_timed ? ReadTicks() : 0;
  // An LP whose anti-message has overtaken its event processes nothing, so turns are counted too.
  for (auto turns = static_cast<int>(most_events);
       goes_on && turns > 0 && counters_.processed < batch_end && window.HasNext(); --turns) {
    window.Prefetch(whole_state);
    const LocalLp lp = window.TakeNext(inbox_);
    if (whole_state) lps_[lp].PrefetchState();
    if (forces) before = lps_[lp].last;
    goes_on = RunLp(lp, polls ? 1 : std::max(kEventsPerTurn, inbox_.Size()));
    if (forces && goes_on) [[unlikely]] {
      ForceRollback(lps_[lp], before);
    }
    if (!is_timed) continue;
    const Ticks start = std::exchange(mark, ReadTicks());
    stealing_.AddLoad(lp, (mark - start) * batches_per_sample, clock_.Now());
    if (mark - clock_.Now() > clock_.Slice() || (polls && reconstruction_.IsDue())) break;
  }
  if (is_slow) router_.Prefetch();  // the slice is likely to be over
  if (!goes_on) scheduler_.CloseWindow();
  const Ticks took = Finish();
  const std::uint64_t events = counters_.processed - processed;
  prefetch_policy_.Observe(static_cast<double>(took), events);
  if (events == 0) return clock_.Pause();
  processor_.NoteEventCost(static_cast<float>(took) / static_cast<float>(events));
}

// Returns what the batch took.
Ticks BatchRunner::Finish() {
  router_.RouteAll();
  if (scheduler_.Window().IsSpent()) scheduler_.CloseWindow();
  return clock_.EndBatch();
}

// Undoes a random suffix of what the LP has run since `before`.
void BatchRunner::ForceRollback(LogicalProcess& lp, const EventKey& before) {
  if (!forcing_.random.Bernoulli(forcing_.chance)) return;
  std::vector<EventKey> keys;
  EventProcessor::ListProcessed(lp, std::max(before.Next(), processor_.Committed()), keys);
  if (keys.empty()) return;
  processor_.RollBackTo(lp, keys[forcing_.random.Below(keys.size())]);
  // At once, or the LP could run an event of its own that this has just cancelled.
  router_.RouteAll();
}

void BatchRunner::Recover(LocalLp lp, Halt halt) {
  processor_.Abandon(lps_[lp]);
  scheduler_.SetHalt(std::move(halt));
  inbox_.TakeAll([&](Event* event) { scheduler_.Window().Add(event, lp); });
  scheduler_.CloseWindow();
  Finish();
}

}  // namespace twcore
