// The awaiters of ProcessHost::AcquireAll and Use. Not for use by models.
#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <stdexcept>
#include <utility>

#include <twcore/processes/resource.hpp>

namespace twcore::detail {

// A request for several resources. It has a part in the queue of each.
//
// To let others pass for ever could starve it, and never to let them would keep units idle and
// could deadlock. So:
// 1. A part waits in its queue like any request, until its turn comes: it is first, and the units
//    are free. It then steps aside, and others pass it.
// 2. Once every part has had a turn, all go back to the front, and nobody of their priority passes.
// 3. But if what it lacks is not sure to come free, as when its holder waits in one of these very
//    queues, the parts that could be served step aside again.
// All parts move to the front together, so two claims stand in the same order wherever they meet.
class Claim : public Joint {
 protected:
  ~Claim() = default;

  static bool TakeIfFree(std::span<Request> parts) {
    for (Request& part : parts) {
      part.line->RequireOwnTurn("Resource");
      if (part.preempts) throw std::logic_error("AcquireAll cannot pre-empt");
      if (std::ranges::count(parts, part.line, &Request::line) > 1) {
        throw std::logic_error("AcquireAll has one Resource twice; ask for Units of it instead");
      }
    }
    Interrupts::ThrowIfAny();
    const auto is_free = [](const Request& part) {
      return part.Wanted().HasUnitsFor(part) && part.Wanted().HasTurn(part);
    };
    if (!std::ranges::all_of(parts, is_free)) return false;
    for (const Request& part : parts) part.Wanted().TakeAtOnce(part);
    return true;
  }

  void Join(Task& task, std::span<Request> parts) {
    WaitFor(task);
    parts_ = parts;
    Waits::Atomically([this] {
      for (Request& part : parts_) {
        part.is_part = true;
        part.has_had_turn = false;
        part.Wanted().GetExtras();
        part.Arm(*this);
      }
    });
  }

 private:
  static bool IsAside(const Request& part) { return part.line == &part.Wanted().extras_->aside; }
  static bool CanGo(const Request& part) {
    return part.Wanted().First() == &part && part.Wanted().HasUnitsFor(part);
  }
  static bool WillComeFree(const Request& part) {
    const Resource& resource = part.Wanted();
    return !resource.HasUnitsFor(part) && part.units <= resource.capacity_ &&
           resource.IsHeldByWorker();
  }

  static void StepAside(Request& part) {
    Resource& resource = part.Wanted();
    resource.Leave(part);
    resource.extras_->aside.Append(part);
  }
  static void StepToFront(Request& part) {
    Resource& resource = part.Wanted();
    if (part.line->First() == &part && !IsAside(part)) return;
    resource.Leave(part);
    resource.LineFor(part.priority).Prepend(part);
  }

  bool OnFirst(Request& first) override {
    const bool has_turn = first.Wanted().HasUnitsFor(first);
    const bool is_hopeless = std::ranges::count(parts_, nullptr, &Request::line) != 0;
    if (has_turn) first.has_had_turn = true;
    if (is_hopeless || !std::ranges::all_of(parts_, &Request::has_had_turn)) {
      if (has_turn) StepAside(first);
      return has_turn;
    }
    bool has_left = false;
    Waits::Atomically([&] {
      Advance(first);
      has_left = first.is_served || IsAside(first);
    });
    return has_left;
  }

  void Advance(const Request& first) {
    std::uint64_t were_aside = 0;
    for (std::size_t at = 0; at < parts_.size(); ++at) {
      were_aside |= std::uint64_t{IsAside(parts_[at])} << at;
      StepToFront(parts_[at]);
    }
    const bool is_served = std::ranges::all_of(parts_, CanGo);
    const auto is_in_sight = [](const Request& part) { return CanGo(part) || WillComeFree(part); };
    if (!is_served && std::ranges::all_of(parts_, is_in_sight)) return;
    for (std::size_t at = 0; at < parts_.size(); ++at) {
      Request& part = parts_[at];
      Resource& resource = part.Wanted();
      if (!CanGo(part)) continue;
      is_served ? resource.Take(part) : StepAside(part);
      const bool has_changed = is_served || (were_aside >> at & 1) == 0;
      if (has_changed && &part != &first) Waits::ServeSoon(resource.plain_);
    }
    if (is_served) Waits::Wake(*parent);
  }

  void OnWake() override {}  // no part is served by itself
  void OnCut() override {
    for (Request& part : parts_) {
      if (part.line != nullptr) part.line->Withdraw(part);
    }
  }

  bool PartsEndByThemselves() const override { return false; }
  void ForEachPlaceOfParts(const VisitPlace& visit) const override {
    for (const Request& part : parts_) {
      if (part.line != nullptr && !IsAside(part) && !CanGo(part)) visit(part);
    }
  }

  std::span<Request> parts_;
};

template <std::size_t Count>
class ClaimOf final : Claim {
  static_assert(Count >= 1 && Count <= 64, "AcquireAll takes 1 to 64 resources");

 public:
  explicit ClaimOf(const std::array<Request, Count>& requests) : requests_(requests) {}

  bool await_ready() { return TakeIfFree(requests_); }
  void await_suspend(std::coroutine_handle<>) { Arm(Turn::Suspend()); }
  void Arm(Task& task) { Join(task, requests_); }
  std::array<Lease, Count> await_resume() {
    return std::apply([](auto&... all) { return std::array<Lease, Count>{all.await_resume()...}; },
                      requests_);
  }

 private:
  std::array<Request, Count> requests_;
};

// Waits in the queue, then for the time that is left, and after a pre-emption for both again. The
// process does not run in between, so a pre-emption costs no exception.
class Service final : Proxy, ResumableLease {
 public:
  Service(const Request& request, Time time) : request_(request), time_(time) {
    if (!(time >= 0)) throw std::domain_error("Use needs a time of 0 or more");
  }
  Service(const Service& other)
      : Proxy(other), ResumableLease(), request_(other.request_), time_(other.time_) {}

  bool await_ready() const {
    request_.RequireMayWait("Resource");
    return false;
  }
  void await_suspend(std::coroutine_handle<>) { Arm(Turn::Suspend()); }
  void Arm(Task& task) {
    WaitFor(task);
    is_service_ = true;
    is_being_served_ = false;
    left_ = time_;
    if (request_.Wanted().TakeIfFree(request_)) return Begin();
    request_.Arm(*this);
  }
  void await_resume() const { Interrupts::ThrowIfWaitWasCut(); }

 private:
  void Begin() {
    request_.Wanted().Add(*this, request_, &GetProcess());
    is_being_served_ = true;
    end_ = Turn::Now() + left_;
    Holds::Begin(*this, end_);
  }

  // Returns the line to serve, unless the resource is gone.
  Line* LetGo() {
    if (!IsHeld()) return nullptr;
    Resource& resource = *resource_;
    resource.Drop(*this);
    resource_ = nullptr;
    units_ = 0;
    return request_.line = &resource.plain_;  // the resource may have moved
  }

  void OnWake() override {
    if (!is_being_served_) {
      request_.is_served = false;
      request_.Wanted().served_.Remove(request_);
      return Begin();
    }
    // The parent is woken first, so that no other wait of its AnyOf gets the unit.
    Line* const line = LetGo();
    Waits::Wake(*parent);
    if (line != nullptr) Waits::ServeSoon(*line);
  }

  void OnCut() override {
    Waits::Cut(*this);
    if (Line* const line = LetGo()) Waits::ServeSoon(*line);
  }

  // A service that was due to end at this very time counts as complete.
  void OnPreempted(Resource& resource) override {
    Waits::Cut(*this);
    request_.line = &resource.plain_;
    left_ = end_ - Turn::Now();
    if (left_ == 0) return Waits::Wake(*parent);
    is_being_served_ = false;
    resource.Join(*this, request_).Prepend(request_);
  }

  Request request_;
  Time time_;
  Time left_ = 0;
  Time end_ = 0;
  bool is_being_served_ = false;
};

}  // namespace twcore::detail
