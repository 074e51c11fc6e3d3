#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "events/bucket.hpp"

namespace twcore {

// A priority queue of events, after the ladder queue of Tang, Goh and Thng. Events wait unsorted in
// buckets. A bucket that is too full when its turn comes is spread over a new rung of finer
// buckets, and only the earliest few events, called the bottom, are ever sorted.
//
// A rung divides the range that its events actually span in one digit of the key (see Digit). So
// there is no bucket width to tune, events with equal times are split by a later digit, and each
// rung narrows the range by at least four bits.
//
// Invariant: in key order, the bottom comes first, then the front bucket, then the rungs from the
// newest to the oldest. Events with the same key are always in the same place.
class LadderQueue {
 public:
  explicit LadderQueue(BlockPool& pool) : pool_(pool) {}
  LadderQueue(const LadderQueue&) = delete;
  LadderQueue& operator=(const LadderQueue&) = delete;

  std::size_t Size() const { return size_; }

  void Push(Event* event) {
    const TimedEvent timed = TimedEvent::Of(event);
    ++size_;
    for (const Rung& rung : rungs_) {
      if (rung.digit != kTimeDigit && timed.time >= rung.shared[kTimeDigit]) [[unlikely]] {
        if (PushToTies(rung, timed)) return;
      } else if (rung.digit == kTimeDigit && timed.time >= rung.floor) {
        return BucketOf(rung, timed.time).Add(timed, pool_);
      }
    }
    if (size_ <= kAlwaysSorted && size_ == bottom_.size() + 1) return InsertInBottom(timed);
    if (bottom_.empty() || timed.time > bottom_[0].time) return front_.Add(timed, pool_);
    PushToBottom(timed);
  }

  // The first event, or null.
  Event* Top() {
    if (bottom_.empty() && !FillBottom()) return nullptr;
    return bottom_.back().event;
  }

  // Call Top before these. AtHand counts the sorted events. Peek(n) is the event n places after the
  // top, for n < AtHand(). Second is null unless the next event is sorted, which it always is if it
  // has the top's key.
  std::uint32_t AtHand() const { return bottom_.size(); }
  const Event* Peek(std::uint32_t before) const { return bottom_[AtHand() - 1 - before].event; }
  const Event* Second() const { return AtHand() > 1 ? Peek(1) : nullptr; }
  Event* Pop() {
    --size_;
    return bottom_.pop_back().event;
  }

  struct Request {
    std::size_t wanted;  // about this many
    std::size_t most;    // or up to this many, where that keeps the events of one time together
    EventKey end;        // and none from this on
  };

  // Moves the earliest events to `out`, which is empty, in rough order. Returns a key that is after
  // all of them, and not after any event that stays.
  EventKey TakeEarliest(const Request& request, TimedEvents& out);

  // Moves all to `out`, in rough order.
  void TakeAll(TimedEvents& out);

  template <class Visit>
  void ForEach(Visit&& visit) const {
    std::for_each(bottom_.begin(), bottom_.end(), visit);
    front_.ForEach(visit);
    for (const Bucket& bucket : buckets_) bucket.ForEach(visit);
  }

 private:
  // A queue as short as this is quicker as one sorted list than by way of a bucket.
  static constexpr std::size_t kAlwaysSorted = 8;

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

  Bucket& BucketOf(const Rung& rung, std::uint64_t digit) {
    return buckets_[rung.first +
                    std::min<std::uint64_t>((digit - rung.start) >> rung.shift, rung.last)];
  }
  bool PushToTies(const Rung& rung, TimedEvent timed);
  void PushToBottom(TimedEvent timed);
  void InsertInBottom(TimedEvent timed) {
    TimedEvent* hole = bottom_.extend(1);
    for (; hole != bottom_.begin() && hole[-1] < timed; --hole) hole[0] = hole[-1];
    *hole = timed;
  }
  bool FillBottom();
  void SortBottom();
  bool TakeFromBottom(const Request& request, TimedEvents& out);
  bool MaySplitTies() const;
  Bucket* NextBucket();
  void TakeBucket(Bucket& bucket, TimedEvents& out);
  bool AddRung(std::span<const TimedEvent> events);

  BlockPool& pool_;
  std::size_t size_ = 0;
  TimedEvents bottom_;  // sorted, the latest first
  Bucket front_;
  std::vector<Rung> rungs_;
  std::vector<Bucket> buckets_;
  TimedEvents scratch_;
};

}  // namespace twcore
