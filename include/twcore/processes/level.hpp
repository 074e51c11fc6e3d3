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
        getting_(std::move(other.getting_)),
        putting_(std::move(other.putting_)),
        above_(std::move(other.above_)),
        below_(std::move(other.below_)) {
    getting_.owner = putting_.owner = this;
    for (auto& [mark, line] : above_) line.owner = this;
    for (auto& [mark, line] : below_) line.owner = this;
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
  const QueueStatistics& Getters() const { return getting_.statistics; }

  /// The statistics of those that wait to fill it.
  const QueueStatistics& Putters() const { return putting_.statistics; }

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
  using Turn = detail::Turn;
  using Waits = detail::Waits;

  static constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

  struct Side final : detail::QueueOf<Level> {
    using QueueOf::QueueOf;

    void Withdraw(detail::Waiter& waiter) override {
      const bool was_first = First() == &waiter;
      QueueOf::Withdraw(waiter);
      if (was_first && First() != nullptr) Waits::ServeSoon(*this);
    }
    void Serve() override { owner->Serve(); }
    std::optional<detail::Shortage> ShortageOf(const detail::Waiter& waiter) const override {
      using detail::Shortage;
      return Shortage{this == &owner->getting_ ? Shortage::kToGet : Shortage::kToPut,
                      AmountOf(waiter), owner->Amount(), owner->capacity_, nullptr};
    }
  };

  struct Request : detail::InLine<Request> {
    Request(Side& side, double amount) : InLine(&side), change(amount) {}

    bool await_ready() const {
      RequireMayWait("Level");
      return Side::OwnerOf(*this).Try(static_cast<Side&>(*line), change);
    }
    void Arm(detail::Task& waiting) { Side::Join(waiting, *this); }

    double change;
  };

  // It waits until sign * amount > mark. While it is not queued, `line` serves to find the level.
  struct Watch : detail::InLine<Watch> {
    Watch(Level& level, double way, double given)
        : InLine(&level.getting_), sign(way), mark(way * given) {}

    bool await_ready() const {
      RequireMayWait("Level");
      return Side::OwnerOf(*this).IsPast(*this);
    }
    void Arm(detail::Task& waiting) {
      Level& level = Side::OwnerOf(*this);
      Waits::Begin(waiting, *this);
      level.WatchesOf(*this).try_emplace(mark, level).first->second.Append(*this);
    }

    double sign;
    double mark;
  };

  // The watches of one mark. It is destroyed when the last of them leaves.
  struct WatchLine final : detail::LineOf<Level> {
    using LineOf::LineOf;

    void Withdraw(detail::Waiter& waiter) override {
      auto& watch = static_cast<Watch&>(waiter);
      Remove(watch);
      watch.line = &owner->getting_;
      if (First() == nullptr) owner->WatchesOf(watch).erase(watch.mark);
    }
  };

  // By Watch::mark, so that the first is the first to be passed.
  using Watches = std::map<double, WatchLine>;

  void RequireOwnTurn() const { getting_.RequireOwnTurn("Level"); }
  Watches& WatchesOf(const Watch& watch) { return watch.sign > 0 ? above_ : below_; }

  static double AmountOf(const detail::Waiter& request) {
    return std::fabs(static_cast<const Request&>(request).change);
  }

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
    if (side.First() != nullptr || !Fits(change)) return false;
    Apply(change);
    side.statistics.NoteServedAtOnce();
    Serve();
    return true;
  }

  // Watches see each amount, also one that the next in a queue changes at once.
  void Serve() {
    if (Turn::IsClosing()) return;
    Waits::Atomically([this] {
      while (WakeFirst(above_) || WakeFirst(below_) || ServeFirst(getting_) ||
             ServeFirst(putting_)) {
      }
    });
  }

  bool ServeFirst(Side& side) {
    Request* const first = side.First<Request>();
    if (first == nullptr || !Fits(first->change)) return false;
    Apply(first->change);
    side.Wake(*first);
    return true;
  }

  bool WakeFirst(Watches& watches) {
    if (watches.empty()) return false;
    WatchLine& line = watches.begin()->second;
    Watch& watch = *line.First<Watch>();
    if (!IsPast(watch)) return false;
    if (YieldsTo(getting_, watch) || YieldsTo(putting_, watch)) {
      Waits::Cut(*watch.task);
    } else {
      line.Withdraw(watch);
      Waits::Wake(*watch.task);
    }
    return true;
  }

  // True if the side's first request is about to be served, and is before `watch` in one AnyOf.
  bool YieldsTo(const Side& side, const Watch& watch) const {
    const Request* const first = side.First<Request>();
    return first != nullptr && detail::IsEarlierBranch(*first->task, *watch.task) &&
           Fits(first->change);
  }

  static std::vector<Waiting> WaitingAt(const Side& side) {
    std::vector<Waiting> all;
    side.Waiters().ForEach([&](const detail::Waiter& waiter) {
      all.push_back(WaitingOf(waiter, AmountOf(waiter), {}));
    });
    return all;
  }

  void Restart(Time now) {
    amount_.Restart(now);
    getting_.statistics.Restart(now);
    putting_.statistics.Restart(now);
  }

  double capacity_;
  TimeWeighted amount_;
  double error_ = 0;  // a bound on what rounding has added to the amount, or taken from it
  Side getting_{*this};
  Side putting_{*this};
  Watches above_;
  Watches below_;
};

}  // namespace twcore
