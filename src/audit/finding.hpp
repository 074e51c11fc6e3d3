#pragma once

#include <map>
#include <string>

#include <twcore/detail/model.hpp>

#include "memory/routing.hpp"
#include "platform/debug/modules.hpp"

namespace twcore {

// How an event broke the rule that it changes only its own LP. It holds no pointer to the heap,
// since it comes from a copy of the process.
struct Finding {
  enum Kind {
    kWrite,         // it left a change at `address`
    kFree,          // it freed the block at `address`, which was there before it
    kLibraryBlock,  // it left a block that a library allocated on the process heap
    kRandom,        // it called `function`, one of libc's generators
    kFloatMode,     // it left another floating-point mode
  };

  Kind kind;
  std::uintptr_t address = 0;
  std::uintptr_t code = 0;         // the instruction that did it, if that is known
  std::uintptr_t word_before = 0;  // the word in front of the one at `address`
  const char* function = nullptr;

  std::uint32_t lp = 0;
  std::uint32_t type = 0;
  Time time = 0;
};

// Remembers which shared library allocated which block, while it is the thread's watcher.
class LibraryBlocks final : public OutsideWatcher {
 public:
  void LibraryAllocated(void* block, std::uintptr_t caller) noexcept override;

  // An address in the code of the library that allocated the memory at `address`, or 0.
  std::uintptr_t AllocatorOf(std::uintptr_t address) const;

 private:
  struct Block {
    std::size_t bytes;
    std::uintptr_t caller;
  };
  std::map<std::uintptr_t, Block> blocks_;
};

inline std::uintptr_t HandlerAddress(const detail::Model& model) {
  return model.handler != nullptr ? reinterpret_cast<std::uintptr_t>(model.handler)
                                  : reinterpret_cast<std::uintptr_t>(model.c_handler);
}

// The cause and the remedy, as a sentence about "it", the event. Call it on the audited thread.
std::string DescribeFinding(const Finding& finding, const detail::Model& model,
                            const LibraryBlocks& blocks);

}  // namespace twcore
