#include <deque>
#include <thread>

#include "events/outboxes.hpp"
#include "support/events.hpp"
#include "support/oracle.hpp"

namespace twcore::test {
namespace {

std::size_t PayloadBytes(std::uint64_t serial) { return serial % 7 == 0 ? 100 : serial % 17; }

// Small ones travel as copies and large ones by address. Bursts overfill the lanes.
TEST(Channel, DeliversEveryEventOnceAndWholeFromManySenders) {
  constexpr std::uint32_t kSenders = 4;
  constexpr unsigned kWorkers = 32;
  constexpr std::uint64_t kEach = 30'000;
  CentralFreeLists central;
  std::deque<BlockPool> pools;
  for (std::uint32_t i = 0; i <= kSenders; ++i) pools.emplace_back(central);
  std::vector<Channel> channels(kWorkers);
  Channel& channel = channels[0];
  channel.Open(kWorkers);
  std::vector<std::jthread> senders;
  senders.reserve(kSenders);
  for (std::uint32_t sender = 0; sender < kSenders; ++sender) {
    senders.emplace_back([&, sender] {
      RandomStream random(sender);
      // All but the last share a lane.
      Outboxes outboxes(sender * Channel::kMostLanes + sender / 3, channels, pools[sender]);
      for (std::uint64_t serial = 0; serial < kEach; ++serial) {
        const auto size = static_cast<std::uint32_t>(PayloadBytes(serial));
        auto* event = new (pools[sender].Allocate(sizeof(Event) + size))
            Event{{0, serial, 0, 0, sender}, 5, 6, size, EventKind::kModel};
        std::fill_n(event->Payload(), size, static_cast<std::byte>(serial));
        outboxes.Add(event, 0);
        if (random.Bernoulli(0.02)) outboxes.Flush();
      }
      for (; !outboxes.Empty(); std::this_thread::yield()) outboxes.Flush();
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
  CentralFreeLists central;
  BlockPool pool(central);
  Channel channel;
  channel.Open(1);
  Outboxes outbox(0, {&channel, 1}, pool);
  std::uint64_t sent = 0;
  const auto send = [&](int count, Time time) {
    while (count-- > 0) outbox.Add(NewEvent(pool, time, sent++), 0);
    outbox.Flush();
  };
  send(1000, 5);
  EXPECT_TRUE(outbox.Empty());
  EXPECT_TRUE(channel.HoldsAny(0, 5));
  EXPECT_FALSE(channel.HoldsAny(0, 4));
  while (outbox.Empty()) send(1, 3);
  for (int round = 0; round < 3; ++round, outbox.Flush()) EXPECT_EQ(outbox.TakeFloor().time, 3);
  EXPECT_TRUE(channel.HoldsAny(0, 4));
  EXPECT_FALSE(channel.HoldsAny(1, 5));

  std::uint64_t received = 0;
  channel.Drain(pool, [&](Event*) { ++received; });
  outbox.Flush();
  channel.Drain(pool, [&](Event*) { ++received; });
  EXPECT_EQ(received, sent);
  EXPECT_EQ(outbox.TakeFloor().time, 3);
  EXPECT_EQ(outbox.TakeFloor().time, kNever);
  EXPECT_FALSE(channel.HoldsAny(0, 5));
}

TEST(Channel, AnEventBehindAnUnfilledSlotCountsInTwoReports) {
  CentralFreeLists central;
  BlockPool pool(central);
  std::vector<Channel> channels(32);
  channels[0].Open(32);
  const auto drained = [&] {
    int count = 0;
    channels[0].Drain(pool, [&](Event*) { ++count; });
    return count;
  };
  Lane& lane = channels[0].LaneOf(1);
  const Lane::Reservation gap = lane.Reserve(1);
  Outboxes outboxes(1 + Channel::kMostLanes, channels, pool);
  outboxes.Add(NewEvent(pool, 4, 0), 0);
  EXPECT_EQ(outboxes.Flush(), 1U);
  EXPECT_EQ(drained(), 0);
  for (const Time floor : {4.0, 4.0, kNever}) EXPECT_EQ(outboxes.TakeFloor().time, floor);
  Event* const late = NewEvent(pool, 5, 1);
  lane.Fill(gap, {&late, 1}, pool);
  EXPECT_EQ(drained(), 2);
}

}  // namespace
}  // namespace twcore::test
