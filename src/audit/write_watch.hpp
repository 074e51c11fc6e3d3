#pragma once

#include <csignal>
#include <optional>
#include <span>
#include <vector>

#include "audit/finding.hpp"
#include "platform/child_process.hpp"

namespace twcore {

// Finds the changes that an event leaves in any of the process's memory. It write-protects all of
// it for good, so it is only for a ChildProcess.
//
// The first write to a page faults. The page is then *hot*: it is writable, and is compared with a
// copy whenever an event or a HeapScope begins or ends. A byte counts as changed if the event wrote
// to it outside a HeapScope, and it ends with another value than it began with.
class WriteWatch {
 public:
  // Notes which memory is writable. What is mapped later is not watched.
  WriteWatch();

  // These two come before Start. A `lawful` range is exact. An `unwatched` one is rounded out to
  // whole pages, and writing to it costs nothing.
  void LeaveUnwatched(AddressRange unwatched);
  void Allow(AddressRange lawful) { lawful_.push_back(lawful); }

  // `modules` must outlive this. Of the thread's own variables, it watches those of the program and
  // of the module that holds `model_code`. False if it cannot start.
  [[nodiscard]] bool Start(std::span<const Module> modules, std::uintptr_t model_code);

  void BeginEvent() { Compare(kNewEvent); }
  void BeginHeapScope() { Compare(kByModel); }
  void EndHeapScope() { Compare(kLawful); }
  std::optional<Finding> EndEvent();

  // What the running event has written there so far does not count.
  void Forget(AddressRange range);

 private:
  struct Region {
    AddressRange range;
    int protection;
    bool is_shared;
  };

  struct HotPage {
    std::byte* start;
    std::size_t bytes;
    int protection;
    std::uintptr_t writer;  // the instruction that faulted, if that was in this event
    bool has_changed;       // in this event
  };

  enum Changes { kNewEvent, kByModel, kLawful };

  // Each hot page has three arrays: its bytes at the last comparison, those at the start of the
  // event, and a mark for each that the model has written.
  enum Array { kLast, kInitial, kWritten, kArrays };
  std::byte* ArrayOf(const HotPage& page, Array array) const;

  static void OnFault(int signal, siginfo_t* info, void* context);
  void Unprotect(std::uintptr_t address, std::uintptr_t writer);
  void AddHotPage(std::byte* start, std::size_t bytes, int protection, std::uintptr_t writer);
  void Compare(Changes changes);
  std::optional<Finding> ChangeIn(const HotPage& page) const;
  void Cool();

  std::size_t page_bytes_;
  std::vector<Region> regions_;  // by address
  std::vector<AddressRange> lawful_;
  std::span<const Module> modules_;
  std::optional<ScratchMemory> arrays_;
  std::vector<HotPage> hot_;  // it never grows past its capacity, since a fault adds to it
  std::size_t always_hot_ = 0;
  std::uint64_t events_ = 0;
};

}  // namespace twcore
