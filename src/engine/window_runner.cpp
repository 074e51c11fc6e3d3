#include "engine/window_runner.hpp"

#include <algorithm>

namespace twcore {
namespace {

// Turns between two stages of prefetching. Running this many takes about as long as a cache miss.
constexpr std::uint32_t kTurnsAhead = 5;
constexpr std::uint32_t kEventsAhead = 12;

// A window is given up once it has taken this long, mostly for what LPs have sent themselves.
constexpr double kOverrunMicroseconds = 50'000;
constexpr std::uint64_t kOwnEventsPerListed = 8;
constexpr std::uint64_t kOwnEventsPerLook = 128;

// Reading the clock would add much to a copy smaller than this, so that is taken to cost the same.
constexpr std::size_t kLeastTimedBytes = 512;
constexpr double kSmallCopyMicroseconds = 0.03;

}  // namespace

WindowRunner::WindowRunner(unsigned id, const Shared& shared, Worker& worker)
    : id_(id),
      shared_(shared),
      lps_(shared.lps.begin()),
      executor_(worker.Processor().GetExecutor()),
      pool_(worker.Pool()),
      pending_(worker.Pending()),
      texts_(worker.Processor().Printed()),
      mail_(shared.partition, shared.owners, shared.workers),
      log_(shared.lps, pool_),
      counts_(shared.lps.size() * sizeof(std::uint32_t), kPageBytes),
      loads_(shared.groups) {}

// Only after a failure is there any mail left.
WindowRunner::~WindowRunner() {
  executor_.EndMail();
  mail_.Discard(pool_);
  for (const std::uint64_t step : {0, 1}) {
    for (const EventRun::Chain& box : shared_.boxes.For(id_, step)) box.Discard(pool_);
  }
  for (const EventRun::Chain& chain : received_) chain.Discard(pool_);
}

void WindowRunner::Start(const WindowPlan& plan, std::uint64_t step) {
  started_at_ = ReadTicks();
  if (plan.epoch != plan_.epoch) log_.Clear();
  plan_ = plan;
  step_ = step;
  report_ = {};
  if (!texts_.empty()) shared_.output.Collect(texts_, plan.committed.Key(), pool_);

  const std::span<EventRun::Chain> boxes = shared_.boxes.For(id_, step - 1);
  NoteRead(boxes.data(), boxes.size_bytes());
  for (EventRun::Chain& box : boxes) {
    if (box.first == nullptr) continue;
    PrefetchRange(box.first, 4 * kCacheLine);
    received_.push_back(std::exchange(box, {}));
  }
  if (plan.step == WindowPlan::Step::kGoBack) return GoBack();
  if (plan.step == WindowPlan::Step::kLeave) {
    return ForEachInMail([this](const Event& event) { pending_.Add(NewCopy(event, pool_)); });
  }
  halt_.reset();
  ListDueEvents();
  GroupByLp();
  mail_.SetEpoch(plan.epoch);
  executor_.SendByMail(mail_, plan.end.RoundedUp().time);
  RunTurns();
}

template <class Take>
void WindowRunner::ForEachInMail(Take&& take) {
  for (const EventRun::Chain& chain : received_) chain.ForEach(take);
}

void WindowRunner::ListDueEvents() {
  listed_.clear();
  const auto list = [this](Event& event) {
    SaveIfOld(event);
    listed_.push_back({TimedEvent::Of(&event), shared_.partition.LocalOf(event.receiver)});
  };
  constexpr std::size_t kAll = ~std::uint32_t{0};
  pending_.TakeEarliest({kAll, kAll, plan_.end.Key()}, taken_);
  for (std::uint32_t at = 0; at < taken_.size(); ++at) {
    PrefetchAhead(taken_, at);
    if (taken_[at].event->kind != EventKind::kCancelled) list(*taken_[at].event);
  }
  ForEachInMail(
      [&](Event& event) { IsDue(event) ? list(event) : pending_.Add(NewCopy(event, pool_)); });
}

// A counting sort, which touches no LP that has no event.
void WindowRunner::GroupByLp() {
  auto* const counts = reinterpret_cast<std::uint32_t*>(counts_.Data());
  turns_.clear();
  Turn* const first = turns_.extend(listed_.size() + 3 * kTurnsAhead + 1);
  Turn* last = first;
  for (const Listed& listed : listed_) {
    last->lp = listed.lp;
    last += counts[listed.lp]++ == 0 ? 1 : 0;  // too hard to predict for a branch
  }
  turns_.resize(static_cast<std::size_t>(last - first));
  std::uint32_t end = 0;
  for (Turn& turn : turns_) turn.end = end += std::exchange(counts[turn.lp], end);

  due_.clear();
  TimedEvent* const due = due_.extend(listed_.size() + kEventsAhead);
  for (const Listed& listed : listed_) due[counts[listed.lp]++] = listed.timed;
  for (const Turn& turn : turns_) counts[turn.lp] = 0;
  // The prefetches look beyond the ends.
  std::fill_n(last, 3 * kTurnsAhead, Turn{turns_.empty() ? 0 : last[-1].lp, end});
  std::fill_n(due + end, kEventsAhead, TimedEvent{});
}

// Only what Executor could not write into the mail itself comes this way.
inline void WindowRunner::TakeSent(std::uint32_t me, Time now) {
  executor_.TakeSent([&](Event* sent) {
    sent->epoch = plan_.epoch;
    if (sent->kind != EventKind::kModel || sent->IsTimer()) [[unlikely]] {
      return TakeUnusual(sent);
    }
    if (sent->receiver == me && IsDue(*sent)) return inbox_.Push(sent);
    mail_.NoteSend(me, sent->receiver, now, sent->key.time);
    mail_.Add(*sent, pool_);
    Discard(sent, pool_);
  });
}

// A text, a timer, the cancelling of one, or a request to stop.
void WindowRunner::TakeUnusual(Event* sent) {
  if (sent->kind == EventKind::kOutput) {
    const bool is_replayed = Instant::Of(sent->key) < plan_.committed;
    return is_replayed ? Discard(sent, pool_) : texts_.push_back(sent);
  }
  if (sent->kind == EventKind::kCancelRequest) {
    if (Event* timer = pending_.FindTimer(sent->key.serial)) SaveIfOld(*timer);
  } else if (IsDue(*sent)) {
    if (sent->IsTimer()) pending_.NoteTimer(sent);
    return inbox_.Push(sent);
  }
  pending_.Take(sent);
}

// False if the window cannot go on.
inline bool WindowRunner::RunTurn(std::uint32_t index, std::span<TimedEvent> events) {
  LogicalProcess& lp = lps_[index];
  if (events.size() == 2) {
    if (events[1] < events[0]) std::swap(events[0], events[1]);
  } else if (events.size() > 2) {
    scratch_.reserve(events.size());
    Sort(events, scratch_.begin());
  }
  const Event& first = *events[0].event;
  if (!(lp.last < first.key)) [[unlikely]] {
    report_.straggler = std::min(report_.straggler, Instant::Of(first.key));
    return true;
  }
  if (lp.record.epoch != plan_.epoch) [[unlikely]] {
    SaveLp(index);
  }
  const std::uint64_t before = lp.record.events;
  const TimedEvent* next = events.data();
  for (const TimedEvent* const end = next + events.size(); next != end || inbox_.Size() != 0;) {
    const bool is_own = inbox_.Size() != 0 && (next == end || inbox_.Front() < *next);
    PrefetchLine(next[kEventsAhead - 1].event);
    Event* const event = is_own ? inbox_.Top() : (next++)->event;
    if (event->kind != EventKind::kCancelled) [[likely]] {
      if (!executor_.Execute(lp.record, *event)) [[unlikely]] {
        NoteHalt(executor_.TakeHalt(*event));
        return false;
      }
      lp.last = event->key;
    }
    if (is_own) Release(inbox_.Pop());
    if (!executor_.Sent().empty()) TakeSent(first.receiver, lp.last.time);
    if (is_own && ++own_events_ % kOwnEventsPerLook == 0 && IsOverrun()) return false;
  }
  const std::uint64_t count = lp.record.events - before;
  report_.events += count;
  loads_[index >> shared_.owners.group_bits] += static_cast<std::uint32_t>(count);
  return true;
}

void WindowRunner::RunTurns() {
  const Turn* const turns = turns_.begin();
  for (std::uint32_t at = 0; at < 3 * kTurnsAhead; ++at) lps_[turns[at].lp].PrefetchHeader();
  own_events_ = 0;
  for (std::uint32_t at = 0, start = 0; at < turns_.size(); start = turns[at++].end) {
    lps_[turns[at + 3 * kTurnsAhead].lp].PrefetchHeader();
    // These stay inside the worker's own LPs, since the list ends with copies of its last.
    LpRecord& soon = lps_[turns[at + 2 * kTurnsAhead].lp].record;
    soon.PrefetchObject();
    if (soon.state.arena.IsChurning()) soon.state.arena.PrefetchHeader();
    lps_[turns[at + kTurnsAhead].lp].record.PrefetchPointees();
    if (!RunTurn(turns[at].lp, {due_.begin() + start, due_.begin() + turns[at].end})) return;
  }
}

bool WindowRunner::IsOverrun() {
  return report_.is_overrun = own_events_ > kOwnEventsPerListed * listed_.size() &&
                              ReadTicks() - started_at_ > Microseconds(kOverrunMicroseconds);
}

void WindowRunner::SaveLp(std::uint32_t lp) {
  LpRecord& record = lps_[lp].record;
  const bool is_timed = record.state.arena.LiveBytes() >= kLeastTimedBytes;
  const Ticks start = is_timed ? ReadTicks() : 0;
  copied_bytes_ += log_.SaveLp(lp);
  ++copies_;
  record.epoch = plan_.epoch;
  report_.copying += is_timed ? ReadTicks() - start : Microseconds(kSmallCopyMicroseconds);
}

void WindowRunner::NoteHalt(Halt halt) {
  lps_[shared_.partition.LocalOf(halt.lp)].record.intact = false;  // until it has gone back
  report_.halt = Instant::Of(halt.key);
  halt_ = std::move(halt);
}

WindowReport WindowRunner::Finish() {
  executor_.EndMail();
  inbox_.TakeAll([this](Event* event) { Release(event); });
  for (const TimedEvent& timed : taken_) Release(timed.event);
  taken_.clear();
  for (const EventRun::Chain& chain : received_) chain.Discard(pool_);
  received_.clear();

  const WindowMail::Sent sent = mail_.Post(shared_.boxes, id_, step_);
  report_.next = std::min(sent.earliest, Instant::Of(pending_.FirstKey()));
  report_.shortest = sent.shortest;
  report_.pending = sent.count + pending_.Size();
  report_.log_bytes = log_.Bytes();
  report_.busy = ReadTicks() - started_at_;
  work_ += report_.busy - report_.copying;
  return report_;
}

// All that is in the mail was sent in this epoch, so it is dropped too.
void WindowRunner::GoBack() {
  for (Event* text : texts_) Discard(text, pool_);
  texts_.clear();
  pending_.Extract([this](const Event& event) { return event.epoch == plan_.epoch; }, taken_);
  for (const TimedEvent& timed : taken_) Discard(timed.event, pool_);
  taken_.clear();
  log_.Restore(pending_);
}

void WindowRunner::ClearMarks() {
  pending_.ForEachLive([](Event& event) { event.epoch = 0; });
  plan_.epoch = 0;
}

void WindowRunner::Describe(Report& report) const {
  report.checkpoints += copies_;
  report.checkpoint_bytes += copied_bytes_;
}

}  // namespace twcore
