#include <deque>
#include <set>
#include <thread>

#include "events/event_heap.hpp"
#include "events/global_view.hpp"
#include "support/events.hpp"
#include "support/oracle.hpp"

namespace twcore::test {
namespace {

TEST(EventHeap, PopsInKeyOrder) {
  BlockDepot depot;
  BlockPool pool(depot);
  RandomStream random(1);
  EventHeap heap;
  std::set<EventKey> reference;
  for (std::uint64_t step = 0; step < 20'000; ++step) {
    if (reference.empty() || random.Bernoulli(step % 2000 < 1000 ? 0.6 : 0.4)) {
      Event* event = NewEvent(pool, static_cast<Time>(random.Below(50)), step, random.Below(4));
      heap.Push(event);
      reference.insert(event->key);
      continue;
    }
    if (reference.size() > 1) {
      ASSERT_EQ(heap.Second()->key.serial, std::next(reference.begin())->serial);
    }
    ASSERT_EQ(heap.Pop()->key.serial, reference.begin()->serial);
    reference.erase(reference.begin());
  }
}

TEST(EventHeap, ANegativeZeroIsZero) {
  BlockDepot depot;
  BlockPool pool(depot);
  EventHeap heap;
  std::uint64_t serial = 0;
  for (const Time time : {0.0, -0.0, 0.0, 1.0}) heap.Push(NewEvent(pool, time, serial++));
  for (serial = 0; serial < 4; ++serial) EXPECT_EQ(heap.Pop()->key.serial, serial);
}

std::size_t PayloadBytes(std::uint64_t serial) { return serial % 7 == 0 ? 100 : serial % 17; }

// Small ones travel as copies and large ones by address. Bursts overfill the lanes.
TEST(Channel, DeliversEveryEventOnceAndWholeFromManySenders) {
  constexpr std::uint32_t kSenders = 4;
  constexpr std::uint64_t kEach = 30'000;
  BlockDepot depot;
  std::deque<BlockPool> pools;
  for (std::uint32_t i = 0; i <= kSenders; ++i) pools.emplace_back(depot);
  Channel channel;
  std::vector<std::jthread> senders;
  for (std::uint32_t sender = 0; sender < kSenders; ++sender) {
    senders.emplace_back([&, sender] {
      RandomStream random(sender);
      Outbox outbox;
      std::uint64_t operations = 0;
      for (std::uint64_t serial = 0; serial < kEach; ++serial) {
        const auto size = static_cast<std::uint32_t>(PayloadBytes(serial));
        auto* event = new (pools[sender].Allocate(sizeof(Event) + size))
            Event{{0, serial, 0, 0, sender}, 5, 6, size, EventKind::kModel};
        std::fill_n(event->Payload(), size, static_cast<std::byte>(serial));
        outbox.Add(event);
        if (random.Bernoulli(0.02)) outbox.FlushTo(channel, 64, pools[sender], operations);
      }
      for (; !outbox.Empty(); std::this_thread::yield()) {
        outbox.FlushTo(channel, 64, pools[sender], operations);
      }
    });
  }
  std::vector<int> seen(kSenders * kEach);
  for (std::size_t received = 0; received < seen.size(); std::this_thread::yield()) {
    channel.Drain(pools.back(), [&](Event* event) {
      const std::uint64_t serial = event->key.serial;
      const std::vector payload(PayloadBytes(serial), static_cast<std::byte>(serial));
      const bool whole = event->receiver == 5 && event->type == 6 &&
                         std::ranges::equal(std::span(event->Payload(), event->size), payload);
      seen[event->key.sender * kEach + serial] += whole ? 1 : 2;
      Discard(event, pools.back());
      ++received;
    });
  }
  EXPECT_EQ(std::ranges::count(seen, 1), seen.size());
}

TEST(Channel, TakesABurstWholeAndLeavesWhatFindsItFullInTheOutbox) {
  BlockDepot depot;
  BlockPool pool(depot);
  Channel channel;
  Outbox outbox;
  std::uint64_t operations = 0;
  std::uint64_t sent = 0;
  const auto send = [&](int count, Time time) {
    while (count-- > 0) outbox.Add(NewEvent(pool, time, sent++));
    outbox.FlushTo(channel, 64, pool, operations);
  };
  send(1000, 5);
  EXPECT_TRUE(outbox.Empty());
  EXPECT_TRUE(channel.HoldsAny(0, 5));
  EXPECT_FALSE(channel.HoldsAny(0, 4));
  while (outbox.Empty()) send(1, 3);
  EXPECT_EQ(outbox.Floor().time, 3);
  EXPECT_TRUE(channel.HoldsAny(0, 4));
  EXPECT_FALSE(channel.HoldsAny(1, 5));

  std::uint64_t received = 0;
  channel.Drain(pool, [&](Event*) { ++received; });
  outbox.FlushTo(channel, 64, pool, operations);
  channel.Drain(pool, [&](Event*) { ++received; });
  EXPECT_EQ(received, sent);
  EXPECT_EQ(outbox.Floor().time, kNever);
  EXPECT_FALSE(channel.HoldsAny(0, 5));
}

}  // namespace
}  // namespace twcore::test
