// A table's row on its way from the event that records it to its commit. It travels as a text.
//
// A row's *shape* is a hash of the names of its table and its columns. It is never 0.
#pragma once

#include <array>
#include <atomic>
#include <span>
#include <string_view>
#include <vector>

#include <twcore/statistics/row.hpp>

#include "events/event.hpp"

namespace twcore {

// The `type` of an event's texts counts up in twos, and a row has one more.
inline bool IsTableRow(const Event& text) { return text.type % 2 == 1 && text.type != kTraceRow; }

std::size_t PackedRowBytes(std::string_view table, std::span<const Field> fields);
void PackRow(std::uint64_t shape, std::string_view table, std::span<const Field> fields,
             std::byte* out);

// What it gives refers to the event.
class PackedRow {
 public:
  explicit PackedRow(const Event& row) : bytes_(row.Payload()) {}

  std::uint64_t Shape() const;
  std::vector<std::string_view> Names() const;  // the table's, then the columns'

  // The value of the row's field i goes to values[places[i]].
  void GetValues(std::span<const std::size_t> places, std::span<Field::Value> values) const;

 private:
  const std::byte* bytes_;
};

// Shapes of which a row has committed, while nobody listens. Another such row can neither be wanted
// nor be the first with the wrong columns, so it need not be sent.
//
// One thread writes it while others read. Relaxed: a reader that misses a shape only sends a row.
class KnownShapes {
 public:
  bool Has(std::uint64_t shape) const { return slots_[PlaceOf(shape)].load(kOrder) == shape; }

  void Add(std::uint64_t shape) {
    if (count_ == kSlots / 2 || Has(shape)) return;
    ++count_;
    slots_[PlaceOf(shape)].store(shape, kOrder);
  }

  void Clear() {
    for (auto& slot : slots_) slot.store(0, kOrder);
    count_ = 0;
  }

 private:
  static constexpr std::size_t kSlots = 256;  // with over half as many tables, some rows travel
  static constexpr std::memory_order kOrder = std::memory_order_relaxed;

  std::size_t PlaceOf(std::uint64_t shape) const {
    for (std::uint64_t at = shape >> 32;; ++at) {
      const std::uint64_t held = slots_[at % kSlots].load(kOrder);
      if (held == shape || held == 0) return at % kSlots;
    }
  }

  std::array<std::atomic<std::uint64_t>, kSlots> slots_{};
  std::size_t count_ = 0;
};

}  // namespace twcore
