#pragma once

#include <optional>
#include <vector>

#include "audit/audit_heap.hpp"
#include "audit/write_watch.hpp"

namespace twcore {

// What events run in, in an audit's child process. It stands in for the functions of libc whose
// bookkeeping is lawful, or whose use is not, and says what each event did outside its LP.
class Sandbox final : OutsideWatcher {
 public:
  // All that needs a lock, and so must be found out before the process is copied.
  struct Plan {
    Plan();

    std::vector<Module> modules;
    std::vector<Import> imports;
    void* const* streams;  // the head of libc's list
  };

  // `unwatched` is the memory that the audit itself writes, and `lawful` any more that an event
  // may.
  Sandbox(const Plan& plan, std::span<const AddressRange> unwatched,
          std::span<const AddressRange> lawful);

  // After this, nothing that was there before the constructor may be written, except by an event.
  // False if the system or the program does not allow an audit.
  [[nodiscard]] bool Start(std::uintptr_t model_code);

  void BeginEvent();
  std::optional<Finding> EndEvent();

  // The name of the last clock or source of entropy that an event has read, or null.
  const char* Input() const { return input_; }

  // For the stand-ins. `caller` is the address that they return to.
  void* Allocate(std::size_t bytes, std::size_t alignment);
  void Free(void* block, std::uintptr_t caller);
  std::size_t SizeOf(void* block) const;
  void NoteCall(const char* function, bool has_state);

 private:
  struct LibraryBlock {
    void* block;
    std::uintptr_t caller;
  };

  void HeapScopeBegins() noexcept override { watch_->BeginHeapScope(); }
  void HeapScopeEnds() noexcept override { watch_->EndHeapScope(); }
  void LibraryAllocated(void* block, std::uintptr_t caller) noexcept override;
  void AllowStreams();

  const Plan& plan_;
  AuditHeap heap_;
  std::optional<WriteWatch> watch_;
  SmallVector<LibraryBlock, 16> library_blocks_;  // that the running event has not freed
  std::optional<Finding> finding_;
  const char* input_ = nullptr;
  std::uintptr_t new_blocks_ = 0;  // where the running event's watched blocks begin
};

}  // namespace twcore
