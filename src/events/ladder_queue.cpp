#include "events/ladder_queue.hpp"

#include <algorithm>

namespace twcore {
namespace {

// A longer bottom needs fewer rungs, but more new events must be inserted in it.
constexpr std::uint32_t kMostSorted = 128;

// More buckets mean fewer rungs, until their open blocks no longer fit in cache.
constexpr std::size_t kMostBuckets = 1024;
// A new rung's target. Fuller buckets waste less of their blocks, but fit a batch's size less well.
// The first rung is finer, since its events are seldom spread evenly, and more join them.
constexpr std::size_t kEventsPerBucket = 32;
constexpr std::size_t kEventsPerFirstBucket = 10;

bool AllPrecede(const EventRun& bucket, const EventKey& end) {
  const std::uint64_t end_time = BitsOf(end.time);
  if (bucket.Most() != end_time) return bucket.Most() < end_time;
  if (bucket.IsShallow() && end.depth != 0) return end.depth > 0;
  bool precede = true;
  bucket.View().ForEachEntry([&](const Event& entry) { precede &= entry.key < end; });
  return precede;
}

// Whether `end` is the start of a timestamp, well into the bucket's range.
bool CutsWell(const EventRun& bucket, const EventKey& end) {
  return !end.IsInsideTimestamp() && BitsOf(end.time) > bucket.Least() &&
         BitsOf(end.time) - bucket.Least() >= (bucket.Most() - bucket.Least()) / 3;
}

Spread SpreadOf(const EventRun& bucket) {
  if (bucket.Least() != bucket.Most()) return {kTimeDigit, bucket.Least(), bucket.Most()};
  SpreadOfTies ties;
  bucket.View().ForEachEntry([&](const Event& entry) { ties.Add(entry.key); });
  return ties.First();
}

}  // namespace

void LadderQueue::PushByKey(Event* event) {
  for (const Rung& rung : rungs_) {
    if (EventRun* bucket = BucketIn(rung, event->key)) return bucket->Add(event, pool_);
  }
  const bool is_later = bottom_.empty() || bottom_[0].event->key < event->key;
  is_later ? front_.Add(event, pool_) : PushToBottom(event);
}

// Null if the key comes before the rung.
EventRun* LadderQueue::BucketIn(const Rung& rung, const EventKey& key) {
  for (unsigned digit = kTimeDigit; digit < rung.digit; ++digit) {
    const std::uint64_t value = DigitOf(key, digit);
    if (value < rung.shared[digit]) return nullptr;
    if (value > rung.shared[digit]) return &buckets_[rung.first + rung.last];
  }
  const std::uint64_t value = DigitOf(key, rung.digit);
  return value >= rung.floor ? &BucketOf(rung, value) : nullptr;
}

void LadderQueue::PushToBottom(Event* event) {
  if (bottom_.size() >= 2 * kMostSorted) [[unlikely]] {
    front_.Add(event, pool_);
    while (!bottom_.empty()) front_.Add(bottom_.pop_back().event, pool_);
    return;
  }
  const TimedEvent timed = TimedEvent::Of(Detach(event, pool_));
  TimedEvent* hole = bottom_.extend(1);
  for (; hole != bottom_.begin() && hole[-1] < timed; --hole) hole[0] = hole[-1];
  *hole = timed;
}

bool LadderQueue::FillBottom() {
  while (EventRun* const bucket = NextBucket()) {
    if (bucket->Size() > kMostSorted && AddRung(*bucket)) continue;
    MoveToBottom(*bucket);
    return true;
  }
  return false;
}

// While the bottom is empty.
void LadderQueue::MoveToBottom(EventRun& bucket) {
  TakeBucket(bucket).Drain(pool_, [this](Event& entry) {
    bottom_.push_back({BitsOf(entry.key.time), Detach(EventOf(entry), pool_)});
  });
  scratch_.reserve(bottom_.size());
  Sort(bottom_, scratch_.begin());
  std::reverse(bottom_.begin(), bottom_.end());
}

Instant LadderQueue::FirstInstant() {
  if (!bottom_.empty()) return Instant::Of(bottom_.back().event->key);
  const EventRun* const bucket = NextBucket();
  return bucket == nullptr ? Instant{} : bucket->FirstInstant();
}

EventKey LadderQueue::TakeEarliest(const Request& request, EventBatch& out) {
  TimedEvents& events = out.events;
  std::uint64_t latest = 0;
  bool is_whole = true;  // no event of the latest time is left
  for (bool goes_on = true; goes_on;) {
    if (!bottom_.empty()) {
      goes_on = TakeFromBottom(request, events);
      if (!events.empty()) latest = std::max(latest, events.back().time);
      is_whole = bottom_.empty() && !MaySplitTies();
      continue;
    }
    const bool has_enough = events.size() >= request.enough;
    if (has_enough && (is_whole || events.size() >= request.most)) break;
    EventRun* const bucket = NextBucket();
    if (bucket == nullptr) break;
    const bool is_later = !events.empty() && bucket->Least() > latest;
    is_whole |= is_later || events.empty();
    const bool is_beyond = !(EventKey::StartOf(std::bit_cast<Time>(bucket->Least())) < request.end);
    if (is_beyond || (has_enough && is_later)) break;

    const std::size_t total = events.size() + bucket->Size();
    const bool ties = bucket->Least() == bucket->Most();
    const bool fits = 4 * total <= 5 * request.wanted || (ties && total <= request.most);
    if (fits && AllPrecede(*bucket, request.end)) {
      latest = bucket->Most();
      TimedEvent* next = events.extend(bucket->Size());
      out.chains.push_back(TakeBucket(*bucket));
      out.chains.back().ForEachEntry([&](Event& entry) {
        *next++ = {BitsOf(entry.key.time), EventOf(entry)};
      });
      is_whole = !MaySplitTies();
    } else if (fits && CutsWell(*bucket, request.end)) {
      TakePart(*bucket, request.end, out);
      size_ -= events.size();
      return request.end;
    } else if (bucket->Size() <= kMostSorted || !AddRung(*bucket)) {
      MoveToBottom(*bucket);
    }
  }
  size_ -= events.size();
  EventKey end = EventKey::StartOf(JustAfter(std::bit_cast<Time>(latest)));
  end.LowerTo(request.end);
  if (!is_whole && Top() != nullptr) end.LowerTo(Top()->key);
  return end;
}

// Returns false if it stopped at an event that must stay in the queue.
bool LadderQueue::TakeFromBottom(const Request& request, TimedEvents& out) {
  const std::uint64_t end_time = BitsOf(request.end.time);
  for (; !bottom_.empty(); out.push_back(bottom_.pop_back())) {
    const TimedEvent& next = bottom_.back();
    if (next.time >= end_time && !(next.event->key < request.end)) return false;
    if (out.size() < request.wanted) continue;
    if (next.time != out.back().time) return false;
    if (out.size() >= request.most && out.back().event->key < next.event->key) return false;
  }
  return true;
}

// What stays is before all the rungs now, so it goes to the front.
void LadderQueue::TakePart(EventRun& bucket, const EventKey& end, EventBatch& out) {
  out.chains.push_back(TakeBucket(bucket));
  out.chains.back().ForEachEntry([&](Event& entry) {
    entry.key.time < end.time ? out.events.push_back({BitsOf(entry.key.time), EventOf(entry)})
                              : front_.AddEntry(entry, pool_);
  });
}

// Whether the next bucket can start with the time at which the last one ended.
bool LadderQueue::MaySplitTies() const {
  return front_.Size() != 0 ||
         std::ranges::any_of(rungs_, [](const Rung& rung) { return rung.digit != kTimeDigit; });
}

void LadderQueue::Filter(const std::function<bool(Event*)>& takes) {
  const auto leaves = [&](Event* event) {
    const bool is_taken = takes(event);
    size_ -= is_taken ? 1 : 0;
    return is_taken;
  };
  const auto filter = [&](EventRun& bucket) {
    bucket.Finish().Drain(pool_, [&](Event& entry) {
      if (!leaves(EventOf(entry))) bucket.AddEntry(entry, pool_);
    });
  };
  const TimedEvent* const end = std::remove_if(
      bottom_.begin(), bottom_.end(), [&](const TimedEvent& timed) { return leaves(timed.event); });
  bottom_.resize(static_cast<std::size_t>(end - bottom_.begin()));
  filter(front_);
  for (EventRun& bucket : buckets_) filter(bucket);
}

// The earliest bucket that is not empty, or null.
EventRun* LadderQueue::NextBucket() {
  if (front_.Size() != 0) return &front_;
  for (; !rungs_.empty(); rungs_.pop_back()) {
    Rung& rung = rungs_.back();
    EventRun* const buckets = &buckets_[rung.first];
    while (rung.next < rung.last && buckets[rung.next].Size() == 0) ++rung.next;
    rung.floor = rung.start + (std::uint64_t{rung.next} << rung.shift);
    if (buckets[rung.next].Size() != 0) return &buckets[rung.next];
    buckets_.resize(rung.first);
  }
  return nullptr;
}

// `bucket` is the one that NextBucket gave, and may be gone afterwards.
EventChain LadderQueue::TakeBucket(EventRun& bucket) {
  const EventChain chain = bucket.Finish();
  if (&bucket == &front_) return chain;
  Rung& rung = rungs_.back();
  if (rung.next == rung.last) {
    buckets_.resize(rung.first);
    rungs_.pop_back();
    return chain;
  }
  rung.floor = rung.start + (std::uint64_t{++rung.next} << rung.shift);
  buckets_[rung.first + rung.next].Prefetch();
  return chain;
}

// False, with nothing done, if the events all have one key.
bool LadderQueue::AddRung(EventRun& bucket) {
  const Spread spread = SpreadOf(bucket);
  if (spread.digit == kDigits) return false;
  const std::size_t size = bucket.Size();
  const EventChain events = TakeBucket(bucket);
  const std::size_t each = rungs_.empty() ? kEventsPerFirstBucket : kEventsPerBucket;
  const unsigned shift = spread.ShiftFor(std::min(size / each, kMostBuckets));
  Rung rung{.floor = spread.least,
            .start = spread.least,
            .digit = spread.digit,
            .shift = shift,
            .first = static_cast<std::uint32_t>(buckets_.size()),
            .last = static_cast<std::uint32_t>((spread.most - spread.least) >> shift) + 1,
            .next = 0,
            .shared = {}};
  for (unsigned digit = kTimeDigit; digit < rung.digit; ++digit) {
    rung.shared[digit] = DigitOf(events.Front().key, digit);
  }
  buckets_.resize(rung.first + rung.last + 1);
  rungs_.push_back(rung);
  events.Drain(pool_, [&](const Event& entry) {
    BucketOf(rung, DigitOf(entry.key, rung.digit)).AddEntry(entry, pool_);
  });
  return true;
}

}  // namespace twcore
