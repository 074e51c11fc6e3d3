/// @file
/// What a process catches when it is interrupted.
#pragma once

#include <cstdint>
#include <exception>

namespace twcore {

/// Thrown in a process, out of the `co_await` that it waits in, by ProcessRef::Interrupt() or by
/// Resource::Preempt(). If the process does not catch it, that is a ModelError.
class Interrupt : public std::exception {
 public:
  /// The library makes these.
  explicit Interrupt(std::int64_t cause, bool is_preemption = false)
      : cause_(cause), is_preemption_(is_preemption) {}

  /// What was given to ProcessRef::Interrupt(). After a pre-emption, it is the priority of the
  /// process that took the resource.
  std::int64_t Cause() const { return cause_; }

  /// True if the process has lost a Lease to Resource::Preempt().
  bool IsPreemption() const { return is_preemption_; }

  /// Says that nothing caught it.
  const char* what() const noexcept override {
    return is_preemption_ ? "a process was pre-empted, and did not catch twcore::Interrupt"
                          : "a process was interrupted, and did not catch twcore::Interrupt";
  }

 private:
  std::int64_t cause_;
  bool is_preemption_;
};

}  // namespace twcore
