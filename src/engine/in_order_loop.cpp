#include "engine/in_order_loop.hpp"

#include "platform/assert.hpp"

namespace twcore {

InOrderLoop::InOrderLoop(const Config& config, const HostControls& host, const Partition& partition,
                         LpArray lps, Executor& executor, BlockPool& pool, PendingSet& pending,
                         Checker* checker)
    : host_(host),
      partition_(partition),
      lps_(lps),
      executor_(executor),
      pool_(pool),
      pending_(pending),
      checker_(checker),
      containment_(config.contain, executor) {}

std::optional<StopPoint> InOrderLoop::Advance(Goal& goal, const Turn& turn) {
  std::optional<StopPoint> stop;
  containment_.Run(
      [&] {
        if (stop) return;
        stop =
            partition_.IsReordered() ? RunEvents<true>(goal, turn) : RunEvents<false>(goal, turn);
      },
      [&](Halt halt) { stop = HaltAt(std::move(halt)); });
  return stop;
}

// The queue has fetched the events. This fetches their LPs, and then what those point to.
template <bool Reordered>
inline void InOrderLoop::Prefetch() {
  constexpr std::uint32_t kAhead = 4;
  const auto fetch_lp = [this](const Event& event) {
    event.PrefetchPayload();
    PrefetchForWrite(&ReceiverOf<Reordered>(event));
    PrefetchForWrite(&ReceiverOf<Reordered>(event).intact);
  };
  const auto fetch_object = [this](const Event& event) {
    LpRecord& lp = ReceiverOf<Reordered>(event);
    lp.PrefetchObject();
    if (lp.state.arena.IsChurning()) lp.state.arena.PrefetchHeader();
  };
  const std::uint32_t at_hand = pending_.AtHand();
  // The queue has just sorted more events. The stages below look further ahead than the first few.
  if (at_hand > std::exchange(at_hand_, at_hand) + 3 * kAhead) [[unlikely]] {
    for (std::uint32_t at = 0; at < 3 * kAhead; ++at) fetch_lp(*pending_.Peek(at));
    for (std::uint32_t at = 0; at < 2 * kAhead; ++at) fetch_object(*pending_.Peek(at));
  }
  if (at_hand > 3 * kAhead) fetch_lp(*pending_.Peek(3 * kAhead));
  if (at_hand > 2 * kAhead) fetch_object(*pending_.Peek(2 * kAhead));
  if (at_hand > kAhead) ReceiverOf<Reordered>(*pending_.Peek(kAhead)).PrefetchPointees();
}

template <bool Reordered>
std::optional<StopPoint> InOrderLoop::RunEvents(Goal& goal, const Turn& turn) {
  for (const Event* first = pending_.First(); first != nullptr && first->key.time < goal.horizon;
       first = pending_.First()) {
    if (events_ >= next_poll_ && !Poll(goal, turn)) return std::nullopt;
    // A stop waits for the next timestamp, so that all states belong to one time.
    if ((pause_ || host_.stop.ShouldStop()) && first->key.time > std::max(now_, turn.unfinished)) {
      return StopPoint{.time = first->key.time, .paused = std::exchange(pause_, false)};
    }
    Event* event = running_ = pending_.TakeFirst();
    Prefetch<Reordered>();
    if (event->IsTimer()) [[unlikely]] {
      pending_.ForgetTimer(*event);
    }
    LpRecord& lp = ReceiverOf<Reordered>(*event);
    if (!(checker_ != nullptr ? checker_->Execute(lp, *event) : executor_.Execute(lp, *event))) {
      return HaltAt(executor_.TakeHalt(*event));
    }
    TWCORE_ASSERT(event->key.time >= now_, "time does not go back in the in-order loop");
    now_ = event->key.time;
    Discard(event, pool_);
    executor_.TakeSent([this](Event* sent) { Deliver(sent); });
    if (++events_ == goal.events) [[unlikely]] {
      goal.ReachCountAt(now_);
    }
  }
  return StopPoint{goal.horizon};
}

StopPoint InOrderLoop::HaltAt(Halt halt) {
  if (halt.error) lps_[partition_.LocalOf(halt.lp)].intact = false;
  Discard(running_, pool_);
  pending_.DropStops(halt.key.time);
  return {halt.key.time, std::move(halt)};
}

void InOrderLoop::Deliver(Event* sent) {
  if (sent->kind == EventKind::kOutput) [[unlikely]] {
    host_.output.Write(sent, pool_);
  } else {
    pending_.Take(sent);
  }
}

// Attends to the host about every 100 microseconds, however long events take. False if the turn is
// over.
bool InOrderLoop::Poll(const Goal& goal, const Turn& turn) {
  const Ticks now = ReadTicks();
  const bool too_soon = now - std::exchange(polled_at_, now) < Microseconds(100);
  poll_gap_ = too_soon ? std::min<std::uint64_t>(2 * poll_gap_, 1024)
                       : std::max<std::uint64_t>(poll_gap_ / 4, 1);
  next_poll_ = events_ + poll_gap_;
  pause_ = host_.trigger.IsDue() || now >= goal.pause_at;
  if (host_.progress.IsSampleDue(now)) {
    host_.progress.AddSample({.gvt = pending_.FirstKey().time,
                              .events = turn.before.events + events_,
                              .processed = turn.before.processed + events_,
                              .rollbacks = turn.before.rollbacks},
                             pending_.Size());
  }
  return !turn.is_over || !turn.is_over();
}

}  // namespace twcore
