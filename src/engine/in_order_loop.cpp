#include "engine/in_order_loop.hpp"

#include "platform/debug/assert.hpp"

namespace twcore {
namespace {

// A longer batch has fewer events at its start whose LPs are not yet fetched. But the larger its
// share of all pending events, the more new ones fall inside it, and must wait in a heap.
constexpr std::size_t kMostBatch = 400;
constexpr std::size_t kLeastBatch = 24;
constexpr std::size_t kBatchesInQueue = 12;

// So few events are quicker in that heap alone than by way of batches. With twice as many or more
// in it, a batch ends.
constexpr std::size_t kFewEvents = 24;

// Events between two stages of prefetching. Running this many takes about as long as a cache miss.
constexpr std::size_t kStage = 4;

}  // namespace

template <bool IsPlain>
class InOrderLoop::Host {
 public:
  explicit Host(InOrderLoop& self) : self_(self), lps_(self.lps_) {}

  // For a batch's first events, which the stages below come too late for.
  void PrefetchFirst(std::span<const TimedEvent> events) const {
    for (const TimedEvent& timed : events.first(std::min(3 * kStage, events.size()))) {
      FetchLp(timed);
    }
    for (const TimedEvent& timed : events.first(std::min(2 * kStage, events.size()))) {
      FetchObject(timed);
    }
  }

  [[gnu::always_inline]] bool MayRun(const Event& event, const TimedEvent* rest) {
    if (rest != std::exchange(fetched_, rest)) {
      FetchLp(rest[3 * kStage]);
      FetchObject(rest[2 * kStage]);
      LpOf(*rest[kStage].event).PrefetchPointees();
    }
    if (self_.events_ < self_.next_look_ && !self_.host_.stop.ShouldStop()) [[likely]] {
      return true;
    }
    return self_.Look(event);
  }

  [[gnu::always_inline]] bool Execute(const Event& event) {
    const bool checks = !IsPlain && self_.checker_ != nullptr;
    LpRecord& lp = LpOf(event);
    if (!(checks ? self_.checker_->Execute(lp, event) : self_.executor_.Execute(lp, event)))
        [[unlikely]] {
      self_.stop_ = {event.key.time, self_.executor_.TakeHalt(event)};
      return false;
    }
    TWCORE_ASSERT(event.key.time >= self_.now_, "time does not go back in the in-order loop");
    self_.now_ = event.key.time;
    ++self_.events_;
    return true;
  }

  bool Takes(const Event&) const { return true; }
  void TakeText(Event* text) const { self_.host_.output.Write(text, self_.pool_); }
  void NoteCancelling(Event&) const {}

 private:
  LpRecord& LpOf(const Event& event) const {
    return lps_[IsPlain ? LocalLp{event.receiver} : self_.partition_.LocalOf(event.receiver)];
  }
  [[gnu::always_inline]] void FetchLp(const TimedEvent& timed) const {
    LpRecord& lp = LpOf(*timed.event);
    PrefetchForWrite(&lp);
    PrefetchForWrite(&lp.intact);
  }
  [[gnu::always_inline]] void FetchObject(const TimedEvent& timed) const {
    LpRecord& lp = LpOf(*timed.event);
    lp.PrefetchObject();
    if (lp.state.arena.IsChurning()) lp.state.arena.PrefetchHeader();
  }

  InOrderLoop& self_;
  const LpArray lps_;
  const TimedEvent* fetched_ = nullptr;
};

InOrderLoop::InOrderLoop(const Config& config, const HostControls& host, LpStore& store)
    : host_(host),
      partition_(store.GetPartition()),
      lps_(store.Lps()),
      executor_(store[0].executor),
      pool_(store[0].pool),
      pending_(store[0].pending),
      checker_(store.GetChecker()),
      containment_(config.contain, executor_),
      mail_(pending_),
      loop_(executor_, pool_, pending_, mail_) {}

std::optional<StopPoint> InOrderLoop::Advance(Goal& goal, const Stretch& stretch) {
  goal_ = &goal;
  stretch_ = &stretch;
  stop_.reset();
  is_over_ = false;
  next_look_ = 0;
  try {
    containment_.Run(
        [this] {
          partition_.IsReordered() || checker_ != nullptr ? RunBatches<false>()
                                                          : RunBatches<true>();
        },
        [this](Halt halt) {
          stop_ = {halt.key.time, std::move(halt)};
        });
  } catch (...) {
    CloseBatch();
    throw;
  }
  CloseBatch();
  if (stop_ && stop_->halt) {
    if (stop_->halt->error) lps_[partition_.LocalOf(stop_->halt->lp)].intact = false;
    pending_.DropStops(stop_->time);
  }
  return std::move(stop_);
}

template <bool IsPlain>
void InOrderLoop::RunBatches() {
  while (!stop_ && !is_over_) {
    if (events_ == goal_->events) goal_->ReachCountAt(now_);
    if (!OpenBatch()) {
      stop_ = {goal_->horizon};
      return;
    }
    Host<IsPlain> host(*this);
    host.PrefetchFirst(batch_.events);
    loop_.Run(batch_.events.end(), host);
    CloseBatch();
  }
}

// The checker looks ahead in the pending set, so it gets one event at a time.
bool InOrderLoop::OpenBatch() {
  const EventKey horizon = EventKey::StartOf(goal_->horizon);
  const std::size_t wanted =
      std::clamp(pending_.Size() / kBatchesInQueue, 4 * kLeastBatch, kMostBatch);
  EventKey end = pending_.TakeEarliest(
      checker_ != nullptr ? LadderQueue::Request{1, 1, horizon}
                          : LadderQueue::Request{wanted, LadderQueue::kAll, horizon,
                                                 std::max(wanted / 4, kLeastBatch)},
      batch_);
  TimedEvents& events = batch_.events;
  if (events.empty()) return false;
  scratch_.reserve(events.size());
  if (events.size() <= kFewEvents || !SortIfOneInstant(events, scratch_.begin())) {
    Sort(events, scratch_.begin());
  }

  // The prefetches look beyond the end, where they find an event that is never freed.
  const Instant first = Instant::Of(events[0].event->key);
  const Instant last = Instant::Of(events.back().event->key);
  filler_.receiver = events[0].event->receiver;
  std::fill_n(events.extend(3 * kStage + 1), 3 * kStage + 1, TimedEvent{0, &filler_});
  events.drop_back(3 * kStage + 1);
  loop_.Assign(events);

  if (checker_ != nullptr) {
    loop_.Open(kFirstKey, kNever);
  } else if (pending_.Size() == 0 && events.size() <= kFewEvents) {
    loop_.Open(horizon, horizon.time);
  } else {
    end.LowerTo(last.Next().Key());
    loop_.Open(end, first == last ? last.time : JustAfter(last.time));
  }
  return true;
}

void InOrderLoop::CloseBatch() {
  loop_.Close();
  batch_.Clear(pool_);
}

std::size_t InOrderLoop::PendingEvents() const { return pending_.Size() + loop_.Waiting(); }

// False if the batch should end before `next`.
bool InOrderLoop::Look(const Event& next) {
  if (events_ == goal_->events) goal_->ReachCountAt(now_);
  if (next.key.time >= goal_->horizon) return false;
  const bool polls = events_ >= next_poll_;
  if (polls) Poll(next.key.time);
  if (is_over_) return false;
  // A stop waits for the next timestamp, so that all states belong to one time.
  if ((pause_ || host_.stop.ShouldStop()) && next.key.time > std::max(now_, stretch_->unfinished)) {
    stop_ = {.time = next.key.time, .paused = std::exchange(pause_, false)};
    return false;
  }
  const bool is_cut = goal_->horizon <= JustAfter(now_);
  next_look_ = pause_ || is_cut ? 0 : std::min(next_poll_, goal_->events);
  return !polls || loop_.OwnEvents() < 2 * kFewEvents;
}

// Attends to the host about every 100 microseconds, however long events take.
void InOrderLoop::Poll(Time gvt) {
  const Ticks now = ReadTicks();
  const bool too_soon = now - std::exchange(polled_at_, now) < Microseconds(100);
  poll_gap_ = too_soon ? std::min<std::uint64_t>(2 * poll_gap_, 1024)
                       : std::max<std::uint64_t>(poll_gap_ / 4, 1);
  next_poll_ = events_ + poll_gap_;
  pause_ = host_.trigger.IsDue() || now >= goal_->pause_at;
  if (host_.progress.IsSampleDue(now)) {
    host_.progress.AddSample({.gvt = gvt,
                              .events = stretch_->before.events + events_,
                              .processed = stretch_->before.processed + events_,
                              .rollbacks = stretch_->before.rollbacks},
                             PendingEvents());
  }
  is_over_ = stretch_->is_over && stretch_->is_over();
}

}  // namespace twcore
