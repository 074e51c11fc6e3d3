/// @file
/// Servers that the processes of one LP share.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <stdexcept>

#include <twcore/queue_statistics.hpp>

namespace twcore {

class Resource;

/// One unit of a Resource. It is given back when this is destroyed.
class [[nodiscard]] Lease : detail::Links<Lease> {
 public:
  /// Holds nothing.
  Lease() = default;

  /// Takes over the unit. A pre-emption still interrupts the process that acquired it, if that is
  /// alive, until another calls Adopt().
  Lease(Lease&& other) noexcept : Links() { TakeOver(other); }

  /// Gives back its own unit, and takes over the other's.
  Lease& operator=(Lease&& other) noexcept {
    if (this != &other) {
      Release();
      TakeOver(other);
    }
    return *this;
  }

  /// Calls Release().
  ~Lease() { Release(); }

  /// Gives the unit back now, if it is held.
  void Release();

  /// False once the unit has been given back or pre-empted.
  bool IsHeld() const { return resource_ != nullptr; }

  /// Makes the running process the one that a pre-emption interrupts.
  void Adopt();

 private:
  /// It makes them, and takes them back.
  friend class Resource;
  /// The list of a resource's leases.
  friend class detail::IntrusiveList<Lease>;

  Lease(Resource& resource, std::int32_t priority, detail::Turn& turn);
  void TakeOver(Lease& other);

  Resource* resource_ = nullptr;
  detail::Watcher holder_;
  std::int32_t priority_ = 0;
  std::uint32_t interrupt_ = 0;  // the number of the one that told of its pre-emption
};

/// A number of equal units, such as doctors or machines, for the processes of the LP that
/// constructs it. Those that wait are served by Priority, the lower value first, and then in the
/// order in which they came. To use it from another LP is a ModelError.
class Resource {
 public:
  /// `capacity` may be 0, until SetCapacity() raises it.
  explicit Resource(std::uint64_t capacity = 1) : capacity_(capacity) {
    Restart(detail::TimeOfTurn());
  }

  /// Takes over the leases and the queue.
  Resource(Resource&& other) noexcept
      : capacity_(other.capacity_),
        taken_(other.taken_),
        leases_(std::move(other.leases_)),
        served_(std::move(other.served_)),
        busy_(other.busy_),
        offered_(other.offered_),
        plain_(std::move(other.plain_), *this),
        queue_(other.queue_) {
    PointAt(this);
    for (auto& [priority, line] : other.ranked_) {
      ranked_.try_emplace(priority, std::move(line), *this);
    }
  }

  /// Its leases then hold nothing, and processes that wait for it go on waiting.
  ~Resource() { PointAt(nullptr); }

  /// For `co_await`: waits for a unit, and gives its Lease.
  [[nodiscard]] auto Acquire(Priority priority = {}) { return Request(*this, priority, false); }

  /// As Acquire(), but once it is first in the queue it takes the unit of a holder with a higher
  /// value of priority, if there is one. Of those with the highest, that is the latest to get its
  /// unit. The holder gets an Interrupt.
  [[nodiscard]] auto Preempt(Priority priority) { return Request(*this, priority, true); }

  /// A unit, if one is free now. A plain handler may call this too.
  std::optional<Lease> TryAcquire(Priority priority = {}) {
    detail::Turn& turn = plain_.OwnTurn("Resource");
    if (!TakeIfFree(turn)) return std::nullopt;
    return Lease(*this, priority.value, turn);
  }

  /// Changes the number of units, as for a shift. Holders keep theirs if there are now too many.
  void SetCapacity(std::uint64_t capacity) {
    detail::Turn& turn = plain_.OwnTurn("Resource");
    capacity_ = capacity;
    offered_.Set(turn.Now(), static_cast<double>(capacity));
    Serve(turn);
  }

  /// How many units it has.
  std::uint64_t Capacity() const { return capacity_; }

  /// How many are taken.
  std::uint64_t InUse() const { return taken_; }

  /// The mean of InUse() until `now`, over that of Capacity(). It is 0 if there has been none.
  double Utilisation(Time now) const {
    return offered_.Mean(now) == 0 ? 0 : busy_.Mean(now) / offered_.Mean(now);
  }

  /// The processes that wait for a unit.
  const QueueStatistics& Queue() const { return queue_; }

  /// Forgets the statistics so far, as at the end of a warm-up.
  void RestartStatistics() { Restart(plain_.OwnTurn("Resource").Now()); }

 private:
  /// It gives its unit back.
  friend class Lease;
  /// It tells of a process that gives up.
  friend class detail::LineOf<Resource>;
  using Line = detail::LineOf<Resource>;

  // Its `line` is the resource's plain one before it waits, and again once it has been served.
  struct Request : detail::Waiter {
    Request(Resource& wanted, Priority rank, bool may_preempt)
        : Waiter(&wanted.plain_), priority(rank.value), preempts(may_preempt) {}

    Resource& Wanted() const { return static_cast<Line*>(line)->GetOwner(); }

    bool await_ready() const {
      detail::Turn& turn = line->OwnTurn("Resource");
      turn.ThrowIfInterrupted();
      return Wanted().TakeIfFree(turn);
    }
    void await_suspend(std::coroutine_handle<>) {
      detail::Turn& turn = *detail::Turn::Current();
      Resource& resource = Wanted();
      has_waited = true;
      resource.queue_.NoteJoined(turn.Now());
      (priority == 0 ? resource.plain_
                     : resource.ranked_.try_emplace(priority, resource).first->second)
          .Join(*this, turn);
      if (preempts) resource.Serve(turn);
    }
    Lease await_resume() {
      detail::Turn& turn = *detail::Turn::Current();
      turn.ThrowIfWaitWasCut();
      if (line == nullptr) return {};
      if (has_waited) Wanted().served_.Remove(*this);
      return {Wanted(), priority, turn};
    }

    std::int32_t priority;
    bool preempts;
    bool has_waited = false;
  };

  void PointAt(Resource* resource) {
    leases_.ForEach([=](Lease& lease) { lease.resource_ = resource; });
    served_.ForEach([=](detail::Waiter& served) {
      served.line = resource == nullptr ? nullptr : &resource->plain_;
    });
  }

  void Restart(Time now) {
    offered_.Set(now, static_cast<double>(capacity_));
    offered_.Restart(now);
    busy_.Restart(now);
    queue_.Restart(now);
  }

  bool TakeIfFree(const detail::Turn& turn) {
    if (taken_ >= capacity_) return false;
    busy_.Set(turn.Now(), static_cast<double>(++taken_));
    queue_.NoteServedAtOnce();
    return true;
  }

  // `ranked_` has no empty line.
  Line& FirstLine() {
    const bool is_plain =
        ranked_.empty() || (ranked_.begin()->first > 0 && plain_.First() != nullptr);
    return is_plain ? plain_ : ranked_.begin()->second;
  }

  void Serve(detail::Turn& turn) {
    while (Request* const first = FirstLine().First<Request>()) {
      if (turn.GetKind().is_closing) break;
      if (taken_ >= capacity_) {
        if (first->preempts && Evict(*first, turn)) continue;
        break;
      }
      ++taken_;
      first->line = &plain_;
      queue_.NoteServed(first->since, turn.Now());
      FirstLine().WakeFirst(turn);
      served_.Append(*first);
      DropLineIfEmpty(first->priority);
    }
    if (busy_.Value() != static_cast<double>(taken_)) {
      busy_.Set(turn.Now(), static_cast<double>(taken_));
    }
  }

  // The choice of a victim waits until all that are served have their leases, later in this turn.
  [[gnu::noinline]] bool Evict(const Request& request, detail::Turn& turn) {
    if (taken_ != capacity_ || served_.First() != nullptr) return false;
    Lease* victim = nullptr;
    leases_.ForEach([&](Lease& lease) {
      if (lease.priority_ <= request.priority || lease.holder_.process == request.process) return;
      if (victim == nullptr || lease.priority_ >= victim->priority_) victim = &lease;
    });
    if (victim == nullptr) return false;
    Drop(*victim);
    if (detail::Frame* const holder = victim->holder_.process) {
      victim->interrupt_ = turn.Send(*holder, Interrupt(request.priority, true));
    }
    return true;
  }

  void Drop(Lease& lease) {
    leases_.Remove(lease);
    lease.resource_ = nullptr;
    --taken_;
  }

  void DropLineIfEmpty(std::int32_t priority) {
    if (priority != 0 && ranked_.at(priority).First() == nullptr) ranked_.erase(priority);
  }

  void NoteWithdrawn(Line&, detail::Waiter& waiter, detail::Turn& turn) {
    queue_.NoteGaveUp(turn.Now());
    DropLineIfEmpty(static_cast<Request&>(waiter).priority);
    Serve(turn);
  }

  std::uint64_t capacity_;
  std::uint64_t taken_ = 0;
  detail::IntrusiveList<Lease> leases_;           // in the order in which they were made
  detail::IntrusiveList<detail::Waiter> served_;  // that have a unit, but have not yet run
  TimeWeighted busy_;
  TimeWeighted offered_;
  Line plain_{*this};  // for priority 0
  QueueStatistics queue_;
  std::map<std::int32_t, Line> ranked_;
};

inline Lease::Lease(Resource& resource, std::int32_t priority, detail::Turn& turn)
    : resource_(&resource), holder_(turn.Active()), priority_(priority) {
  resource.leases_.Append(*this);
  const auto* const first = resource.FirstLine().First<Resource::Request>();
  if (first != nullptr && first->preempts) resource.Serve(turn);
}

inline void Lease::TakeOver(Lease& other) {
  resource_ = std::exchange(other.resource_, nullptr);
  holder_ = other.holder_;
  priority_ = other.priority_;
  interrupt_ = std::exchange(other.interrupt_, 0);
  if (resource_ != nullptr) resource_->leases_.Replace(other, *this);
}

inline void Lease::Release() {
  if (Resource* const resource = resource_) {
    resource->Drop(*this);
    resource->Serve(*detail::Turn::Current());
  } else if (interrupt_ != 0) {
    detail::Turn::Current()->ForgetInterrupt(std::exchange(interrupt_, 0));
  }
}

inline void Lease::Adopt() {
  if (IsHeld()) holder_.Watch(resource_->plain_.OwnTurn("Resource").Active());
}

}  // namespace twcore
