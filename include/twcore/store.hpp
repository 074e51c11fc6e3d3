/// @file
/// A queue of objects between the processes of one LP.
#pragma once

#include <cstddef>
#include <deque>
#include <limits>
#include <optional>
#include <stdexcept>
#include <utility>

#include <twcore/queue_statistics.hpp>

namespace twcore {

/// Holds up to some number of items, first in and first out, for the processes of the LP that
/// constructs it. Those that wait are served in the order in which they came.
template <class Item>
class Store {
 public:
  /// The capacity of a store that is never full.
  static constexpr std::size_t kUnbounded = std::numeric_limits<std::size_t>::max();

  /// @throws std::domain_error if `capacity` is 0.
  explicit Store(std::size_t capacity = kUnbounded) : capacity_(capacity) {
    if (capacity == 0) throw std::domain_error("a Store needs a capacity of 1 or more");
    Restart(detail::TimeOfTurn());
  }

  /// Takes over the items and the queues.
  Store(Store&& other)  // NOLINT(performance-noexcept-move-constructor): nor is a deque's
      : items_(std::move(other.items_)),
        capacity_(other.capacity_),
        size_(other.size_),
        area_(other.area_),
        changed_(other.changed_),
        start_(other.start_),
        getting_(std::move(other.getting_), *this),
        putting_(std::move(other.putting_), *this),
        getters_(other.getters_),
        putters_(other.putters_) {}

  /// For `co_await`: waits for room, and adds the item. If the wait is given up, the item is
  /// destroyed.
  [[nodiscard]] auto Put(Item item) { return Putter(*this, std::move(item)); }

  /// For `co_await`: waits for an item, and gives the oldest.
  [[nodiscard]] auto Get() { return Getter(*this); }

  /// Adds the item if there is room now. If not, it returns false and does not move from `item`. A
  /// plain handler may call this too.
  template <class Given = Item>
  bool TryPut(Given&& item) {
    return Add(std::forward<Given>(item), getting_.OwnTurn("Store"));
  }

  /// The oldest item, if there is one now. A plain handler may call this too.
  std::optional<Item> TryGet() {
    detail::Turn& turn = getting_.OwnTurn("Store");
    if (size_ == 0) return std::nullopt;
    return Take(turn);
  }

  /// The items, the oldest first.
  const std::deque<Item>& Items() const { return items_; }

  /// How many items it holds.
  std::size_t Size() const { return size_; }

  /// How many it can hold.
  std::size_t Capacity() const { return capacity_; }

  /// The mean of Size() until `now`, weighted by time.
  double MeanSize(Time now) const {
    if (!(now >= changed_)) throw std::domain_error("a Store has changed since that time");
    return now > start_ ? AreaUntil(now) / (now - start_) : static_cast<double>(size_);
  }

  /// MeanSize() over Capacity(), or 0 if it is unbounded.
  double Utilisation(Time now) const {
    return capacity_ == kUnbounded ? 0 : MeanSize(now) / static_cast<double>(capacity_);
  }

  /// The processes that wait for an item.
  const QueueStatistics& Getters() const { return getters_; }

  /// The processes that wait for room.
  const QueueStatistics& Putters() const { return putters_; }

  /// Forgets the statistics so far, as at the end of a warm-up.
  void RestartStatistics() { Restart(getting_.OwnTurn("Store").Now()); }

 private:
  /// It tells of a process that gives up.
  friend class detail::LineOf<Store>;

  static Store& Of(const detail::Waiter& waiter) {
    return static_cast<detail::LineOf<Store>*>(waiter.line)->GetOwner();
  }

  struct Putter : detail::Waiter {
    Putter(Store& to, Item&& given) : Waiter(&to.putting_), item(std::move(given)) {}

    bool await_ready() {
      detail::Turn& turn = line->OwnTurn("Store");
      turn.ThrowIfInterrupted();
      return Of(*this).Add(std::move(item), turn);
    }
    void await_suspend(std::coroutine_handle<>) {
      line->Join(*this, *detail::Turn::Current());
      Of(*this).putters_.NoteJoined(since);
    }
    void await_resume() const { detail::Turn::Current()->ThrowIfWaitWasCut(); }

    Item item;
  };

  struct Getter : detail::Waiter {
    explicit Getter(Store& from) : Waiter(&from.getting_) {}

    bool await_ready() const {
      line->OwnTurn("Store").ThrowIfInterrupted();
      return Of(*this).size_ != 0;
    }
    void await_suspend(std::coroutine_handle<>) {
      line->Join(*this, *detail::Turn::Current());
      Of(*this).getters_.NoteJoined(since);
    }
    Item await_resume() {
      detail::Turn& turn = *detail::Turn::Current();
      turn.ThrowIfWaitWasCut();
      return item ? std::move(*item) : Of(*this).Take(turn);
    }

    std::optional<Item> item;  // handed over while it waited
  };

  template <class Given>
  bool Add(Given&& item, detail::Turn& turn) {
    if (Getter* const getter = getting_.template First<Getter>()) {
      getter->item.emplace(std::forward<Given>(item));
      getters_.NoteServed(getter->since, turn.Now());
      getting_.WakeFirst(turn);
    } else if (size_ < capacity_) {
      items_.emplace_back(std::forward<Given>(item));
      Resize(size_ + 1, turn.Now());
    } else {
      return false;
    }
    putters_.NoteServedAtOnce();
    return true;
  }

  Item Take(detail::Turn& turn) {
    Item item = std::move(items_.front());
    items_.pop_front();
    getters_.NoteServedAtOnce();
    if (Putter* const putter = putting_.template First<Putter>()) {
      items_.push_back(std::move(putter->item));
      putters_.NoteServed(putter->since, turn.Now());
      putting_.WakeFirst(turn);
    } else {
      Resize(size_ - 1, turn.Now());
    }
    return item;
  }

  // As a TimeWeighted would, but with no checks and no second copy of the size.
  double AreaUntil(Time now) const {
    return area_ + static_cast<double>(static_cast<std::int64_t>(size_)) * (now - changed_);
  }
  void Resize(std::size_t size, Time now) {
    area_ = AreaUntil(now);
    changed_ = now;
    size_ = size;
  }

  void NoteWithdrawn(const detail::Line& line, detail::Waiter&, const detail::Turn& turn) {
    (&line == &getting_ ? getters_ : putters_).NoteGaveUp(turn.Now());
  }

  void Restart(Time now) {
    area_ = 0;
    changed_ = start_ = now;
    getters_.Restart(now);
    putters_.Restart(now);
  }

  std::deque<Item> items_;
  std::size_t capacity_;
  std::size_t size_ = 0;
  double area_ = 0;
  Time changed_ = 0;
  Time start_ = 0;
  detail::LineOf<Store> getting_{*this};  // only while it is empty
  detail::LineOf<Store> putting_{*this};  // only while it is full
  QueueStatistics getters_;
  QueueStatistics putters_;
};

}  // namespace twcore
