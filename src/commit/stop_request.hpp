#pragma once

#include "memory/memory_account.hpp"
#include "platform/cpus/threads.hpp"

namespace twcore {

// Whether the run should end at the next committed time. Any thread or signal handler may call it.
// Its flag orders no other memory, so relaxed access does.
class StopRequest {
 public:
  explicit StopRequest(const MemoryAccount& memory) : memory_(memory) {}

  void Request() { requested_.store(true, std::memory_order_relaxed); }
  void Clear() { requested_.store(false, std::memory_order_relaxed); }
  bool IsRequested() const { return requested_.load(std::memory_order_relaxed); }

  // Because it was requested, or because the run has passed its memory limit.
  bool ShouldStop() const { return IsRequested() || memory_.IsOver(); }

 private:
  const MemoryAccount& memory_;
  Atomic<bool> requested_{false};
};

}  // namespace twcore
