/// @file
/// What a Resource, a Store or a Level tells of the processes that wait for it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <stdexcept>
#include <type_traits>

#include <twcore/processes/process.hpp>
#include <twcore/statistics/statistics.hpp>

namespace twcore {

namespace detail {
template <class Owner>
struct QueueOf;
}  // namespace detail

/// The length of a queue of processes, and how long they have waited.
class QueueStatistics {
 public:
  /// How many wait now.
  std::size_t Length() const { return static_cast<std::size_t>(length_.Value()); }

  /// The mean of Length() until `now`, weighted by time.
  double MeanLength(Time now) const { return length_.Mean(now); }

  /// The waits of those that have been served. One that was served at once counts as 0, and one
  /// that gave up does not count.
  Tally WaitingTime() const {
    Tally all = waits_;
    Tally zeros;
    zeros.Add(0);
    for (std::uint64_t count = served_at_once_; count != 0; count /= 2, zeros += Tally(zeros)) {
      if (count % 2 != 0) all += zeros;
    }
    return all;
  }

  /// How many have left the queue unserved, after a timeout or an interrupt, or because another
  /// wait of an `AnyOf` has ended.
  std::uint64_t GaveUp() const { return gave_up_; }

 private:
  /// It keeps them.
  friend class Resource;
  /// So does this.
  template <class, class>
  friend class BasicStore;
  /// And this.
  friend class Level;
  /// Those two keep them in this.
  template <class>
  friend struct detail::QueueOf;

  void NoteServedAtOnce() { ++served_at_once_; }
  void NoteJoined(Time now) { length_.Add(now, 1); }
  void NoteServed(Time since, Time now) {
    length_.Add(now, -1);
    waits_.Add(now - since);
  }
  void NoteGaveUp(Time now) {
    length_.Add(now, -1);
    ++gave_up_;
  }
  void Restart(Time now) {
    length_.Restart(now);
    waits_ = {};
    served_at_once_ = gave_up_ = 0;
  }

  std::uint64_t served_at_once_ = 0;
  TimeWeighted length_;
  Tally waits_;
  std::uint64_t gave_up_ = 0;
};

namespace detail {

// One side of a Store or a Level: the line of its getters or its putters, with its statistics.
template <class Owner>
struct QueueOf : LineOf<Owner> {
  using LineOf<Owner>::LineOf;

  // The waiter's `line` is the queue that it was made for.
  static void Join(Task& task, Waiter& waiter) {
    auto& queue = static_cast<QueueOf&>(*waiter.line);
    Waits::Begin(task, waiter);
    queue.Append(waiter);
    queue.statistics.NoteJoined(waiter.since);
  }
  void Wake(Waiter& served) {
    statistics.NoteServed(served.since, Turn::Now());
    this->Remove(served);
    Waits::Wake(*served.task);
  }
  void Withdraw(Waiter& waiter) override {
    this->Remove(waiter);
    statistics.NoteGaveUp(Turn::Now());
  }

  QueueStatistics statistics;
};

// 0 outside an LP.
inline Time TimeOfTurn() { return Turn::Exists() ? Turn::Now() : 0; }

// A number that may be negative or not whole, which a plain conversion to a count would spoil.
template <class Number>
concept SignedNumber = std::is_signed_v<Number>;

// kNever, or any number too large to be counted, gives the greatest count.
template <SignedNumber Number>
std::uint64_t CountOf(Number number) {
  if (!(number >= 0)) {
    throw std::domain_error("a capacity or a count of units cannot be negative or NaN");
  }
  constexpr double kTooLarge = 0x1p64;
  return static_cast<double>(number) < kTooLarge ? static_cast<std::uint64_t>(number)
                                                 : std::numeric_limits<std::uint64_t>::max();
}

}  // namespace detail
}  // namespace twcore
