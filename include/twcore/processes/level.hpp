/// @file
/// An amount that the processes of one LP fill and drain.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <stdexcept>
#include <utility>
#include <vector>

#include <twcore/processes/queue_statistics.hpp>

namespace twcore {

/// An amount from 0 to a capacity, such as the fuel in a tank, for the processes of the LP that
/// constructs it. Those that wait are served whole and in the order in which they came, so a small
/// request does not pass a large one.
///
/// It allows for rounding: 0.3 can be drained in three steps of 0.1. Whole numbers are exact.
///
/// Its calls throw `std::domain_error` for an amount that is not finite, is negative or is more
/// than the capacity.
class Level {
 public:
  /// It starts with `amount`. With a capacity of kNever it is never full.
  explicit Level(double capacity = kNever, double amount = 0) : capacity_(capacity) {
    if (!(capacity > 0)) throw std::domain_error("a Level needs a capacity above 0");
    amount_.Set(detail::TimeOfTurn(), Checked(amount));
    Restart(detail::TimeOfTurn());
  }

  /// Takes over the amount and the queues.
  Level(Level&& other) noexcept
      : capacity_(other.capacity_),
        amount_(other.amount_),
        error_(other.error_),
        getting_{{std::move(other.getting_.line), *this}, other.getting_.queue},
        putting_{{std::move(other.putting_.line), *this}, other.putting_.queue},
        above_(std::move(other.above_)),
        below_(std::move(other.below_)) {
    for (auto& [mark, line] : above_) line.SetOwner(*this);
    for (auto& [mark, line] : below_) line.SetOwner(*this);
  }

  /// For `co_await`: waits for room, and adds `amount`.
  [[nodiscard]] auto Put(double amount) { return Request(putting_, Checked(amount)); }

  /// For `co_await`: waits until there is `amount`, and takes it.
  [[nodiscard]] auto Get(double amount) { return Request(getting_, -Checked(amount)); }

  /// For `co_await`: waits until Amount() is less than `mark`, if only for a moment. It takes
  /// nothing, and holds nobody up.
  /// @throws std::domain_error unless `mark` is above 0.
  [[nodiscard]] auto UntilBelow(double mark) {
    if (!(mark > 0)) throw std::domain_error("UntilBelow needs a mark above 0, or it cannot end");
    return Watch(*this, -1, mark);
  }

  /// For `co_await`: waits until Amount() is more than `mark`, in the same way.
  /// @throws std::domain_error unless `mark` is below the capacity.
  [[nodiscard]] auto UntilAbove(double mark) {
    if (!(mark < capacity_)) {
      throw std::domain_error("UntilAbove needs a mark below the capacity, or it cannot end");
    }
    return Watch(*this, 1, mark);
  }

  /// As Put(), if that would not wait; else it returns false. A plain handler may call this too.
  bool TryPut(double amount) { return Try(putting_, Checked(amount)); }

  /// As Get(), if that would not wait; else it returns false. A plain handler may call this too.
  bool TryGet(double amount) { return Try(getting_, -Checked(amount)); }

  /// How much it holds.
  double Amount() const { return amount_.Value(); }

  /// How much it can hold.
  double Capacity() const { return capacity_; }

  /// The mean of Amount() until `now`, weighted by time.
  double MeanAmount(Time now) const { return amount_.Mean(now); }

  /// MeanAmount() over Capacity().
  double Utilisation(Time now) const { return MeanAmount(now) / capacity_; }

  /// The statistics of the processes that wait to drain it.
  const QueueStatistics& Getters() const { return getting_.queue; }

  /// The statistics of those that wait to fill it.
  const QueueStatistics& Putters() const { return putting_.queue; }

  /// The processes that wait to drain it, in order.
  std::vector<Waiting> WaitingToGet() const { return WaitingAt(getting_); }

  /// Those that wait to fill it, in order.
  std::vector<Waiting> WaitingToPut() const { return WaitingAt(putting_); }

  /// Forgets the statistics so far, as at the end of a warm-up.
  void RestartStatistics() {
    RequireOwnTurn();
    Restart(Turn::Now());
  }

 private:
  /// It tells of a process that gives up.
  friend class detail::LineOf<Level>;
  using Line = detail::LineOf<Level>;
  using Turn = detail::Turn;

  // By Watch::mark, so that the first is the first to be passed. None is empty.
  using Watches = std::map<double, Line>;

  static constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

  struct Side {
    Line line;
    QueueStatistics queue;
  };

  struct Request : detail::Waiter {
    Request(Side& side, double amount) : Waiter(&side.line), change(amount) {}

    bool await_ready() const {
      line->RequireOwnTurn("Level");
      detail::Interrupts::ThrowIfAny();
      Level& level = Line::OwnerOf(*this);
      return level.Try(*level.SideOf(*this), change);
    }
    void await_suspend(std::coroutine_handle<>) { Arm(Turn::Suspend()); }
    void Arm(detail::Task& waiting) {
      detail::Waits::Begin(waiting, *this);
      line->Append(*this);
      Line::OwnerOf(*this).SideOf(*this)->queue.NoteJoined(since);
    }
    void await_resume() const { detail::Interrupts::ThrowIfWaitWasCut(); }

    double change;
  };

  // It waits until sign * amount > mark. While it is not queued, `line` serves to find the level.
  struct Watch : detail::Waiter {
    Watch(Level& level, double way, double given)
        : Waiter(&level.getting_.line), sign(way), mark(way * given) {}

    bool await_ready() const {
      line->RequireOwnTurn("Level");
      detail::Interrupts::ThrowIfAny();
      return Line::OwnerOf(*this).IsPast(*this);
    }
    void await_suspend(std::coroutine_handle<>) { Arm(Turn::Suspend()); }
    void Arm(detail::Task& waiting) {
      Level& level = Line::OwnerOf(*this);
      detail::Waits::Begin(waiting, *this);
      level.WatchesOf(*this).try_emplace(mark, level).first->second.Append(*this);
    }
    void await_resume() const { detail::Interrupts::ThrowIfWaitWasCut(); }

    double sign;
    double mark;
  };

  void RequireOwnTurn() const { getting_.line.RequireOwnTurn("Level"); }

  // Null for a Watch.
  Side* SideOf(const detail::Waiter& waiter) {
    if (waiter.line == &getting_.line) return &getting_;
    return waiter.line == &putting_.line ? &putting_ : nullptr;
  }
  Watches& WatchesOf(const Watch& watch) { return watch.sign > 0 ? above_ : below_; }

  static bool IsWhole(double value) { return value == std::floor(value); }

  // How far rounding may have taken Amount() + `other`, or its distance from `other`, from the sum
  // of the numbers as they were meant.
  double ErrorWith(double other) const {
    if (IsWhole(other) && IsWhole(Amount())) return error_;
    return error_ + kEpsilon * (Amount() + std::fabs(other));
  }

  double Checked(double amount) const {
    const double most = IsWhole(amount) ? capacity_ : capacity_ * (1 + 2 * kEpsilon);
    if (!(amount >= 0 && amount <= most && amount < kNever)) {
      throw std::domain_error("an amount for a Level must be finite, and from 0 to its capacity");
    }
    return std::min(amount, capacity_);
  }

  bool Fits(double change) const {
    const double amount = Amount() + change;
    const double excess = std::max(-amount, amount - capacity_);
    return excess <= 0 || excess <= ErrorWith(change);
  }
  bool IsPast(const Watch& watch) const {
    const double excess = watch.sign * Amount() - watch.mark;
    return excess == kNever || excess > ErrorWith(watch.mark);
  }

  // Once it is empty or full, its amount is exact again.
  void Apply(double change) {
    const double amount = std::clamp(Amount() + change, 0.0, capacity_);
    const double error = amount == 0 || amount == capacity_ ? 0 : ErrorWith(change);
    if (error != error_) error_ = error;
    amount_.Set(Turn::Now(), amount);
  }

  bool Try(Side& side, double change) {
    RequireOwnTurn();
    if (side.line.First() != nullptr || !Fits(change)) return false;
    Apply(change);
    side.queue.NoteServedAtOnce();
    Serve();
    return true;
  }

  // Watches see each amount, also one that the next in a queue changes at once.
  void Serve() {
    if (Turn::IsClosing()) return;
    detail::Waits::Atomically([this] {
      while (WakeFirst(above_) || WakeFirst(below_) || ServeFirst(getting_) ||
             ServeFirst(putting_)) {
      }
    });
  }

  bool ServeFirst(Side& side) {
    const Request* const first = side.line.First<Request>();
    if (first == nullptr || !Fits(first->change)) return false;
    Apply(first->change);
    side.queue.NoteServed(first->since, Turn::Now());
    detail::Waits::WakeFirst(side.line);
    return true;
  }

  bool WakeFirst(Watches& watches) {
    if (watches.empty()) return false;
    Watch& watch = *watches.begin()->second.First<Watch>();
    if (!IsPast(watch)) return false;
    if (YieldsTo(getting_, watch) || YieldsTo(putting_, watch)) {
      detail::Waits::Cut(*watch.task);
    } else {
      Withdraw(watch);
      detail::Waits::Wake(*watch.task);
    }
    return true;
  }

  // True if the side's first request is about to be served, and is before `watch` in one AnyOf.
  bool YieldsTo(const Side& side, const Watch& watch) const {
    const Request* const first = side.line.First<Request>();
    return first != nullptr && detail::IsEarlierBranch(*first->task, *watch.task) &&
           Fits(first->change);
  }

  void Withdraw(detail::Waiter& waiter) {
    detail::Line& line = *waiter.line;
    const bool was_first = line.First() == &waiter;
    line.Remove(waiter);
    if (Side* const side = SideOf(waiter)) {
      side->queue.NoteGaveUp(Turn::Now());
      if (was_first && line.First() != nullptr) detail::Waits::ServeSoon(line);
      return;
    }
    auto& watch = static_cast<Watch&>(waiter);
    watch.line = &getting_.line;
    if (line.First() == nullptr) WatchesOf(watch).erase(watch.mark);
  }

  // A Watch that is left at the end is only idle.
  std::optional<detail::Shortage> ShortageOf(const detail::Waiter& waiter) {
    const Side* const side = SideOf(waiter);
    if (side == nullptr) return std::nullopt;
    return detail::Shortage{side == &getting_ ? detail::Shortage::kToGet : detail::Shortage::kToPut,
                            std::fabs(static_cast<const Request&>(waiter).change), Amount(),
                            capacity_, nullptr};
  }

  static std::vector<Waiting> WaitingAt(const Side& side) {
    std::vector<Waiting> all;
    side.line.Waiters().ForEach([&](const detail::Waiter& waiter) {
      all.push_back(WaitingOf(waiter, std::fabs(static_cast<const Request&>(waiter).change), {}));
    });
    return all;
  }

  void Restart(Time now) {
    amount_.Restart(now);
    getting_.queue.Restart(now);
    putting_.queue.Restart(now);
  }

  double capacity_;
  TimeWeighted amount_;
  double error_ = 0;  // a bound on what rounding has added to the amount, or taken from it
  Side getting_{Line(*this), {}};
  Side putting_{Line(*this), {}};
  Watches above_;
  Watches below_;
};

}  // namespace twcore
