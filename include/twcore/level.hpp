/// @file
/// An amount that the processes of one LP fill and drain.
#pragma once

#include <stdexcept>
#include <utility>

#include <twcore/queue_statistics.hpp>

namespace twcore {

/// An amount from 0 to a capacity, such as the fuel in a tank, for the processes of the LP that
/// constructs it. Those that wait are served whole and in the order in which they came, so a small
/// request does not pass a large one.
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
        getting_{{std::move(other.getting_.line), *this}, other.getting_.queue},
        putting_{{std::move(other.putting_.line), *this}, other.putting_.queue} {}

  /// For `co_await`: waits for room, and adds `amount`.
  [[nodiscard]] auto Put(double amount) { return Request(*this, putting_, Checked(amount)); }

  /// For `co_await`: waits until there is `amount`, and takes it.
  [[nodiscard]] auto Get(double amount) { return Request(*this, getting_, -Checked(amount)); }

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

  /// The processes that wait to drain it.
  const QueueStatistics& Getters() const { return getting_.queue; }

  /// The processes that wait to fill it.
  const QueueStatistics& Putters() const { return putting_.queue; }

  /// Forgets the statistics so far, as at the end of a warm-up.
  void RestartStatistics() { Restart(OwnTurn().Now()); }

 private:
  /// It tells of a process that gives up.
  friend class detail::LineOf<Level>;

  struct Side {
    detail::LineOf<Level> line;
    QueueStatistics queue;
  };

  struct Request : detail::Waiter {
    Request(Level& wanted, Side& own_side, double amount)
        : Waiter(&own_side.line), level(wanted), side(own_side), change(amount) {}

    bool await_ready() const {
      level.OwnTurn().ThrowIfInterrupted();
      return level.Try(side, change);
    }
    void await_suspend(std::coroutine_handle<>) {
      side.line.Join(*this, *detail::Turn::Current());
      side.queue.NoteJoined(since);
    }
    void await_resume() const { detail::Turn::Current()->ThrowIfWaitWasCut(); }

    Level& level;
    Side& side;
    double change;
  };

  detail::Turn& OwnTurn() const { return getting_.line.OwnTurn("Level"); }

  double Checked(double amount) const {
    if (!(amount >= 0 && amount <= capacity_ && amount < kNever)) {
      throw std::domain_error("an amount for a Level must be finite, and from 0 to its capacity");
    }
    return amount;
  }

  bool Apply(double change, const detail::Turn& turn) {
    const double amount = Amount() + change;
    if (amount < 0 || amount > capacity_) return false;
    amount_.Set(turn.Now(), amount);
    return true;
  }

  bool Try(Side& side, double change) {
    detail::Turn& turn = OwnTurn();
    if (side.line.First() != nullptr || !Apply(change, turn)) return false;
    side.queue.NoteServedAtOnce();
    Serve(turn);
    return true;
  }

  bool ServeFirst(Side& side, detail::Turn& turn) {
    const Request* const first = side.line.First<Request>();
    if (first == nullptr || turn.GetKind().is_closing || !Apply(first->change, turn)) return false;
    side.queue.NoteServed(first->since, turn.Now());
    side.line.WakeFirst(turn);
    return true;
  }

  void Serve(detail::Turn& turn) {
    while (ServeFirst(getting_, turn) || ServeFirst(putting_, turn)) {
    }
  }

  void NoteWithdrawn(const detail::Line& line, detail::Waiter&, detail::Turn& turn) {
    (&line == &getting_.line ? getting_ : putting_).queue.NoteGaveUp(turn.Now());
    Serve(turn);
  }

  void Restart(Time now) {
    amount_.Restart(now);
    getting_.queue.Restart(now);
    putting_.queue.Restart(now);
  }

  double capacity_;
  TimeWeighted amount_;
  Side getting_{detail::LineOf<Level>(*this), {}};
  Side putting_{detail::LineOf<Level>(*this), {}};
};

}  // namespace twcore
