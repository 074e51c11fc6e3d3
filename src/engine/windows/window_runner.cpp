#include "engine/windows/window_runner.hpp"

#include <algorithm>

namespace twcore {
namespace {

// Turns between two stages of prefetching. Running this many takes about as long as a cache miss.
constexpr std::uint32_t kTurnsAhead = 5;
constexpr std::uint32_t kEventsAhead = 12;

// Looking at this many words of a bitmap costs about what order saves for one event.
constexpr std::size_t kWordsPerEvent = 2;

// A window is given up once it has taken this long, mostly for what LPs have sent themselves.
constexpr double kOverrunMicroseconds = 50'000;
constexpr std::uint64_t kEventsPerListed = 8;
constexpr std::uint64_t kEventsPerLook = 256;

}  // namespace

// The DirectLoop's host, for one LP's turn.
class WindowRunner::Host {
 public:
  Host(WindowRunner& self, LogicalProcess& lp) : self_(self), lp_(lp) {}

  [[gnu::always_inline]] bool MayRun(const Event&, const TimedEvent* rest) const {
    PrefetchLine(rest[kEventsAhead - 1].event);
    return self_.report_.events < self_.next_look_ || !self_.IsOverrun();
  }

  [[gnu::always_inline]] bool Execute(const Event& event) const {
    if (!self_.executor_.Execute(lp_.record, event)) [[unlikely]] {
      self_.NoteHalt(self_.executor_.TakeHalt(event));
      return false;
    }
    lp_.last = event.key;
    ++self_.report_.events;
    return true;
  }

  bool Takes(const Event& sent) const { return sent.receiver == self_.executor_.Me(); }

  void TakeText(Event* text) const {
    const bool is_replayed = Instant::Of(text->key) < self_.plan_.committed;
    is_replayed ? Discard(text, self_.pool_) : self_.texts_.push_back(text);
  }

  void NoteCancelling(Event& timer) const { self_.KeepIfOld(timer); }

 private:
  WindowRunner& self_;
  LogicalProcess& lp_;
};

WindowRunner::WindowRunner(unsigned id, const Shared& shared, Shard& shard, WokenLps& woken)
    : id_(id),
      shared_(shared),
      lps_(shared.lps),
      executor_(shard.executor),
      pool_(shard.pool),
      pending_(shard.pending),
      texts_(shard.texts),
      woken_(woken),
      mail_(shared.partition, shared.owners, shared.workers),
      loop_(executor_, pool_, pending_, mail_),
      log_(shared.lps, pool_),
      counts_(shared.lps.size() * sizeof(std::uint32_t), kPageBytes),
      marks_(shared.lps.size() / 64 + 1),
      loads_(shared.groups) {}

// Only after a failure is there any mail left.
WindowRunner::~WindowRunner() {
  loop_.Close();
  for (EventRun& run : mail_.Runs()) run.Finish().Discard(pool_);
  for (const std::uint64_t step : {0, 1}) {
    for (const EventChain& box : shared_.boxes.For(id_, step)) box.Discard(pool_);
  }
}

void WindowRunner::Start(const WindowPlan& plan, std::uint64_t step) {
  started_at_ = ReadTicks();
  if (plan.epoch != plan_.epoch) log_.Clear();
  plan_ = plan;
  step_ = step;
  report_ = {};
  if (!texts_.empty()) shared_.output.Collect(texts_, plan.committed.Key(), pool_);

  const std::span<EventChain> boxes = shared_.boxes.For(id_, step - 1);
  NoteRead(boxes.data(), boxes.size_bytes());
  for (EventChain& box : boxes) {
    if (box.IsEmpty()) continue;
    box.Prefetch();
    if (&box != &boxes[id_]) box.NoteTakenOver();
    received_.push_back(std::exchange(box, {}));
  }
  if (plan.step == WindowPlan::Step::kGoBack) return GoBack();
  if (plan.step == WindowPlan::Step::kLeave) {
    for (const EventChain& chain : received_) {
      chain.ForEachEntry([this](Event& entry) { pending_.Add(EventOf(entry)); });
    }
    return;
  }
  halt_.reset();
  ListDueEvents();
  ListTurns();
  CopyNewLps();
  GroupByLp();
  const Time mail_from =
      plan.end == plan.start.Next() ? plan.start.time : plan.end.RoundedUp().time;
  loop_.Open(plan.end.Key(), mail_from, plan.epoch);
  RunTurns();
}

void WindowRunner::ListDueEvents() {
  listed_.clear();
  const auto list = [this](std::uint64_t time, Event* event) {
    KeepIfOld(*event);
    listed_.push_back({{time, event}, shared_.partition.LocalOf(event->receiver)});
  };
  pending_.TakeEarliest({LadderQueue::kAll, LadderQueue::kAll, plan_.end.Key()}, taken_);
  for (const auto& [time, event] : taken_.events) {
    event->kind == EventKind::kCancelled ? Discard(event, pool_) : list(time, event);
  }
  for (const EventChain& chain : received_) {
    chain.ForEachEntry([&](Event& entry) {
      IsDue(entry) ? list(BitsOf(entry.key.time), EventOf(entry)) : pending_.Add(EventOf(entry));
    });
  }
}

// Neighbouring LPs tend to use neighbouring memory, so their turns come in the order of their
// numbers. Where too few have events to pay for a pass over all, they come as their first events
// do.
void WindowRunner::ListTurns() {
  std::uint32_t* const counts = Counts();
  turns_.clear();
  Turn* const first = turns_.extend(listed_.size() + 3 * kTurnsAhead + 1);
  Turn* last = first;
  if (kWordsPerEvent * listed_.size() >= marks_.size()) {
    std::uint64_t* const marks = marks_.data();
    for (const Listed& listed : listed_) {
      ++counts[IndexOf(listed.lp)];
      marks[IndexOf(listed.lp) / 64] |= std::uint64_t{1} << IndexOf(listed.lp) % 64;
    }
    for (std::uint32_t word = 0; word < marks_.size(); ++word) {
      for (std::uint64_t bits = std::exchange(marks[word], 0); bits != 0; bits &= bits - 1) {
        last++->lp = LocalLp{word * 64 + static_cast<std::uint32_t>(std::countr_zero(bits))};
      }
    }
  } else {
    for (const Listed& listed : listed_) {
      last->lp = listed.lp;
      last += counts[IndexOf(listed.lp)]++ == 0 ? 1 : 0;  // too hard to predict for a branch
    }
  }
  turns_.resize(static_cast<std::size_t>(last - first));
  // The prefetches look beyond the end.
  std::fill_n(last, 3 * kTurnsAhead, Turn{last == first ? LocalLp{} : last[-1].lp, 0});
}

// A counting sort.
void WindowRunner::GroupByLp() {
  std::uint32_t* const counts = Counts();
  std::uint32_t end = 0;
  for (Turn& turn : turns_) turn.end = end += std::exchange(counts[IndexOf(turn.lp)], end);
  due_.clear();
  TimedEvent* const due = due_.extend(listed_.size() + kEventsAhead);
  for (const Listed& listed : listed_) due[counts[IndexOf(listed.lp)]++] = listed.timed;
  for (const Turn& turn : turns_) counts[IndexOf(turn.lp)] = 0;
  std::fill_n(due + end, kEventsAhead, TimedEvent{});
  loop_.Assign({due, end});
}

// False if the window cannot go on.
inline bool WindowRunner::RunTurn(LocalLp index, std::span<TimedEvent> events) {
  LogicalProcess& lp = lps_[index];
  if (events.size() == 2) {
    if (events[1] < events[0]) std::swap(events[0], events[1]);
  } else if (events.size() > 2) {
    scratch_.reserve(events.size());
    Sort(events, scratch_.begin());
  }
  if (!(lp.last < events[0].event->key)) [[unlikely]] {
    report_.straggler = std::min(report_.straggler, Instant::Of(events[0].event->key));
    loop_.Skip(events.size());
    return true;
  }
  const std::uint64_t before = report_.events;
  Host host(*this, lp);
  const bool goes_on = loop_.Run(events.data() + events.size(), host);
  loads_[IndexOf(index) >> shared_.owners.group_bits] +=
      static_cast<std::uint32_t>(report_.events - before);
  return goes_on;
}

void WindowRunner::RunTurns() {
  if (turns_.empty()) return;
  const Turn* const turns = turns_.begin();
  for (std::uint32_t at = 0; at < 3 * kTurnsAhead; ++at) lps_[turns[at].lp].PrefetchHeader();
  next_look_ = kEventsPerListed * listed_.size() + kEventsPerLook;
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
  next_look_ += kEventsPerLook;
  return report_.is_overrun = ReadTicks() - started_at_ > Microseconds(kOverrunMicroseconds);
}

// In a pass of their own, so that their time can be told from that of the events.
void WindowRunner::CopyNewLps() {
  new_lps_.clear();
  for (const Turn& turn : turns_) {
    if (!log_.HasCopy(turn.lp)) new_lps_.push_back(turn.lp);
  }
  if (new_lps_.empty()) return;
  const Ticks start = ReadTicks();
  const auto ahead = [this](std::uint32_t at) -> LogicalProcess& {
    return lps_[new_lps_[std::min(at, new_lps_.size() - 1)]];
  };
  for (std::uint32_t at = 0; at < new_lps_.size(); ++at) {
    ahead(at + 2 * kTurnsAhead).PrefetchHeader();
    ahead(at + kTurnsAhead).PrefetchRoot(true);
    woken_.Note(lps_[new_lps_[at]]);
    copied_bytes_ += log_.CopyLp(new_lps_[at]);
  }
  copies_ += new_lps_.size();
  report_.copying = ReadTicks() - start;
}

void WindowRunner::NoteHalt(Halt halt) {
  lps_[shared_.partition.LocalOf(halt.lp)].record.intact = false;  // until it has gone back
  report_.halt = Instant::Of(halt.key);
  halt_ = std::move(halt);
}

// Events that have not run are left only if all must go back, which drops them.
WindowReport WindowRunner::Finish() {
  loop_.Close();
  taken_.Clear(pool_);
  for (const EventChain& chain : received_) chain.Free(pool_);
  received_.clear();

  report_.next = pending_.FirstInstant();
  report_.pending = pending_.Size();
  for (unsigned receiver = 0; receiver < shared_.workers; ++receiver) {
    EventRun& run = mail_.Runs()[receiver];
    if (run.Size() == 0) continue;
    report_.next = std::min(report_.next, run.FirstInstant());
    report_.pending += run.Size();
    EventChain& box = shared_.boxes.For(receiver, step_)[id_];
    box = run.Finish();
    NoteWrite(&box, sizeof(box));
  }
  report_.shortest = mail_.TakeShortestSend();
  report_.log_bytes = log_.EventBytes();
  report_.busy = ReadTicks() - started_at_;
  work_ += report_.busy - report_.copying;
  return report_;
}

// All that is in the mail was sent in this epoch, so it is dropped too.
void WindowRunner::GoBack() {
  for (Event* text : texts_) Discard(text, pool_);
  texts_.clear();
  for (const EventChain& chain : std::exchange(received_, {})) chain.Discard(pool_);
  EventRun dropped;
  pending_.Extract(
      [&](const Event& event) { return event.epoch == plan_.epoch ? &dropped : nullptr; });
  dropped.Finish().Discard(pool_);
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
