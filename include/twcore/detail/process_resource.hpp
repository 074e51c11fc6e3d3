// How a Resource queues, serves and pre-empts. resource.hpp includes this. Not for use by models.
//
// Invariants:
// 1. Outside Waits::Atomically, the first in the queue cannot be served.
// 2. `taken_` is the units of the leases, and of the requests that are served and have none yet.
// 3. Only a cut in capacity makes `taken_` exceed it.
#pragma once

#include <twcore/processes/resource.hpp>

/// @cond
namespace twcore {

inline Resource::Resource(Resource&& other) noexcept
    : capacity_(other.capacity_),
      taken_(other.taken_),
      extras_(std::move(other.extras_)),
      leases_(std::move(other.leases_)),
      served_(std::move(other.served_)),
      plain_(std::move(other.plain_)),
      busy_(other.busy_),
      queue_(other.queue_),
      offered_(other.offered_) {
  plain_.owner = this;
  PointAt(this);
  if (!extras_) return;
  extras_->aside.owner = this;
  for (auto& [priority, line] : extras_->ranked) line.owner = this;
}

inline Resource::Extras& Resource::GetExtras() {
  if (!extras_) extras_ = std::make_unique<Extras>(*this);
  return *extras_;
}

inline void Resource::PointAt(Resource* resource) {
  const auto point = [resource](Lease& lease) {
    lease.resource_ = resource;
    if (resource == nullptr) lease.units_ = 0;
  };
  leases_.ForEach(point);
  if (extras_) {
    for (const auto& [priority, leases] : extras_->held) leases.ForEach(point);
  }
  served_.ForEach([resource](detail::Waiter& served) {
    served.line = resource == nullptr ? nullptr : &resource->plain_;
  });
}

// Statistics

inline void Resource::Restart(Time now) {
  NoteOffered(now);
  offered_.Restart(now);
  busy_.Restart(now);
  queue_.Restart(now);
}

inline void Resource::NoteInUse() {
  const double before = busy_.Value();
  const auto in_use = static_cast<double>(taken_);
  if (in_use == before) return;
  busy_.Set(detail::Turn::Now(), in_use);
  if (before > static_cast<double>(capacity_)) [[unlikely]] {
    NoteOffered(detail::Turn::Now());
  }
}

[[gnu::noinline]] inline void Resource::NoteOffered(Time now) {
  offered_.Set(now, static_cast<double>(std::max(capacity_, taken_)));
}

// The queue

inline detail::Request* Resource::First() const {
  auto* const plain = plain_.First<Request>();
  if (!extras_ || extras_->ranked.empty()) return plain;
  const auto& [priority, line] = *extras_->ranked.begin();
  return priority > 0 && plain != nullptr ? plain : line.First<Request>();
}

inline Resource::Line& Resource::LineFor(std::int32_t priority) {
  return priority == 0 ? plain_ : GetExtras().ranked.try_emplace(priority, *this).first->second;
}

// Returns the line that the caller must put it in.
inline Resource::Line& Resource::Join(detail::Task& task, Request& request) {
  detail::Waits::Begin(task, request);
  queue_.NoteJoined(request.since);
  return LineFor(request.priority);
}

inline void Resource::Leave(Request& request) {
  detail::Line& line = *request.line;
  line.Remove(request);
  if (&line == &plain_) return;
  request.line = &plain_;
  if (line.First() == nullptr && &line != &extras_->aside) extras_->ranked.erase(request.priority);
}

inline void Resource::Withdraw(detail::Waiter& waiter) {
  Leave(static_cast<Request&>(waiter));
  queue_.NoteGaveUp(detail::Turn::Now());
  const Request* const first = First();
  if (first != nullptr && (taken_ < capacity_ || first->preempts || first->is_part)) {
    detail::Waits::ServeSoon(plain_);
  }
}

inline std::vector<Waiting> Resource::Waiters() const {
  std::vector<Waiting> all;
  const auto add = [&](const Line& line) {
    line.Waiters().ForEach([&](const detail::Waiter& waiter) {
      const auto& request = static_cast<const Request&>(waiter);
      all.push_back(WaitingOf(request, static_cast<double>(request.units), {request.priority}));
    });
  };
  if (extras_) {
    add(extras_->aside);
    for (const auto& [priority, line] : extras_->ranked) add(line);
  }
  add(plain_);
  std::ranges::stable_sort(all, {}, [](const Waiting& one) { return one.priority.value; });
  return all;
}

inline std::optional<detail::Shortage> Resource::Line::ShortageOf(
    const detail::Waiter& waiter) const {
  const Lease* const lease = owner->NewestLease();
  const detail::Frame* const holder = lease == nullptr ? nullptr : lease->holder_.process;
  return detail::Shortage{detail::Shortage::kUnits,
                          static_cast<double>(static_cast<const Request&>(waiter).units),
                          static_cast<double>(owner->taken_), static_cast<double>(owner->capacity_),
                          holder == nullptr ? nullptr : holder->name};
}

// Serving

inline bool Resource::HasTurn(const Request& newcomer) const {
  const Request* const first = First();
  return first == nullptr || newcomer.priority < first->priority;
}

inline bool Resource::TakeIfFree(const Request& newcomer) {
  if (!HasUnitsFor(newcomer) || !HasTurn(newcomer)) return false;
  TakeAtOnce(newcomer);
  return true;
}

inline void Resource::TakeAtOnce(const Request& newcomer) {
  taken_ += newcomer.units;
  NoteInUse();
  queue_.NoteServedAtOnce();
}

inline void Resource::Take(Request& first) {
  taken_ += first.units;
  queue_.NoteServed(first.since, detail::Turn::Now());
  Leave(first);
  served_.Append(first);
  first.is_served = true;
}

// Waking an AnyOf may call it again, so the loop keeps nothing from one round to the next.
inline void Resource::Serve() {
  while (Request* const first = First()) {
    if (detail::Turn::IsClosing()) break;
    if (first->is_part) [[unlikely]] {
      if (!static_cast<detail::Joint*>(first->task)->OnFirst(*first)) break;
    } else if (HasUnitsFor(*first)) {
      Take(*first);
      detail::Waits::Wake(*first->task);
      if (taken_ >= capacity_ && !extras_) break;  // so the next waiter's frame is not fetched
    } else if (!first->preempts || !ServeByEvicting(*first)) {
      break;
    }
  }
  NoteInUse();
}

// Holders

inline Resource::Leases& Resource::LeasesOf(std::int32_t priority) {
  return extras_ && extras_->is_preemptive ? extras_->held[priority] : leases_;
}

inline void Resource::Add(Lease& lease, const Request& request, detail::Frame* holder) {
  lease.resource_ = this;
  lease.holder_.Watch(holder);
  lease.units_ = request.units;
  lease.priority_ = request.priority;
  LeasesOf(request.priority).Append(lease);
}

inline void Resource::Drop(Lease& lease) {
  // So many priorities keep their lists when those are empty, which spares the usual model an
  // allocation for each lease. A search for a victim steps over them.
  constexpr std::size_t kLastingLists = 8;
  Leases& leases = LeasesOf(lease.priority_);
  leases.Remove(lease);
  if (&leases != &leases_ && leases.First() == nullptr && extras_->held.size() > kLastingLists) {
    extras_->held.erase(lease.priority_);
  }
  taken_ -= lease.units_;
}

// Once the resource is pre-emptive, it is the newest lease of the worst priority.
inline const Lease* Resource::NewestLease() const {
  if (!extras_ || !extras_->is_preemptive) return leases_.Last();
  for (auto at = extras_->held.rbegin(); at != extras_->held.rend(); ++at) {
    if (at->second.First() != nullptr) return at->second.Last();
  }
  return nullptr;
}

// True if a unit should come free with no other process's help. It asks only one holder.
inline bool Resource::IsHeldByWorker() const {
  const Lease* const lease = NewestLease();
  if (lease == nullptr) return served_.First() != nullptr;
  return lease->holder_.process == nullptr || lease->holder_.process->EndsByItself();
}

// Pre-emption

[[gnu::noinline]] inline void Resource::BecomePreemptive() {
  if (GetExtras().is_preemptive) return;
  extras_->is_preemptive = true;
  while (Lease* const lease = leases_.First()) {
    leases_.Remove(*lease);
    extras_->held[lease->priority_].Append(*lease);
  }
}

// In the order in which they would lose their units, for as long as `visit` returns true.
template <class Visit>
void Resource::ForEachVictim(const Request& request, const detail::Frame* own, const Visit& visit) {
  auto& held = extras_->held;
  for (auto at = held.rbegin(); at != held.rend() && at->first > request.priority; ++at) {
    for (Lease* lease = at->second.Last(); lease != nullptr; lease = at->second.Before(*lease)) {
      if (lease->holder_.process != own && !visit(*lease)) return;
    }
  }
}

// Makes room for the request, if it can. Call it within Waits::Atomically. It does nothing while a
// request that is served has no lease yet, since that may be the right victim. The lease's
// constructor tries again, later in this turn.
[[gnu::noinline]] inline bool Resource::EvictFor(const Request& request, const detail::Frame* own) {
  if (served_.First() != nullptr) return false;
  const std::uint64_t present = std::max(capacity_, taken_);
  std::uint64_t room = present - taken_;
  ForEachVictim(request, own, [&](const Lease& lease) {
    room += lease.units_;
    return room < request.units;
  });
  if (room < request.units) return false;
  while (present - taken_ < request.units) {
    Lease* victim = nullptr;
    ForEachVictim(request, own, [&](Lease& lease) { return (victim = &lease) == nullptr; });
    Drop(*victim);
    victim->resource_ = nullptr;
    victim->units_ = 0;
    if (victim->is_service_) {
      static_cast<detail::ResumableLease*>(victim)->OnPreempted(*this);
    } else if (detail::Frame* const holder = victim->holder_.process) {
      victim->units_ = detail::Interrupts::Send(*holder, Interrupt(request.priority, true));
    }
  }
  return true;
}

[[gnu::noinline]] inline bool Resource::ServeByEvicting(Request& first) {
  bool has_evicted = false;
  detail::Waits::Atomically([&] {
    has_evicted = EvictFor(first, &first.task->GetProcess());
    // The victim may be the process whose AnyOf runs the sub-process that asked.
    if (!has_evicted || First() != &first) return;
    Take(first);
    detail::Waits::Wake(*first.task);
  });
  return has_evicted;
}

// Requests

namespace detail {

inline Request::Request(Resource& wanted, std::uint64_t count, Priority rank, bool may_preempt)
    : InLine(&wanted.plain_), units(count), priority(rank.value), preempts(may_preempt) {}

inline bool Request::await_ready() const {
  RequireMayWait("Resource");
  return Wanted().TakeIfFree(*this);
}

inline bool Request::TryAtOnce() const {
  if (await_ready()) return true;
  Resource& resource = Wanted();
  if (!preempts || !resource.HasTurn(*this)) return false;
  resource.BecomePreemptive();
  bool has_evicted = false;
  Waits::Atomically([&] {
    has_evicted = resource.EvictFor(*this, Turn::Active());
    if (!has_evicted) return;
    resource.TakeAtOnce(*this);
    Waits::ServeSoon(resource.plain_);
  });
  return has_evicted;
}

inline void Request::Arm(Task& waiting) {
  Resource& resource = Wanted();
  resource.Join(waiting, *this).Append(*this);
  if (preempts) resource.BecomePreemptive();
  // A joint request that is first may have to let this one pass.
  if (resource.extras_ && (preempts || resource.First()->is_part)) {
    Waits::ServeSoon(resource.plain_);
  }
}

inline Lease Request::await_resume() {
  Interrupts::ThrowIfWaitWasCut();
  if (line == nullptr) return {};
  if (is_served) {
    is_served = false;
    Wanted().served_.Remove(*this);
  }
  return {Wanted(), *this};
}

}  // namespace detail

// Leases

inline Lease::Lease(Resource& resource, const detail::Request& request) {
  resource.Add(*this, request, detail::Turn::Active());
  if (resource.extras_) {
    const detail::Request* const first = resource.First();
    if (first != nullptr && first->preempts) resource.Serve();
  }
  detail::turn_state.newest_lease = this;
}

inline void Lease::TakeOver(Lease& other) {
  resource_ = std::exchange(other.resource_, nullptr);
  holder_ = other.holder_;
  units_ = std::exchange(other.units_, 0);
  priority_ = other.priority_;
  if (resource_ != nullptr) resource_->LeasesOf(priority_).Replace(other, *this);
  if (detail::turn_state.newest_lease == &other) detail::turn_state.newest_lease = this;
}

// Serving cannot reach a lease that has been dropped, so its fields may stay as they are.
inline void Lease::GiveBack() {
  if (resource_ != nullptr) {
    resource_->Drop(*this);
    resource_->Serve();
  } else if (units_ != 0) {
    detail::Interrupts::Forget(holder_.process, static_cast<std::uint32_t>(units_));
  }
}

inline void Lease::Release() {
  GiveBack();
  resource_ = nullptr;
  units_ = 0;
}

inline void Lease::Adopt() {
  if (!IsHeld()) return;
  resource_->RequireOwnTurn();
  holder_.Watch(detail::Turn::Active());
}

}  // namespace twcore
/// @endcond
