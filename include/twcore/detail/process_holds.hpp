// Waits for a time. Not for use by models.
#pragma once

#include <bit>
#include <cstdint>
#include <limits>

#include <twcore/detail/process_runner.hpp>

namespace twcore::detail {

// The event that ends a wait for a time.
struct WakeUp {
  static constexpr std::uint64_t kIsTimer = std::numeric_limits<std::uint64_t>::max();

  Task* task;
  std::uint64_t number;  // of the process if ties are random, or kIsTimer; else 0
};

// For a time limit. It comes last, so that a wait which ends just at the limit has succeeded.
inline constexpr Priority kLastPriority{std::numeric_limits<std::int32_t>::max()};

// A hold ends in a plain event, which is much cheaper than a timer but cannot be taken back. So a
// hold that is cut short is noted by its task and its time, and one event for those two is dropped.
// The task may be gone by then, and another have its address and hold until the same time. But the
// event that was sent first also comes first, so the right one is dropped. With random ties either
// may come first, so tasks go by their numbers, and no result depends on an address.
class Holds {
 public:
  static void Begin(Task& task, Time until) {
    const ProcessTable& table = Turn::Table();
    if (table.has_random_ties || table.cut_holds >= kMostCut) [[unlikely]] {
      return BeginWithCare(task, until);
    }
    Send(task, until, 0);
  }

  // For a hold that is likely to be cut short.
  static void BeginWithTimer(Task& task, Time until, Priority priority = {}) {
    auto* const hold = new TimedHold;
    hold->WaitFor(task);
    hold->timer = Turn::Sim().ScheduleTimer(until, WakeUp{hold, WakeUp::kIsTimer}, priority);
  }

  static void End(const WakeUp& wake_up) {
    PrefetchFrame(wake_up.task);
    Task* task = wake_up.task;
    if (wake_up.number != 0 || Turn::Table().cut_holds != 0) [[unlikely]] {
      task = TaskToWake(wake_up);
      if (task == nullptr) return;
    }
    if (task->is_proxy != 0) return Waits::Wake(*task);
    auto& process = static_cast<Frame&>(*task);
    PrefetchFrame(process.next);  // the one that started next is often next in a queue too
    Runner::Run(process);
  }

 private:
  // While an LP has this many events to drop, its holds are timers. That bounds the memory of a
  // model that keeps cutting long holds short. A lower limit would slow more models down.
  static constexpr std::uint32_t kMostCut = 256;

  // It owns itself.
  struct TimedHold final : Proxy {
    void OnWake() override {
      Task& task = *parent;
      delete this;
      Waits::Wake(task);
    }
    void OnCut() override {
      Turn::Sim().Cancel(timer);
      delete this;
    }

    Timer timer;
  };

  // All of a small frame, by an address near its start. That need not be valid.
  [[gnu::always_inline]] static void PrefetchFrame(const void* frame) {
    for (const std::uintptr_t offset : {0, 64, 128, 192}) {
      __builtin_prefetch(std::bit_cast<const void*>(std::bit_cast<std::uintptr_t>(frame) + offset));
    }
  }

  static void Send(Task& task, Time until, std::uint64_t number) {
    task.awaited = Awaited(until);
    Context& sim = Turn::Sim();
    sim.ScheduleNewEvent(sim.Me(), until, WakeUp{&task, number});
  }

  [[gnu::noinline]] static void BeginWithCare(Task& task, Time until) {
    const ProcessTable& table = Turn::Table();
    if (table.cut_holds >= kMostCut || task.is_proxy != 0) return BeginWithTimer(task, until);
    Send(task, until, table.extras->numbers.NumberOf(task));
  }

  [[gnu::noinline]] static Task* TaskToWake(const WakeUp& wake_up) {
    if (wake_up.number == WakeUp::kIsTimer) return wake_up.task;
    ProcessTable& table = Turn::Table();
    if (table.TakeCutHold(wake_up.task, wake_up.number, Turn::Now())) return nullptr;
    return wake_up.number == 0 ? wake_up.task : &table.extras->numbers.At(wake_up.number);
  }
};

}  // namespace twcore::detail
