#include "engine/memory_report.hpp"

#include <fmt/format.h>

namespace twcore {

std::string DescribeMemory(const MemoryLedger& ledger, Engine& engine, LpId lps) {
  const auto mebibytes = [](auto bytes) {
    return fmt::format("{:.1f} MiB", static_cast<double>(bytes) / (1 << 20));
  };
  const auto size_of = [&](std::uint32_t lp) { return engine.At(lp).state.arena.LiveBytes(); };
  std::uint32_t largest = 0;
  for (std::uint32_t lp = 1; lp < lps; ++lp) {
    if (size_of(lp) > size_of(largest)) largest = lp;
  }
  const auto pending = static_cast<std::int64_t>(engine.PendingBytes());
  return fmt::format(
      "LP states hold {} (LP {} the most, {}), pending events {}, processed events and checkpoints "
      "{}, the engine's tables {}",
      mebibytes(ledger.Of(MemoryLedger::kStates)), largest, mebibytes(size_of(largest)),
      mebibytes(pending),
      mebibytes(std::max<std::int64_t>(ledger.Of(MemoryLedger::kBlocks) - pending, 0)),
      mebibytes(ledger.Of(MemoryLedger::kTables)));
}

}  // namespace twcore
