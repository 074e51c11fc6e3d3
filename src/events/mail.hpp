// How events that are not undone one by one travel. A send writes the event itself into a run: a
// bucket of the queue, or in a safe window a run for its receiver's worker, which reads it there.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "events/event_run.hpp"
#include "events/instant.hpp"
#include "events/partition.hpp"
#include "events/pending_set.hpp"

namespace twcore {

// Which worker runs each group of neighbouring LPs.
struct GroupOwners {
  unsigned Of(LocalLp lp) const { return owners[IndexOf(lp) >> group_bits]; }

  const std::uint16_t* owners;
  unsigned group_bits;
};

// The runs that wait between two safe windows, by receiver and sender. There are two sets, since
// one worker may end a window before another has collected the mail of the last. The windows'
// barrier orders all accesses.
class Mailboxes {
 public:
  explicit Mailboxes(unsigned workers)
      : workers_(workers),
        stride_(RoundUp(workers, kFalseSharingRange / sizeof(EventChain))),
        chains_(2 * stride_ * workers) {}

  // What was sent to `receiver` in the window with that number, by sender.
  std::span<EventChain> For(unsigned receiver, std::uint64_t window) {
    return {&chains_[(window % 2 * workers_ + receiver) * stride_], workers_};
  }

 private:
  std::size_t workers_;
  std::size_t stride_;
  std::vector<EventChain> chains_;
};

// Takes what one worker sends for after its open window or batch.
class Mail {
 public:
  // For a worker that runs all LPs in order. Its events go straight to their buckets.
  explicit Mail(PendingSet& own) : own_(&own) {}

  // For safe windows.
  Mail(const Partition& partition, GroupOwners owners, unsigned workers)
      : partition_(&partition), owners_(owners), runs_(workers) {}

  struct Send {
    std::uint32_t from;
    std::uint32_t to;
    Time now;
    Time when;
  };

  // As EventRun::TryExtend.
  [[gnu::always_inline]] void* TryExtend(const Send& send, std::int32_t depth, std::size_t bytes) {
    const std::uint64_t time = BitsOf(send.when + 0);
    return own_ != nullptr ? own_->TryExtend(time, depth, bytes)
                           : Route(send).TryExtend(time, depth, bytes);
  }

  // Takes the event over.
  void Add(const Send& send, Event* event, BlockPool& pool) {
    own_ != nullptr ? own_->Add(event) : Route(send).Add(event, pool);
  }

  std::span<EventRun> Runs() { return runs_; }  // by receiving worker
  ShortestSend TakeShortestSend() { return std::exchange(shortest_, {}); }

 private:
  [[gnu::always_inline]] EventRun& Route(const Send& send) {
    // Whether an LP sends to itself is too hard to predict for a branch.
    static constexpr std::array<Time, 2> kPenalty{0, kNever};
    shortest_.Note(send.now, send.when + kPenalty[send.from == send.to ? 1 : 0], send.from);
    return runs_[owners_.Of(partition_->LocalOf(send.to))];
  }

  PendingSet* own_ = nullptr;
  const Partition* partition_ = nullptr;
  GroupOwners owners_{};
  std::vector<EventRun> runs_;
  ShortestSend shortest_;
};

}  // namespace twcore
