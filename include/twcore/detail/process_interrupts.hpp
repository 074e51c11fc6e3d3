// Interrupts on their way to a process. Not for use by models.
#pragma once

#include <cstdint>
#include <limits>
#include <utility>

#include <twcore/detail/process_waits.hpp>

namespace twcore::detail {

class Interrupts {
 public:
  // A process that waits is woken to get the interrupt, and the number that this returns is 0. Any
  // other gets it at its next wait, which is in this turn. Until then Forget can take it back.
  [[gnu::noinline]] static std::uint32_t Send(Frame& process, const Interrupt& interrupt) {
    if (Turn::IsClosing()) return 0;
    std::uint32_t number = 0;
    while (!Turn::IsWaiting(process) && number == 0) {  // the count may wrap round
      number = ++Turn::Table().GetExtras().late_interrupts;
    }
    Turn::Extras().interrupts.emplace(std::pair(&process, number), interrupt);
    if (number == 0) Waits::CutAndWake(process);
    return number;
  }
  [[gnu::noinline]] static void Forget(Frame* process, std::uint32_t number) {
    if (turn_state.extras != nullptr) turn_state.extras->interrupts.erase({process, number});
  }

  // Each wait starts with the first of these. If it has suspended, it ends with the second.
  static void ThrowIfAny() {
    if (turn_state.extras != nullptr) [[unlikely]] {
      ThrowPending(std::numeric_limits<std::uint32_t>::max());
    }
  }
  static void ThrowIfWaitWasCut() {
    if (turn_state.extras != nullptr) [[unlikely]] {
      ThrowPending(0);
    }
  }

  // Passes on the interrupts that `process` has not got yet, or with no `heir` drops them.
  [[gnu::noinline]] static void Bequeath(Frame& process, Frame* heir) {
    auto& all = Turn::Extras().interrupts;
    for (auto at = all.lower_bound({&process, 0}); at != all.end() && at->first.first == &process;
         at = all.erase(at)) {
      if (heir != nullptr) all.emplace(std::pair(heir, at->first.second), at->second);
    }
  }

 private:
  [[gnu::noinline]] static void ThrowPending(std::uint32_t last_number) {
    auto& all = turn_state.extras->interrupts;
    const auto found = all.lower_bound({Turn::Active(), 0});
    if (found == all.end() || found->first.first != Turn::Active()) return;
    if (found->first.second > last_number) return;
    const Interrupt interrupt = found->second;
    all.erase(found);
    ThrowInterrupt(interrupt);
  }
};

}  // namespace twcore::detail
