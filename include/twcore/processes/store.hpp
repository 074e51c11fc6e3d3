/// @file
/// Queues of objects between the processes of one LP.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <deque>
#include <functional>
#include <limits>
#include <optional>
#include <set>
#include <stdexcept>
#include <utility>
#include <vector>

#include <twcore/processes/queue_statistics.hpp>

namespace twcore {

/// Holds up to some number of items for the processes of the LP that constructs it. Those that wait
/// are served in the order in which they came. Use it as a Store or a PriorityStore.
template <class Item, class Container>
class BasicStore {
 public:
  /// The capacity of a store that is never full.
  static constexpr std::size_t kUnbounded = std::numeric_limits<std::size_t>::max();

  /// @throws std::domain_error if `capacity` is 0.
  explicit BasicStore(std::size_t capacity = kUnbounded) : capacity_(capacity) {
    if (capacity == 0) throw std::domain_error("a Store needs a capacity of 1 or more");
    Restart(detail::TimeOfTurn());
  }

  /// The same for a number with a sign. kNever means kUnbounded, and a fraction is dropped.
  /// @throws std::domain_error unless `capacity` is 1 or more.
  template <detail::SignedNumber Number>
  explicit BasicStore(Number capacity) : BasicStore(detail::CountOf(capacity)) {}

  /// Takes over the items and the queues.
  BasicStore(BasicStore&& other)  // NOLINT(performance-noexcept-move-constructor): nor is a deque's
      : items_(std::move(other.items_)),
        capacity_(other.capacity_),
        size_(other.size_),
        area_(other.area_),
        changed_(other.changed_),
        start_(other.start_),
        getting_(std::move(other.getting_)),
        putting_(std::move(other.putting_)) {
    getting_.owner = putting_.owner = this;
  }

  /// For `co_await`: waits for room, and adds the item. If the wait is given up, the item is
  /// destroyed.
  [[nodiscard]] auto Put(Item item) { return Putter(*this, std::move(item)); }

  /// For `co_await`: waits for an item, and gives the first.
  [[nodiscard]] auto Get() { return Getter(*this); }

  /// For `co_await`: waits for an item that `filter` accepts, and gives the first such. Others may
  /// pass it meanwhile. The filter is asked once of each item, so it should depend on nothing that
  /// changes.
  template <std::predicate<const Item&> Filter>
  [[nodiscard]] auto Get(Filter filter) {
    return FilteredGetter<Filter>(*this, std::move(filter));
  }

  /// Adds the item if there is room now. If not, it returns false and does not move from `item`. A
  /// plain handler may call this too.
  template <class Given = Item>
  bool TryPut(Given&& item) {
    RequireOwnTurn();
    return Add(std::forward<Given>(item));
  }

  /// The first item, if there is one now. A plain handler may call this too.
  std::optional<Item> TryGet() {
    RequireOwnTurn();
    if (size_ == 0) return std::nullopt;
    return TakeFirst();
  }

  /// The first item that `filter` accepts, if there is one now.
  template <std::predicate<const Item&> Filter>
  std::optional<Item> TryGet(Filter&& filter) {
    RequireOwnTurn();
    const auto found = std::find_if(items_.begin(), items_.end(),
                                    [&](const Item& item) { return std::invoke(filter, item); });
    if (found == items_.end()) return std::nullopt;
    std::optional<Item> item;
    if constexpr (kIsSorted) {
      item.emplace(std::move(items_.extract(found).value()));
    } else {
      item.emplace(std::move(*found));
      items_.erase(found);
    }
    NoteTaken();
    return item;
  }

  /// The items, from the first that Get() would give.
  const Container& Items() const { return items_; }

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

  /// The statistics of the processes that wait for an item.
  const QueueStatistics& Getters() const { return getting_.statistics; }

  /// The statistics of those that wait for room.
  const QueueStatistics& Putters() const { return putting_.statistics; }

  /// The processes that wait for an item, in order.
  std::vector<Waiting> WaitingToGet() const { return detail::WaitingIn(getting_); }

  /// Those that wait for room, in order.
  std::vector<Waiting> WaitingToPut() const { return detail::WaitingIn(putting_); }

  /// Forgets the statistics so far, as at the end of a warm-up.
  void RestartStatistics() {
    RequireOwnTurn();
    Restart(Turn::Now());
  }

 private:
  using Queue = detail::QueueOf<BasicStore>;
  using Turn = detail::Turn;

  static constexpr bool kIsSorted = requires { typename Container::key_compare; };

  struct Putter : detail::InLine<Putter> {
    Putter(BasicStore& to, Item&& given)
        : detail::InLine<Putter>(&to.putting_), item(std::move(given)) {}

    bool await_ready() {
      this->RequireMayWait("Store");
      return Queue::OwnerOf(*this).Add(std::move(item));
    }
    void Arm(detail::Task& waiting) { Queue::Join(waiting, *this); }

    Item item;
  };

  struct Getter : detail::InLine<Getter> {
    explicit Getter(BasicStore& from) : detail::InLine<Getter>(&from.getting_) {}

    bool await_ready() const {
      this->RequireMayWait("Store");
      return Queue::OwnerOf(*this).size_ != 0;
    }
    void Arm(detail::Task& waiting) {
      accepts = nullptr;
      Queue::Join(waiting, *this);
    }
    Item await_resume() {
      detail::Interrupts::ThrowIfWaitWasCut();
      if (!item) return Queue::OwnerOf(*this).TakeFirst();
      Item handed = std::move(*item);
      item.reset();
      return handed;
    }

    std::optional<Item> item;                      // handed over while it waited
    bool (*accepts)(Getter& getter, const Item&);  // while it waits; null if it takes any
  };

  template <class Filter>
  struct FilteredGetter : Getter {
    FilteredGetter(BasicStore& from, Filter&& given) : Getter(from), filter(std::move(given)) {}

    bool await_ready() {
      if (!Getter::await_ready()) return false;
      std::optional<Item> found = Queue::OwnerOf(*this).TryGet(filter);
      if (found) this->item.emplace(std::move(*found));
      return found.has_value();
    }
    void await_suspend(std::coroutine_handle<>) { Arm(Turn::Suspend()); }
    void Arm(detail::Task& waiting) {
      Getter::Arm(waiting);
      this->accepts = [](Getter& getter, const Item& offered) -> bool {
        return std::invoke(static_cast<FilteredGetter&>(getter).filter, offered);
      };
    }

    Filter filter;
  };

  void RequireOwnTurn() const { getting_.RequireOwnTurn("Store"); }

  template <class Given>
  bool Add(Given&& item) {
    if (size_ == capacity_) return false;
    putting_.statistics.NoteServedAtOnce();
    if (getting_.First() == nullptr) {
      Keep(std::forward<Given>(item));
    } else if (Offer(Item(std::forward<Given>(item)))) {
      return true;
    }
    Resize(size_ + 1);
    return true;
  }

  template <class Given>
  void Keep(Given&& item) {
    if constexpr (kIsSorted) {
      items_.emplace(std::forward<Given>(item));
    } else {
      items_.emplace_back(std::forward<Given>(item));
    }
  }

  // Hands the item to the first getter that accepts it. If none does, keeps it and returns false.
  bool Offer(Item&& item) {
    for (detail::Waiter* at = getting_.First(); at != nullptr; at = at->next) {
      auto& getter = static_cast<Getter&>(*at);
      if (getter.accepts != nullptr && !getter.accepts(getter, item)) continue;
      getter.item.emplace(std::move(item));
      getting_.Wake(getter);
      return true;
    }
    Keep(std::move(item));
    return false;
  }

  Item TakeFirst() {
    if constexpr (kIsSorted) {
      auto node = items_.extract(items_.begin());
      NoteTaken();
      return std::move(node.value());
    } else {
      Item item = std::move(items_.front());
      items_.pop_front();
      NoteTaken();
      return item;
    }
  }

  void NoteTaken() {
    getting_.statistics.NoteServedAtOnce();
    if (putting_.First() == nullptr || !Refill()) Resize(size_ - 1);
  }

  // False if there is still room, since getters have taken all that the putters had.
  bool Refill() {
    while (Putter* const putter = putting_.template First<Putter>()) {
      putting_.Wake(*putter);
      if (!Offer(std::move(putter->item))) return true;
    }
    return false;
  }

  // As a TimeWeighted would, but with no checks and no second copy of the size.
  double AreaUntil(Time now) const {
    return area_ + static_cast<double>(static_cast<std::int64_t>(size_)) * (now - changed_);
  }
  void Resize(std::size_t size) {
    const Time now = Turn::Now();
    area_ = AreaUntil(now);
    changed_ = now;
    size_ = size;
  }

  void Restart(Time now) {
    area_ = 0;
    changed_ = start_ = now;
    getting_.statistics.Restart(now);
    putting_.statistics.Restart(now);
  }

  Container items_;
  std::size_t capacity_;
  std::size_t size_ = 0;
  double area_ = 0;
  Time changed_ = 0;
  Time start_ = 0;
  Queue getting_{*this};  // only those that accept none of the items
  Queue putting_{*this};  // only while it is full
};

/// A store whose first item is the oldest.
template <class Item>
class Store : public BasicStore<Item, std::deque<Item>> {
 public:
  /// It takes a capacity, or none.
  using BasicStore<Item, std::deque<Item>>::BasicStore;
};

/// A store whose first item is the least by `operator<`, or by `Less`. Of equal ones it is the
/// oldest.
template <class Item, class Less = std::less<Item>>
class PriorityStore : public BasicStore<Item, std::multiset<Item, Less>> {
 public:
  /// It takes a capacity, or none.
  using BasicStore<Item, std::multiset<Item, Less>>::BasicStore;
};

}  // namespace twcore
