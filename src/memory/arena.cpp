#include "memory/arena.hpp"

#include <memory>
#include <new>

#include "platform/memory/system_heap.hpp"

namespace twcore {
namespace {

// For how many calls IsChurning stays true after an allocation or free. A higher value prefetches
// the tables more often, also when they are not needed.
constexpr std::size_t kChurn = 3;

}  // namespace

Arena::~Arena() {
  if (table_ == nullptr) return;
  std::destroy_at(table_);
  SystemFree(table_);
}

void* Arena::Allocate(std::size_t size, std::size_t alignment, AreaSource& source) {
  if (size > kMaxBytes || alignment > kMaxBytes) return nullptr;
  const std::size_t key = AreaTable::ClassKey(size, alignment);
  try {
    churn_ = kChurn;
    if (table_ != nullptr) return table_->Allocate(key, source);
    if (first_ == 0 && key < kPageBytes) {
      first_ = AddressOf(source.TakeShared(key, key & -key));
      first_bytes_ = key;
    }
    if (is_lone_ == 0 && key == first_bytes_) {
      is_lone_ = 1;
      return First();
    }
    MakeTable();
    return table_->Allocate(key, source);
  } catch (const std::bad_alloc&) {
    return nullptr;
  }
}

void Arena::MakeTable() {
  void* room = SystemAllocate(sizeof(AreaTable));
  if (room == nullptr) throw std::bad_alloc();
  table_ = first_ == 0 ? new (room) AreaTable()
                       : new (room) AreaTable(First(), first_bytes_, is_lone_ != 0);
  is_lone_ = 0;
}

bool Arena::Free(void* chunk) {
  churn_ = kChurn;
  if (table_ != nullptr) return table_->Free(chunk);
  if (SizeOf(chunk) == 0) return false;
  is_lone_ = 0;
  return true;
}

std::size_t Arena::SizeOf(const void* chunk) const {
  if (table_ != nullptr) return table_->SizeOf(chunk);
  return chunk == First() ? LiveBytes() : 0;
}

}  // namespace twcore
