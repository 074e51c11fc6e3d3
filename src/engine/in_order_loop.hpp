#pragma once

#include <limits>

#include "engine/engine.hpp"
#include "lp/checker.hpp"
#include "lp/containment.hpp"
#include "lp/local_index.hpp"

namespace twcore {

// LPs that lie a fixed distance apart, on their own or inside something larger.
struct LpArray {
  Lp& operator[](std::uint32_t id) const {
    return *reinterpret_cast<Lp*>(reinterpret_cast<std::byte*>(first) + id * stride);
  }

  Lp* first;
  std::size_t stride;
};

// One heap of events, run in order on the calling thread, with nothing saved.
class InOrderLoop {
 public:
  // `checker` may be null.
  InOrderLoop(const Config& config, HostLink& host, LpArray lps, Executor& executor,
              BlockPool& pool, Checker* checker);
  ~InOrderLoop() { pending_.DiscardAll(pool_); }
  InOrderLoop(const InOrderLoop&) = delete;
  InOrderLoop& operator=(const InOrderLoop&) = delete;

  void Deliver(Event* sent);

  // As Engine::Advance. It also pauses soon after `deadline`. `before` counts, for progress, what
  // was done elsewhere.
  Rest Advance(Time horizon, Ticks deadline = std::numeric_limits<Ticks>::max(),
               const Progress& before = {});

  LocalIndex& Pending() { return pending_; }
  const LocalIndex& Pending() const { return pending_; }
  Time LastTime() const { return now_; }
  std::uint64_t Events() const { return events_; }

 private:
  Rest RunEvents(Time horizon);
  Rest HaltAt(Halt halt);
  void LookUp();

  HostLink& host_;
  LpArray lps_;
  Executor& executor_;
  BlockPool& pool_;
  Checker* checker_;
  LocalIndex pending_;
  Containment containment_;
  Event* running_ = nullptr;
  Time now_ = -1;  // of the last event
  std::uint64_t events_ = 0;

  Progress before_;
  Ticks deadline_ = 0;
  bool pause_ = false;
  std::uint64_t next_look_ = 0;  // in events
  std::uint64_t look_gap_ = 1;
  Ticks looked_at_ = 0;
};

}  // namespace twcore
