#include "events/pending_set.hpp"

#include <set>

#include "support/events.hpp"
#include "support/oracle.hpp"

namespace twcore::test {
namespace {

// Delays of the kinds that calendar queues do badly on.
using Delay = Time (*)(RandomStream&);
const std::array<Delay, 7> kDelays{
    [](RandomStream& random) { return random.Exponential(1); },
    [](RandomStream&) { return 0.0; },
    [](RandomStream& random) { return static_cast<Time>(random.Below(3)); },
    [](RandomStream& random) { return random.Bernoulli(0.01) ? 1e12 : random.Uniform(); },
    [](RandomStream& random) { return std::exp2(random.Uniform(-200, 200)); },
    [](RandomStream& random) { return random.Bernoulli(0.9) ? 1 : random.Uniform(0, 2); },
    [](RandomStream& random) { return -random.Uniform(-1, 0.2); },  // with stragglers
};

// A queue beside the set that it must agree with.
class Ladder {
 public:
  Ladder(std::uint64_t seed, Delay delay) : random_(seed), delay_(delay) {}

  void Push(std::size_t count) {
    const bool in_place = random_.Bernoulli(0.4);
    for (; count > 0; --count) {
      const EventKey key{std::max(now_ + delay_(random_), 0.0), serial_++,
                         static_cast<std::int32_t>(random_.Below(3)),
                         random_.Bernoulli(0.1) ? -5 : 0,
                         static_cast<std::uint32_t>(random_.Below(serial_ % 5000 < 999 ? 1 : 900))};
      Event* const event = NewEventOfSize(key, kSizes[key.serial % kSizes.size()]);
      void* const room = in_place && !StaysInPlace(*event)
                             ? queue_.TryExtend(BitsOf(key.time), key.depth, EntryBytes(*event))
                             : nullptr;
      if (room == nullptr) {
        queue_.Push(event);
      } else {
        CopyEvent(room, *event, EntryBytes(*event))->is_in_run = true;
        Discard(event, pool_);
      }
      keys_.insert(key);
    }
  }

  void Pop(std::size_t count) {
    for (; count > 0 && !keys_.empty(); --count) {
      ASSERT_EQ(queue_.Top()->key.serial, keys_.begin()->serial);
      ASSERT_TRUE(IsWhole(*queue_.Top()));
      now_ = keys_.extract(keys_.begin()).value().time;
      Discard(queue_.Pop(), pool_);
    }
    ASSERT_EQ(queue_.Size(), keys_.size());
  }

  void TakeEarliest(const LadderQueue::Request& request) {
    const bool has_any = !keys_.empty() && *keys_.begin() < request.end;
    ASSERT_EQ(queue_.FirstInstant(), keys_.empty() ? Instant{} : Instant::Of(*keys_.begin()));
    EventBatch batch;
    const TimedEvents& taken = batch.events;
    const EventKey end = queue_.TakeEarliest(request, batch);
    ASSERT_EQ(!taken.empty(), has_any);
    ASSERT_LE(taken.size(), std::max(request.wanted * 5 / 4, request.most));
    ASSERT_FALSE(request.end < end);
    for (const TimedEvent& timed : taken) {
      ASSERT_TRUE(timed.event->key < end);
      ASSERT_EQ(keys_.erase(timed.event->key), 1U);
      ASSERT_TRUE(IsWhole(*timed.event));
      now_ = timed.event->key.time;
      Discard(timed.event, pool_);
    }
    ASSERT_TRUE(keys_.empty() || !(*keys_.begin() < end));
    batch.Clear(pool_);
  }

  void DropSome() {
    queue_.Filter([this](Event* event) {
      if (!random_.Bernoulli(0.3)) return false;
      EXPECT_EQ(keys_.erase(event->key), 1U);
      Discard(event, pool_);
      return true;
    });
  }

  EventKey SomeKey() {
    return keys_.empty()
               ? kLastKey
               : *std::next(keys_.begin(), static_cast<std::ptrdiff_t>(random_.Below(
                                               std::min<std::size_t>(keys_.size(), 300))));
  }

 private:
  static constexpr std::array<std::uint32_t, 11> kSizes{0, 8, 0, 16, 17, 40, 0, 64, 80, 200, 300};

  Event* NewEventOfSize(const EventKey& key, std::uint32_t size) {
    auto* const event =
        new (pool_.Allocate(sizeof(Event) + size)) Event{key, 0, 0, size, EventKind::kModel};
    std::memset(event->Payload(), static_cast<int>(key.serial % 251), size);
    return event;
  }
  static bool IsWhole(const Event& event) {
    return event.size == kSizes[event.key.serial % kSizes.size()] &&
           std::ranges::count(std::span(event.Payload(), event.size),
                              static_cast<std::byte>(event.key.serial % 251)) == event.size;
  }

  CentralFreeLists central_;
  BlockPool pool_{central_};
  LadderQueue queue_{pool_};
  std::set<EventKey> keys_;
  RandomStream random_;
  Delay delay_;
  Time now_ = 0;
  std::uint64_t serial_ = 0;
};

TEST(LadderQueue, AgreesWithASortedSetWhateverTheDistribution) {
  for (std::uint64_t seed = 0; seed < 4 * kDelays.size(); ++seed) {
    SCOPED_TRACE(seed);
    const auto ladder = std::make_unique<Ladder>(seed, kDelays[seed % kDelays.size()]);
    RandomStream random(seed, 1);
    const auto some = [&] { return 1 + random.Below(std::size_t{2} << random.Below(11)); };
    for (int step = 0; step < 150 && !HasFatalFailure(); ++step) {
      ladder->Push(some());
      if (random.Bernoulli(0.03)) ladder->DropSome();
      if (random.Bernoulli(0.4)) {
        ladder->Pop(some());
        continue;
      }
      const std::size_t wanted = some();
      ladder->TakeEarliest({wanted, wanted + (random.Bernoulli(0.5) ? 0 : some()),
                            random.Bernoulli(0.2)   ? ladder->SomeKey()
                            : random.Bernoulli(0.3) ? EventKey::StartOf(ladder->SomeKey().time)
                                                    : kLastKey});
    }
    ladder->Pop(~std::size_t{0});
  }
}

TEST(LadderQueue, KeepsTheEventsOfOneTimeTogetherUpToALimit) {
  CentralFreeLists central;
  BlockPool pool(central);
  LadderQueue queue(pool);
  for (std::uint32_t at = 0; at < 9000; ++at) queue.Push(NewEvent(pool, at % 3, at, at * 7 % 1000));
  EventBatch whole;
  EXPECT_EQ(queue.TakeEarliest({10, 5000, kLastKey}, whole).time, JustAfter(0));
  EXPECT_EQ(whole.events.size(), 3000U);
  EventBatch part;
  EXPECT_EQ(queue.TakeEarliest({10, 1000, kLastKey}, part).time, 1);
  EXPECT_EQ(part.events.size(), 1000U);
}

TEST(LadderQueue, ANegativeZeroIsZero) {
  CentralFreeLists central;
  BlockPool pool(central);
  LadderQueue queue(pool);
  std::uint64_t serial = 0;
  for (const Time time : {0.0, -0.0, 0.0, 1.0}) queue.Push(NewEvent(pool, time, serial++));
  for (serial = 0; queue.Top() != nullptr; ++serial) EXPECT_EQ(queue.Pop()->key.serial, serial);
}

TEST(Sort, OrdersAWholeInstantAndLeavesAnythingElseAlone) {
  CentralFreeLists central;
  BlockPool pool(central);
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    RandomStream random(seed);
    const std::uint64_t senders = std::uint64_t{1} << random.Below(33);
    std::vector<TimedEvent> events(30 + random.Below(3000));
    for (TimedEvent& timed : events) {
      timed = TimedEvent::Of(
          NewEvent(pool, 2, random(), static_cast<std::uint32_t>(random.Below(senders))));
    }
    if (seed % 3 == 0) std::sort(events.begin(), events.end());
    const bool is_mixed = seed % 4 == 0;
    if (is_mixed) events[1 + random.Below(events.size() - 1)].event->key.priority = 1;
    std::vector<TimedEvent> expected = events;
    if (!is_mixed) std::sort(expected.begin(), expected.end());
    std::vector<TimedEvent> scratch(events.size());
    EXPECT_EQ(SortIfOneInstant(events, scratch.data()), !is_mixed);
    EXPECT_TRUE(std::ranges::equal(events, expected, [](TimedEvent a, TimedEvent b) {
      return a.time == b.time && a.event == b.event;
    })) << seed;
  }
}

TEST(PendingSet, AnAntiMessageAnnihilatesItsEventWhicheverComesFirst) {
  CentralFreeLists central;
  BlockPool pool(central);
  for (const bool anti_first : {false, true}) {
    PendingSet pending(pool);
    Event* event = NewEvent(pool, 2, 0);
    Event* anti = NewEvent(pool, event->key, 0, EventKind::kAnti);
    pending.Add(NewEvent(pool, 3, 1));
    pending.Add(anti_first ? anti : event);
    EXPECT_EQ(pending.FirstKey().time, 2);
    pending.Add(anti_first ? event : anti);
    EXPECT_EQ(pending.FirstKey().time, 3);
  }
}

TEST(PendingSet, AnAntiMessageThatHasOvertakenItsEventOutlivesASweep) {
  CentralFreeLists central;
  BlockPool pool(central);
  PendingSet pending(pool);
  pending.Add(NewEvent(pool, {5, 1, 0, 0, 0}, 0, EventKind::kAnti));
  pending.Add(NewEvent(pool, {6, 2, 0, 0, 0}, 0, EventKind::kAnti));
  pending.Add(NewEvent(pool, 6, 2));
  pending.DropAnyDead();
  EXPECT_EQ(pending.Size(), 1U);
  pending.Add(NewEvent(pool, 5, 1));
  EXPECT_EQ(pending.First(), nullptr);
}

TEST(PendingSet, PairsFarAheadDoNotPileUp) {
  CentralFreeLists central;
  BlockPool pool(central);
  PendingSet pending(pool);
  pending.Add(NewEvent(pool, 1, 0));
  for (std::uint64_t serial = 1; serial < 100'000; ++serial) {
    const EventKey key{1e9 + static_cast<Time>(serial % 100), serial, 0, 0, 0};
    pending.Add(NewEvent(pool, key));
    pending.Add(NewEvent(pool, key, 0, EventKind::kAnti));
    ASSERT_LT(pending.Size(), 5000U);
  }
  EXPECT_EQ(pending.FirstKey().time, 1);
}

}  // namespace
}  // namespace twcore::test
