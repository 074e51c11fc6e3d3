#include "commit/lp_totals.hpp"

#include <algorithm>
#include <bit>

#include "platform/cpus/threads.hpp"

namespace twcore {

LpTotals::LpTotals(const detail::Model& model, const Partition& partition, SumOrder order)
    : partition_(partition),
      bytes_(model.totals_bytes),
      add_(model.add),
      order_(order),
      totals_(partition.Count() * bytes_ + 1),
      levels_(order == SumOrder::kPairwise ? partition.Count() : 0) {}

void* LpTotals::Replace(LocalLp lp) {
  const std::uint32_t ordinal = partition_.OrdinalOf(lp);
  if (!levels_.empty()) levels_[ordinal] = 0;
  if (ordinal == 0) {
    folded_ = 0;
    fold_failure_ = nullptr;
  }
  NoteWrite(At(ordinal), bytes_);
  return At(ordinal);
}

bool LpTotals::CanFold() const {
  constexpr std::size_t kLeastBytes = 256;  // smaller totals are added faster in one loop
  return order_ == SumOrder::kByLp && bytes_ >= kLeastBytes && !partition_.IsMapped() &&
         !partition_.IsReordered() && partition_.IdOf({}) == 0;
}

void LpTotals::Fold() noexcept {
  try {
    if (folded_++ != 0 && !fold_failure_) add_(At(0), At(1), 1);
  } catch (...) {
    fold_failure_ = std::current_exception();
  }
}

void LpTotals::AddUpRange(LocalLps lps) {
  if (order_ != SumOrder::kPairwise || partition_.IsMapped() || partition_.IsReordered()) return;
  for (auto [first, end] = lps; first < end;) {
    const int level = std::min(std::countr_zero(partition_.IdOf(LocalLp{first})),
                               std::countr_zero(std::bit_floor(end - first)));
    const std::uint32_t block_end = first + (1U << level);
    for (std::uint32_t gap = 1; first + gap < block_end; gap *= 2) {
      for (std::uint32_t lp = first; lp < block_end; lp += 2 * gap) add_(At(lp), At(lp + gap), 1);
    }
    levels_[first] = static_cast<std::uint8_t>(level);
    first = block_end;
  }
}

void LpTotals::AddTo(Sum& sum) const {
  if (order_ == SumOrder::kByLp) {
    if (fold_failure_) std::rethrow_exception(fold_failure_);
    if (folded_ != 0) sum.Add(At(0), 1);
    NoteRead(At(folded_), (partition_.Count() - folded_) * bytes_);
    return sum.Add(At(folded_), partition_.Count() - folded_);
  }
  for (std::uint32_t lp = 0; lp < partition_.Count(); lp += 1U << levels_[lp]) {
    NoteRead(At(lp), bytes_);
    sum.AddBlock(At(lp), levels_[lp]);
  }
}

}  // namespace twcore
