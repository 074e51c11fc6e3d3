#include "events/ladder_queue.hpp"

#include <algorithm>

namespace twcore {
namespace {

// A longer bottom lets more events be prefetched, but more new events must be inserted in it.
constexpr std::uint32_t kMostSorted = 128;

// More buckets mean fewer rungs, until their open blocks no longer fit in cache.
constexpr std::size_t kMostBuckets = 1024;
// A new rung's target. Fuller buckets mean fewer to visit, but more events to sort in each.
constexpr std::size_t kEventsPerBucket = 8;

bool AllPrecede(std::span<const TimedEvent> events, const EventKey& end) {
  for (std::size_t at = 0; at < events.size(); ++at) {
    PrefetchAhead(events, at);
    if (!(events[at].event->key < end)) return false;
  }
  return true;
}

}  // namespace

bool LadderQueue::PushToTies(const Rung& rung, TimedEvent timed) {
  for (unsigned digit = kTimeDigit; digit < rung.digit; ++digit) {
    const std::uint64_t value = DigitOf(timed, digit);
    if (value < rung.shared[digit]) return false;
    if (value == rung.shared[digit]) continue;
    buckets_[rung.first + rung.last].Add(timed, pool_);
    return true;
  }
  const std::uint64_t value = DigitOf(timed, rung.digit);
  if (value >= rung.floor) BucketOf(rung, value).Add(timed, pool_);
  return value >= rung.floor;
}

void LadderQueue::PushToBottom(TimedEvent timed) {
  if (timed.time == bottom_[0].time && bottom_[0].event->key < timed.event->key) {
    return front_.Add(timed, pool_);
  }
  if (bottom_.size() < 2 * kMostSorted) [[likely]] {
    return InsertInBottom(timed);
  }
  front_.Add(timed, pool_);
  while (!bottom_.empty()) front_.Add(bottom_.pop_back(), pool_);
}

bool LadderQueue::FillBottom() {
  // In a short queue, a long bottom would catch most of the new events.
  const std::size_t wanted = std::min<std::size_t>(size_ / 16, kMostSorted / 2);
  while (bottom_.size() <= wanted) {
    Bucket* const bucket = NextBucket();
    if (bucket == nullptr) break;
    const bool is_large = bucket->Size() > kMostSorted;
    if (is_large && !bottom_.empty()) break;
    TakeBucket(*bucket, bottom_);
    if (is_large && AddRung(bottom_)) bottom_.clear();
  }
  SortBottom();
  return !bottom_.empty();
}

void LadderQueue::SortBottom() {
  for (const TimedEvent& timed : bottom_) PrefetchLine(timed.event);
  scratch_.reserve(bottom_.size());
  Sort(bottom_, scratch_.begin());
  std::reverse(bottom_.begin(), bottom_.end());
}

EventKey LadderQueue::TakeEarliest(const Request& request, TimedEvents& out) {
  const std::uint64_t end_time = BitsOf(request.end.time);
  std::uint64_t latest = 0;
  bool is_whole = true;  // no event of the latest time is left
  for (bool goes_on = true; goes_on;) {
    if (!bottom_.empty()) {
      goes_on = TakeFromBottom(request, out);
      if (!out.empty()) latest = std::max(latest, out.back().time);
      is_whole = bottom_.empty() && !MaySplitTies();
      continue;
    }
    const bool has_enough = 4 * out.size() >= 3 * request.wanted;
    if (has_enough && (is_whole || out.size() >= request.most)) break;
    Bucket* const bucket = NextBucket();
    if (bucket == nullptr) break;
    const std::uint32_t before = out.size();
    TakeBucket(*bucket, out);
    const std::span added(out.begin() + before, out.end());
    const Spread times = SpreadOfTimes(added);
    const bool ties = times.least == times.most && (!has_enough || times.most == latest);
    const bool is_before_end =
        times.most < end_time || (times.most == end_time && AllPrecede(added, request.end));
    if (is_before_end &&
        (4 * out.size() <= 5 * request.wanted || (ties && out.size() <= request.most))) {
      latest = times.most;
      is_whole = !MaySplitTies();
      continue;
    }
    if (added.size() <= kMostSorted || !AddRung(added)) {
      bottom_.append(added.data(), added.size());
      SortBottom();
    }
    out.resize(before);
  }
  size_ -= out.size();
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

// Whether the next bucket can start with the time at which the last one ended.
bool LadderQueue::MaySplitTies() const {
  return front_.Size() != 0 ||
         std::ranges::any_of(rungs_, [](const Rung& rung) { return rung.digit != kTimeDigit; });
}

void LadderQueue::TakeAll(TimedEvents& out) {
  out.reserve(out.size() + size_);
  while (!bottom_.empty()) out.push_back(bottom_.pop_back());
  while (Bucket* bucket = NextBucket()) TakeBucket(*bucket, out);
  size_ = 0;
}

// The earliest bucket that is not empty, or null.
Bucket* LadderQueue::NextBucket() {
  if (front_.Size() != 0) return &front_;
  for (; !rungs_.empty(); rungs_.pop_back()) {
    Rung& rung = rungs_.back();
    Bucket* const buckets = &buckets_[rung.first];
    while (rung.next < rung.last && buckets[rung.next].Size() == 0) ++rung.next;
    rung.floor = rung.start + (std::uint64_t{rung.next} << rung.shift);
    if (buckets[rung.next].Size() != 0) return &buckets[rung.next];
    buckets_.resize(rung.first);
  }
  return nullptr;
}

// `bucket` is the one that NextBucket gave.
void LadderQueue::TakeBucket(Bucket& bucket, TimedEvents& out) {
  bucket.MoveTo(out, pool_);
  if (&bucket == &front_) return;
  Rung& rung = rungs_.back();
  if (rung.next == rung.last) {
    buckets_.resize(rung.first);
    rungs_.pop_back();
    return;
  }
  rung.floor = rung.start + (std::uint64_t{++rung.next} << rung.shift);
  buckets_[rung.first + std::min(rung.next + 1, rung.last)].Prefetch();
}

// False, with nothing done, if the events all have one key.
bool LadderQueue::AddRung(std::span<const TimedEvent> events) {
  const Spread spread = SpreadOf(events);
  if (spread.digit == kDigits) return false;
  const unsigned shift = spread.ShiftFor(std::min(events.size() / kEventsPerBucket, kMostBuckets));
  Rung rung{.floor = spread.least,
            .start = spread.least,
            .digit = spread.digit,
            .shift = shift,
            .first = static_cast<std::uint32_t>(buckets_.size()),
            .last = static_cast<std::uint32_t>((spread.most - spread.least) >> shift) + 1,
            .next = 0,
            .shared = {}};
  for (unsigned digit = kTimeDigit; digit < rung.digit; ++digit) {
    rung.shared[digit] = DigitOf(events[0], digit);
  }
  buckets_.resize(rung.first + rung.last + 1);
  rungs_.push_back(rung);
  for (std::size_t at = 0; at < events.size(); ++at) {
    if (rung.digit != kTimeDigit) PrefetchAhead(events, at);
    BucketOf(rung, DigitOf(events[at], rung.digit)).Add(events[at], pool_);
  }
  return true;
}

}  // namespace twcore
