/// @file
/// Servers that the processes of one LP share.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <vector>

#include <twcore/processes/lease.hpp>

namespace twcore {

/// @cond
namespace detail {

class Claim;

// The awaiter of Acquire and Preempt. While it is not queued, `line` is the resource's plain one,
// and serves only to find the resource.
struct Request : InLine<Request> {
  Request(Resource& wanted, std::uint64_t count, Priority rank, bool may_preempt);
  Request(const Request&) = default;
  ~Request() { turn_state.newest_lease = nullptr; }

  Resource& Wanted() const { return LineOf<Resource>::OwnerOf(*this); }

  bool await_ready() const;
  bool TryAtOnce() const;
  void Arm(Task& waiting);
  Lease await_resume();

  std::uint64_t units;
  std::int32_t priority;
  bool preempts;
  bool is_served = false;     // it is in Resource::served_
  bool is_part = false;       // its task is a Joint
  bool has_had_turn = false;  // for a part: see Claim
};

// A wait for several resources, as each of them sees it.
class Joint : public Proxy {
 public:
  // `part` is first in its queue. True if it has left that place.
  virtual bool OnFirst(Request& part) = 0;

 protected:
  ~Joint() = default;
};

// A lease that is told of its pre-emption by a call, and not by an Interrupt to its holder.
class ResumableLease : public Lease {
 public:
  virtual void OnPreempted(Resource& resource) = 0;

 protected:
  ~ResumableLease() = default;
};

}  // namespace detail
/// @endcond

/// A number of equal units, such as doctors or machines, for the processes of the LP that
/// constructs it. Those that wait are served by Priority, the lower value first, and then in the
/// order in which they came, so a small request does not pass a large one. To use it from another
/// LP is a ModelError.
class Resource {
 public:
  /// `capacity` may be 0, until SetCapacity() raises it.
  explicit Resource(std::uint64_t capacity = 1) : capacity_(capacity) {
    Restart(detail::TimeOfTurn());
  }

  /// The same for a number with a sign. kNever means no limit, and a fraction is dropped.
  /// @throws std::domain_error if `capacity` is negative or NaN.
  template <detail::SignedNumber Number>
  explicit Resource(Number capacity) : Resource(detail::CountOf(capacity)) {}

  /// Takes over the leases and the queue.
  Resource(Resource&& other) noexcept;

  /// Its leases then hold nothing, and processes that wait for it go on waiting.
  ~Resource() { PointAt(nullptr); }

  /// For `co_await`: waits for a unit, and gives its Lease.
  [[nodiscard]] detail::Request Acquire(Priority priority = {}) {
    return {*this, 1, priority, false};
  }

  /// For `co_await`: waits until it can have all the Units at once, and gives one Lease for them.
  template <std::same_as<Units> Count>
  [[nodiscard]] detail::Request Acquire(Count units, Priority priority = {}) {
    return {*this, units.Count(), priority, false};
  }

  /// As Acquire(), but once it is first in the queue it takes the unit of a holder with a higher
  /// value of priority, if there is one. Of those with the highest, that is the latest to get its
  /// unit. The holder loses its whole Lease, and gets an Interrupt.
  [[nodiscard]] detail::Request Preempt(Priority priority) { return {*this, 1, priority, true}; }

  /// The same for several Units. It takes from no holder until it can have them all.
  template <std::same_as<Units> Count>
  [[nodiscard]] detail::Request Preempt(Count units, Priority priority) {
    return {*this, units.Count(), priority, true};
  }

  /// A unit, if Acquire() would not wait. A plain handler may call this too.
  std::optional<Lease> TryAcquire(Priority priority = {}) { return TryAcquire(Units(1), priority); }

  /// The same for several Units.
  template <std::same_as<Units> Count>
  std::optional<Lease> TryAcquire(Count units, Priority priority = {}) {
    RequireOwnTurn();
    const detail::Request request = Acquire(units, priority);
    if (!TakeIfFree(request)) return std::nullopt;
    return Lease(*this, request);
  }

  /// Changes the number of units, as for a shift. If too many are now in use, those work overtime:
  /// their holders keep them, and Preempt() can still take them over.
  void SetCapacity(std::uint64_t capacity) {
    RequireOwnTurn();
    capacity_ = capacity;
    NoteOffered(detail::Turn::Now());
    Serve();
  }

  /// The same for a number with a sign, as in the constructor.
  template <detail::SignedNumber Number>
  void SetCapacity(Number capacity) {
    SetCapacity(detail::CountOf(capacity));
  }

  /// How many units it has. With no limit, it is the greatest `std::uint64_t`.
  std::uint64_t Capacity() const { return capacity_; }

  /// How many are taken.
  std::uint64_t InUse() const { return taken_; }

  /// The mean of InUse() until `now`, over the mean of the units that were there: Capacity(), and
  /// any that worked overtime. So it is at most 1. It is 0 if there have been none.
  double Utilisation(Time now) const {
    return offered_.Mean(now) == 0 ? 0 : std::min(busy_.Mean(now) / offered_.Mean(now), 1.0);
  }

  /// The statistics of the processes that wait for it.
  const QueueStatistics& Queue() const { return queue_; }

  /// Those processes, in the order of their turns.
  std::vector<Waiting> Waiters() const;

  /// Forgets the statistics so far, as at the end of a warm-up.
  void RestartStatistics() {
    RequireOwnTurn();
    Restart(detail::Turn::Now());
  }

 private:
  /// It gives its units back.
  friend class Lease;
  /// It waits for them.
  friend struct detail::Request;
  /// So does this, for `AcquireAll`.
  friend class detail::Claim;
  /// And this, for `Use`.
  friend class detail::Service;

  using Request = detail::Request;
  using Leases = detail::IntrusiveList<Lease>;

  // The queue is made of several lines, so only the resource can serve it.
  struct Line final : detail::LineOf<Resource> {
    using LineOf::LineOf;

    void Withdraw(detail::Waiter& waiter) override { owner->Withdraw(waiter); }
    void Serve() override { owner->Serve(); }
    std::optional<detail::Shortage> ShortageOf(const detail::Waiter& waiter) const override;
  };

  // What a resource needs only once it has seen a priority, a Preempt or an AcquireAll.
  struct Extras {
    explicit Extras(Resource& resource) : aside(resource) {}

    std::map<std::int32_t, Line> ranked;  // for the priorities other than 0; none is empty
    Line aside;                           // parts of an AcquireAll that let others pass
    std::map<std::int32_t, Leases> held;  // in place of `leases_`, once it is pre-emptive
    bool is_preemptive = false;
  };

  void RequireOwnTurn() const { plain_.RequireOwnTurn("Resource"); }
  Extras& GetExtras();
  void PointAt(Resource* resource);

  void Restart(Time now);
  void NoteInUse();
  void NoteOffered(Time now);

  Request* First() const;
  Line& LineFor(std::int32_t priority);
  Line& Join(detail::Task& task, Request& request);
  void Leave(Request& request);
  void Withdraw(detail::Waiter& waiter);

  bool HasUnitsFor(const Request& request) const {
    return taken_ < capacity_ && request.units <= capacity_ - taken_;
  }
  bool HasTurn(const Request& newcomer) const;
  bool TakeIfFree(const Request& newcomer);
  void TakeAtOnce(const Request& newcomer);
  void Take(Request& first);
  void Serve();

  Leases& LeasesOf(std::int32_t priority);
  void Add(Lease& lease, const Request& request, detail::Frame* holder);
  void Drop(Lease& lease);
  const Lease* NewestLease() const;
  bool IsHeldByWorker() const;

  void BecomePreemptive();
  template <class Visit>
  void ForEachVictim(const Request& request, const detail::Frame* own, const Visit& visit);
  bool EvictFor(const Request& request, const detail::Frame* own);
  bool ServeByEvicting(Request& first);

  std::uint64_t capacity_;
  std::uint64_t taken_ = 0;
  std::unique_ptr<Extras> extras_;
  Leases leases_;                                 // in the order in which they were made
  detail::IntrusiveList<detail::Waiter> served_;  // that have their units, but no lease yet
  Line plain_{*this};                             // for priority 0
  TimeWeighted busy_;
  QueueStatistics queue_;
  TimeWeighted offered_;
};

}  // namespace twcore

#include <twcore/detail/process_resource.hpp>
