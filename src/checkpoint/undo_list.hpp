// What puts back one event's changes to an LP, and the steps as which that is kept.
#pragma once

#include <cstdint>
#include <cstring>
#include <span>

#include "memory/arena.hpp"

namespace twcore {

// One store to undo. If `bytes` is 0, `value` is the old word at `address`. Otherwise `value` is
// the offset of the old bytes in UndoList::images.
struct UndoStore {
  std::byte* address;
  std::size_t bytes;
  std::uint64_t value;
};

// The top bits of the address tell a word from the other kinds.
struct UndoStep {
  static constexpr std::uintptr_t kImage = std::uintptr_t{1} << 63;   // `value` bytes, which follow
  static constexpr std::uintptr_t kToggle = std::uintptr_t{1} << 62;  // a chunk

  std::uintptr_t address;
  std::uint64_t value;
};

struct UndoList {
  void Run(Arena& arena) const {
    for (void* chunk : toggled) arena.Toggle(chunk);
    for (auto store = stores.rbegin(); store != stores.rend(); ++store) {
      store->bytes == 0 ? std::memcpy(store->address, &store->value, sizeof(store->value))
                        : std::memcpy(store->address, &images[store->value], store->bytes);
    }
  }

  std::size_t StepBytes() const {
    return (toggled.size() + stores.size()) * sizeof(UndoStep) + images.size();
  }

  // Calls write(data, bytes) with the steps, in the order in which they are run.
  template <class Write>
  void WriteSteps(Write&& write) const {
    const auto put = [&](UndoStep step) { write(&step, sizeof(step)); };
    for (void* chunk : toggled) put({AddressOf(chunk) | UndoStep::kToggle, 0});
    for (auto store = stores.rbegin(); store != stores.rend(); ++store) {
      if (store->bytes == 0) {
        put({AddressOf(store->address), store->value});
      } else {
        put({AddressOf(store->address) | UndoStep::kImage, store->bytes});
        write(&images[store->value], store->bytes);
      }
    }
  }

  std::span<const UndoStore> stores;  // in the event's order, so they are undone from the back
  std::span<const std::byte> images;  // those of the stores, and no other bytes
  std::span<void* const> toggled;     // chunks that it allocated or freed
};

// read(data, bytes) gives the steps. `bytes` may count padding that is shorter than a step.
template <class Read>
void RunUndoSteps(std::size_t bytes, Arena& arena, Read&& read) {
  for (UndoStep step{}; bytes >= sizeof(step); bytes -= sizeof(step)) {
    read(&step, sizeof(step));
    auto* const address =
        std::bit_cast<std::byte*>(step.address & ~(UndoStep::kImage | UndoStep::kToggle));
    if ((step.address & UndoStep::kToggle) != 0) {
      arena.Toggle(address);
    } else if ((step.address & UndoStep::kImage) != 0) {
      read(address, step.value);
      bytes -= step.value;
    } else {
      std::memcpy(address, &step.value, sizeof(step.value));
    }
  }
}

}  // namespace twcore
