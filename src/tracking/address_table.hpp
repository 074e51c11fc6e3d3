#pragma once

#include <cstdint>

#include "platform/memory/small_vector.hpp"
#include "platform/memory/virtual_memory.hpp"

namespace twcore {

// A counter for each address seen since the last Clear. Clearing takes constant time.
class AddressTable {
 public:
  AddressTable() { slots_.resize(32); }

  void Clear() {
    used_ = 0;
    if (++generation_ == 0) Reset(slots_.size());
  }

  // Starts at 0. The reference lasts until the next call.
  [[gnu::always_inline]] std::uint32_t& operator[](const void* address) {
    if (2 * used_ >= slots_.size()) [[unlikely]] {
      Grow();
    }
    for (std::size_t at = AddressOf(address) * 0x9e3779b97f4a7c15 >> 32;; ++at) {
      Slot& slot = slots_[at & (slots_.size() - 1)];
      if (slot.generation != generation_) {
        slot = {address, generation_, 0};
        ++used_;
      }
      if (slot.address == address) return slot.count;
    }
  }

  bool IsNew(const void* address) { return (*this)[address]++ == 0; }

 private:
  struct Slot {
    const void* address = nullptr;
    std::uint32_t generation = 0;
    std::uint32_t count = 0;
  };

  void Reset(std::size_t size) {
    slots_.clear();
    slots_.resize(size);
    generation_ = 1;
    used_ = 0;
  }

  void Grow() {
    SmallVector<Slot, 1> live;
    for (const Slot& slot : slots_) {
      if (slot.generation == generation_) live.push_back(slot);
    }
    Reset(std::size_t{slots_.size()} * 2);
    for (const Slot& slot : live) (*this)[slot.address] = slot.count;
  }

  SmallVector<Slot, 1> slots_;
  std::uint32_t generation_ = 1;
  std::uint32_t used_ = 0;
};

}  // namespace twcore
