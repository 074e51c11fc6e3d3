#include "checkpoint/full_log.hpp"

#include <algorithm>
#include <cstring>

namespace twcore {

FullLog* FullLog::Save(const LpState& state, BlockPool& pool) {
  const auto bitmap = state.arena.Bitmap();
  std::size_t total = sizeof(FullLog) + bitmap.size_bytes();
  state.arena.ForEachLiveRange([&](const std::byte*, std::size_t bytes) { total += bytes; });

  auto* log = new (pool.Allocate(total)) FullLog{state.registers, total, bitmap.size()};
  auto* out = reinterpret_cast<std::byte*>(
      std::copy(bitmap.begin(), bitmap.end(), reinterpret_cast<std::uint64_t*>(log + 1)));
  state.arena.ForEachLiveRange([&](const std::byte* start, std::size_t bytes) {
    std::memcpy(out, start, bytes);
    out += bytes;
  });
  return log;
}

void FullLog::Restore(LpState& state) const {
  const auto* bitmap = reinterpret_cast<const std::uint64_t*>(this + 1);
  state.registers = registers_;
  state.arena.RestoreBitmap({bitmap, bitmap_words_});
  const auto* in = reinterpret_cast<const std::byte*>(bitmap + bitmap_words_);
  state.arena.ForEachLiveRange([&](std::byte* start, std::size_t bytes) {
    std::memcpy(start, in, bytes);
    in += bytes;
  });
}

}  // namespace twcore
