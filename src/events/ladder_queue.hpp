#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <vector>

#include "events/event_run.hpp"
#include "events/instant.hpp"
#include "events/timed_event.hpp"

namespace twcore {

// Events that were taken from a queue together. Most lie where the queue had them, in the chains.
// The taker owns each: it must Discard it or add it somewhere, and then Clear the batch.
struct EventBatch {
  void Clear(BlockPool& pool) {
    for (const EventChain& chain : chains) chain.Free(pool);
    chains.clear();
    events.clear();
  }

  TimedEvents events;
  SmallVector<EventChain, 8> chains;
};

// A priority queue of events, after the ladder queue of Tang, Goh and Thng. Events wait by value
// and unsorted in buckets, and most leave as a whole bucket, with no copying. A bucket that is too
// full when its turn comes is spread over a new rung of finer buckets. Only where the very first
// event is asked for, or a batch must end inside a bucket, are a few sorted, as the bottom.
//
// A rung divides the range that its events actually span in one digit of the key (see Digit). So
// there is no bucket width to tune, events with equal times are split by a later digit, and each
// rung narrows the range by at least two bits.
//
// Invariant: in key order, the bottom comes first, then the front bucket, then the rungs from the
// newest to the oldest. Events with the same key are always in the same place.
class LadderQueue {
 public:
  explicit LadderQueue(BlockPool& pool) : pool_(pool) {}
  LadderQueue(LadderQueue&&) = delete;

  std::size_t Size() const { return size_; }

  // Takes the event over, so the pointer is of no more use unless it StaysInPlace.
  [[gnu::always_inline]] void Push(Event* event) {
    ++size_;
    EventRun* const bucket = BucketAt(BitsOf(event->key.time));
    bucket != nullptr ? bucket->Add(event, pool_) : PushByKey(event);
  }

  // As EventRun::TryExtend. It is also null if the time alone does not tell the event's place.
  [[gnu::always_inline]] void* TryExtend(std::uint64_t time, std::int32_t depth,
                                         std::size_t bytes) {
    EventRun* const bucket = BucketAt(time);
    void* const room = bucket == nullptr ? nullptr : bucket->TryExtend(time, depth, bytes);
    if (room != nullptr) ++size_;
    return room;
  }

  // The first event, or null.
  Event* Top() {
    if (bottom_.empty() && !FillBottom()) return nullptr;
    return bottom_.back().event;
  }

  // Call Top before these. Second is null unless the next event is sorted, which it always is if it
  // has the top's key.
  const Event* Second() const {
    return bottom_.size() > 1 ? bottom_[bottom_.size() - 2].event : nullptr;
  }
  Event* Pop() {
    --size_;
    return bottom_.pop_back().event;
  }

  // That of the first event, found with no sorting.
  Instant FirstInstant();

  struct Request {
    std::size_t wanted;  // about this many
    std::size_t most;    // or up to this many, where that keeps the events of one time together
    EventKey end;        // and none from this on
    std::size_t enough = (3 * wanted + 3) / 4;  // with as many it opens no further bucket
  };
  static constexpr std::size_t kAll = ~std::uint32_t{0};

  // Moves the earliest events to `out`, which is empty, in rough order. Returns a key that is after
  // all of them, and not after any event that stays.
  EventKey TakeEarliest(const Request& request, EventBatch& out);

  // Offers each event to takes(event), which returns true if it has taken that over.
  void Filter(const std::function<bool(Event*)>& takes);

  template <class Visit>
  void ForEach(Visit&& visit) const {
    const auto visit_entry = [&](Event& entry) { visit(*EventOf(entry)); };
    for (const TimedEvent& timed : bottom_) visit(*timed.event);
    front_.View().ForEachEntry(visit_entry);
    for (const EventRun& bucket : buckets_) bucket.View().ForEachEntry(visit_entry);
  }

 private:
  struct Rung {
    std::uint64_t floor;  // where the buckets that have not been taken start
    std::uint64_t start;
    unsigned digit;
    unsigned shift;
    std::uint32_t first;  // in buckets_
    std::uint32_t last;   // the overflow bucket for later events, counted from `first`
    std::uint32_t next;   // the next bucket to take, counted from `first`
    std::array<std::uint64_t, kDigits - 1> shared;  // the digits before `digit`
  };

  // Null where ties decide, or for the bottom.
  [[gnu::always_inline]] EventRun* BucketAt(std::uint64_t time) {
    for (const Rung& rung : rungs_) {
      if (rung.digit != kTimeDigit) [[unlikely]] {
        return nullptr;
      }
      if (time >= rung.floor) return &BucketOf(rung, time);
    }
    return bottom_.empty() || time > bottom_[0].time ? &front_ : nullptr;
  }
  EventRun& BucketOf(const Rung& rung, std::uint64_t digit) {
    return buckets_[rung.first +
                    std::min<std::uint64_t>((digit - rung.start) >> rung.shift, rung.last)];
  }
  EventRun* BucketIn(const Rung& rung, const EventKey& key);
  void PushByKey(Event* event);
  void PushToBottom(Event* event);
  bool FillBottom();
  void MoveToBottom(EventRun& bucket);
  bool TakeFromBottom(const Request& request, TimedEvents& out);
  void TakePart(EventRun& bucket, const EventKey& end, EventBatch& out);
  bool MaySplitTies() const;
  EventRun* NextBucket();
  EventChain TakeBucket(EventRun& bucket);
  bool AddRung(EventRun& bucket);

  EventRun front_;
  BlockPool& pool_;
  std::size_t size_ = 0;
  TimedEvents bottom_;  // sorted, the latest first, each in a block of its own
  std::vector<Rung> rungs_;
  std::vector<EventRun> buckets_;
  TimedEvents scratch_;
};

}  // namespace twcore
