#include "cluster/sum_across_ranks.hpp"

#include <algorithm>
#include <exception>

namespace twcore {
namespace {

// Larger pieces take fewer collective calls, and more of rank 0's memory.
constexpr std::size_t kPieceBytes = std::size_t{4} << 20;

// Where the model maps LPs to ranks, any two neighbours may be apart. So rank 0 gathers the totals,
// a piece at a time, and calls add(totals, count) for each piece.
void GatherInOrder(Communicator& communicator, const Partition& partition, LpId lps,
                   const LpTotals& totals,
                   const std::function<void(std::byte*, std::size_t)>& add) {
  const std::size_t bytes = totals.Bytes();
  const LpId piece_lps = std::min<LpId>(kPieceBytes / bytes + 1, lps);
  const Mapping piece(piece_lps * bytes, kPageBytes);
  std::uint32_t own_end = 0;
  for (LpId first = 0; first < lps; first += piece_lps) {
    const LpId end = std::min(first + piece_lps, lps);
    const std::uint32_t own_first = own_end;
    while (own_end < partition.Count() && partition.IdOf(partition.LocalAt(own_end)) < end) {
      ++own_end;
    }
    const std::vector<std::string> parts = communicator.GatherBytes(
        {reinterpret_cast<const char*>(totals.Of(own_first)), (own_end - own_first) * bytes});
    if (communicator.Rank() != 0) continue;
    std::vector<std::size_t> taken(parts.size());
    for (LpId id = first; id < end; ++id) {
      const unsigned rank = partition.RankOf(id);
      std::memcpy(piece.Data() + (id - first) * bytes, &parts[rank][bytes * taken[rank]++], bytes);
    }
    add(piece.Data(), end - first);
  }
}

}  // namespace

const void* SumAcrossRanks(Communicator& communicator, const Partition& partition, LpId lps,
                           const LpTotals& totals, Sum& sum) {
  // The model's operator+= may throw, while other ranks wait for this one.
  std::exception_ptr failure;
  const auto attempt = [&](auto&& step) {
    try {
      if (!failure) step();
    } catch (...) {
      failure = std::current_exception();
    }
  };
  sum.Clear();
  if (partition.IsMapped()) {
    GatherInOrder(communicator, partition, lps, totals, [&](std::byte* piece, std::size_t count) {
      attempt([&] { sum.Add(piece, count); });
    });
  } else {
    // Nothing is passed on after a failure.
    const std::string all = communicator.Relay(sum.Save(), [&](const std::string& so_far) {
      if (so_far.empty()) return so_far;
      sum.Load(so_far);
      attempt([&] { totals.AddTo(sum); });
      return failure ? std::string() : sum.Save();
    });
    if (all.empty() && !failure) return nullptr;
    if (!all.empty()) sum.Load(all);
  }
  if (failure) std::rethrow_exception(failure);
  return communicator.Rank() == 0 ? sum.Finish() : nullptr;
}

}  // namespace twcore
