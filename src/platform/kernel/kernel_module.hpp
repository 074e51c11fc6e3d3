#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>

namespace twcore {

// Whole pages of private anonymous memory.
struct PageRange {
  const void* start;
  std::size_t bytes;
};

// A session with the kernel module, for the process that opened it. Any thread may call it. It
// must outlive the TrackingThreads and SwitchingThreads made from it.
class KernelModule {
 public:
  static constexpr const char* kDevice = "/dev/twcore";

  // Throws ConfigError with the cause and the remedy.
  explicit KernelModule(const char* device = kDevice);
  ~KernelModule();
  KernelModule(KernelModule&&) = delete;

  // What the constructor would throw, or nothing if the module is usable.
  static std::optional<std::string> WhyUnusable(const char* device = kDevice);

  // Diverts every SwitchingThread once. Returns false, and does nothing, while a round is running.
  bool StartRound() const noexcept;
  // Returns false if no round was running. A callback may call it.
  bool EndRound() const noexcept;
  // Starts a round this long from now and after the end of each round. Zero stops that. Other
  // values are brought into the module's limits, 10 microseconds to a day.
  void SetPeriod(std::chrono::nanoseconds period) const noexcept;

 private:
  friend class TrackingThread;
  friend class SwitchingThread;

  // Leaves errno alone, since it may run in the middle of any code. Returns 0 or the error.
  int Request(unsigned long request, const void* argument = nullptr) const noexcept;
  void Register(unsigned long request, const void* argument = nullptr) const;

  int descriptor_ = -1;
};

// Lets the thread that makes it track writes. That thread alone uses and destroys it.
//
// 1. A page has one holder at a time, which alone writes and harvests it, and has a TrackingThread.
// 2. A thread calls Adopt between getting pages from another thread and writing to them. Making
//    a TrackingThread adopts too.
// 3. A page is harvested through one KernelModule only.
class TrackingThread {
 public:
  // Throws ConfigError.
  explicit TrackingThread(const KernelModule& module);
  ~TrackingThread();
  TrackingThread(TrackingThread&&) = delete;

  // One system call, however many pages were taken over.
  void Adopt() const noexcept;

  // Marks the pages written since their last harvest, in one system call. `written` has a bit for
  // each page, range after range with no gaps, lowest bit first. Pages that are new, huge, or were
  // moved by the kernel count as written. If the module refuses the arguments, every bit is set and
  // the result is false.
  bool Harvest(std::span<const PageRange> ranges, std::span<std::uint64_t> written) const noexcept;

 private:
  const KernelModule& module_;
};

// Lets rounds divert the thread that makes it. That thread destroys it, outside the callback, and
// has at most one.
//
// The callback runs on the thread's stack, between any two instructions, like a signal handler:
// it must return, and must not throw. A round that starts meanwhile calls it again afterwards. If a
// round is running already, the first call comes before the constructor returns.
class SwitchingThread {
 public:
  using Callback = void (*)(void* argument, std::uintptr_t interrupted_ip);

  // Throws ConfigError.
  SwitchingThread(const KernelModule& module, Callback callback, void* argument);
  ~SwitchingThread();
  SwitchingThread(SwitchingThread&&) = delete;

 private:
  static void Dispatch(void* self, std::uintptr_t interrupted_ip) noexcept;

  // The trampoline reads the first two members by their offsets.
  std::size_t vector_state_bytes_;
  [[maybe_unused]] Callback dispatch_ = Dispatch;
  Callback callback_;
  void* argument_;
  const KernelModule* module_;
};

}  // namespace twcore
