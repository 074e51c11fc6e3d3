// How events pass between workers in safe windows. A send writes the event itself into a run for
// its receiver's worker. That worker reads it there, after all have ended the window.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "events/event_run.hpp"
#include "events/instant.hpp"
#include "events/partition.hpp"

namespace twcore {

// Which worker runs each group of neighbouring LPs.
struct GroupOwners {
  unsigned Of(std::uint32_t lp) const { return owners[lp >> group_bits]; }

  const std::uint16_t* owners;
  unsigned group_bits;
};

// The runs that wait between two windows, by receiver and sender. There are two sets, since one
// worker may end a window before another has collected the mail of the last. The windows' barrier
// orders all accesses.
class Mailboxes {
 public:
  explicit Mailboxes(unsigned workers)
      : workers_(workers),
        stride_(RoundUp(workers, kFalseSharingRange / sizeof(EventRun::Chain))),
        chains_(2 * stride_ * workers) {}

  // What was sent to `receiver` in the window with that number, by sender.
  std::span<EventRun::Chain> For(unsigned receiver, std::uint64_t window) {
    return {&chains_[(window % 2 * workers_ + receiver) * stride_], workers_};
  }

 private:
  std::size_t workers_;
  std::size_t stride_;
  std::vector<EventRun::Chain> chains_;
};

// What one worker sends in a window, for after that window.
class WindowMail {
 public:
  WindowMail(const Partition& partition, GroupOwners owners, unsigned workers)
      : partition_(partition), owners_(owners), runs_(workers) {}

  // Events get this as Event::epoch.
  std::uint16_t Epoch() const { return epoch_; }
  void SetEpoch(std::uint16_t epoch) { epoch_ = epoch; }

  // For an event of depth 0 that the caller writes. Null if Add must do it.
  [[gnu::always_inline]] void* TryExtend(std::uint32_t to, Time when, std::size_t bytes) {
    void* const room = RunFor(to).TryExtend(bytes);
    earliest_time_ = std::min(earliest_time_, when);
    count_ += room != nullptr ? 1 : 0;
    return room;
  }

  void Add(const Event& event, BlockPool& pool) {
    RunFor(event.receiver).Add(event, pool);
    earliest_ = std::min(earliest_, Instant::Of(event.key));
    ++count_;
  }

  // Call it for each send. Whether that is to the sender itself is too hard to predict for a
  // branch.
  [[gnu::always_inline]] void NoteSend(std::uint32_t from, std::uint32_t to, Time now, Time when) {
    static constexpr std::array<Time, 2> kPenalty{0, kNever};
    shortest_.Note(now, when + kPenalty[from == to ? 1 : 0], from);
  }

  struct Sent {
    Instant earliest;
    std::uint64_t count;
    ShortestSend shortest;
  };

  // At the end of a window.
  Sent Post(Mailboxes& boxes, unsigned sender, std::uint64_t window) {
    for (unsigned receiver = 0; receiver < runs_.size(); ++receiver) {
      if (runs_[receiver].IsEmpty()) continue;
      EventRun::Chain& box = boxes.For(receiver, window)[sender];
      box = runs_[receiver].Finish();
      NoteWrite(&box, sizeof(box));
    }
    const Time time = std::exchange(earliest_time_, kNever);
    return {std::min(std::exchange(earliest_, {}), Instant{time, 0}), std::exchange(count_, 0),
            std::exchange(shortest_, {})};
  }

  void Discard(BlockPool& pool) {
    for (EventRun& run : runs_) run.Finish().Discard(pool);
  }

 private:
  EventRun& RunFor(std::uint32_t id) { return runs_[owners_.Of(partition_.LocalOf(id))]; }

  const Partition& partition_;
  GroupOwners owners_;
  std::vector<EventRun> runs_;  // by receiver
  Time earliest_time_ = kNever;
  std::uint64_t count_ = 0;
  ShortestSend shortest_;
  Instant earliest_;
  std::uint16_t epoch_ = 0;
};

}  // namespace twcore
