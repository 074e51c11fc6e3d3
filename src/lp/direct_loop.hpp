#pragma once

#include <span>

#include "events/event_heap.hpp"
#include "events/mail.hpp"
#include "events/pending_set.hpp"
#include "lp/executor.hpp"

namespace twcore {

// The one loop for events that are not undone one by one. It runs a sorted list of events, together
// with those that they send into its own span, and logs nothing. What they send for later goes to
// the Mail. A list is all the earliest events when they run in order, and one LP's in a safe
// window.
//
// Its Host has these calls:
//
//   bool MayRun(const Event&, const TimedEvent* rest)  false ends the loop before that event
//   bool Execute(const Event&)                         false ends it, as the event has halted
//   bool Takes(const Event& sent)                      whether an event in the span runs here
//   void TakeText(Event*)                              for what an event has printed
//   void NoteCancelling(Event& timer)                  before a pending timer is cancelled
class DirectLoop {
 public:
  DirectLoop(Executor& executor, BlockPool& pool, PendingSet& pending, Mail& mail)
      : executor_(executor), pool_(pool), pending_(pending), mail_(mail) {}

  // The span is before `end`. An event for `mail_from` or later must be beyond it.
  void Open(const EventKey& end, Time mail_from, std::uint16_t epoch = 0) {
    end_ = end;
    executor_.SendByMail(mail_, mail_from, epoch);
  }

  // The events of the lists, one list after the other. The loop owns them.
  void Assign(std::span<const TimedEvent> events) {
    next_ = events.data();
    last_ = next_ + events.size();
  }

  // Runs the list that ends at `end`. False if the host has ended the loop. Close must follow then,
  // and after a jump out of a handler.
  template <class Host>
  [[gnu::always_inline]] bool Run(const TimedEvent* end, Host& host) {
    for (const TimedEvent* next = next_; next != end || inbox_.Size() != 0;) {
      const bool is_own = inbox_.Size() != 0 && (next == end || inbox_.Front() < *next);
      Event* const event = is_own ? inbox_.Front().event : next->event;
      if (event->kind != EventKind::kCancelled &&
          !(host.MayRun(*event, next) && host.Execute(*event))) [[unlikely]] {
        return false;
      }
      if (is_own) {
        inbox_.Pop();
      } else {
        next_ = ++next;
      }
      if (!event->is_in_run) Release(event);
      if (!executor_.Sent().empty()) executor_.TakeSent([&](Event* sent) { Deliver(sent, host); });
    }
    return true;
  }

  // Gives back the next list instead.
  void Skip(std::size_t events) {
    for (; events > 0; --events) pending_.Add(next_++->event);
  }

  // How many events wait that were sent into the span.
  std::uint32_t OwnEvents() const { return inbox_.Size(); }

  // Those, and the rest of the lists.
  std::size_t Waiting() const { return inbox_.Size() + static_cast<std::size_t>(last_ - next_); }

  // What has not run is pending again.
  void Close() {
    executor_.EndMail();
    Skip(static_cast<std::size_t>(last_ - next_));
    inbox_.TakeAll([this](Event* event) { pending_.Add(event); });
  }

 private:
  [[gnu::always_inline]] void Release(Event* event) {
    if (event->IsTimer()) [[unlikely]] {
      pending_.ForgetTimer(*event);
    }
    Discard(event, pool_);
  }

  // Only what the LpContext could not write into the mail itself comes this way.
  template <class Host>
  [[gnu::always_inline]] void Deliver(Event* sent, Host& host) {
    if (!sent->IsPlain()) [[unlikely]] {
      return DeliverUnusual(sent, host);
    }
    if (sent->key < end_ && host.Takes(*sent)) return inbox_.Push(sent);
    Post(sent);
  }

  [[gnu::noinline]] void Post(Event* sent) {
    const auto me = static_cast<std::uint32_t>(executor_.Me());
    mail_.Add({me, sent->receiver, executor_.Now(), sent->key.time}, sent, pool_);
  }

  // A text, a timer, the cancelling of one, or a request to stop.
  template <class Host>
  [[gnu::noinline]] void DeliverUnusual(Event* sent, Host& host) {
    if (sent->kind == EventKind::kOutput) return host.TakeText(sent);
    if (sent->kind == EventKind::kCancelRequest) {
      if (Event* timer = pending_.FindTimer(sent->key.serial)) host.NoteCancelling(*timer);
    } else if (sent->key < end_) {
      if (sent->IsTimer()) pending_.NoteTimer(sent);
      return inbox_.Push(sent);
    }
    pending_.Take(sent);
  }

  Executor& executor_;
  BlockPool& pool_;
  PendingSet& pending_;
  Mail& mail_;
  EventKey end_ = kFirstKey;
  const TimedEvent* next_ = nullptr;
  const TimedEvent* last_ = nullptr;
  EventHeap inbox_;
};

}  // namespace twcore
