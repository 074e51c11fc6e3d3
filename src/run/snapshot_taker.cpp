#include "run/snapshot_taker.hpp"

#include <algorithm>
#include <exception>

#include "lp/containment.hpp"
#include "platform/signals/signal_access.hpp"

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

bool SnapshotTaker::Take(Time now) {
  const Alarm::Silence silence;
  observer_.Begin(now);
  const bool any_objects = ranks_.AgreeOnAny([&] {
    store_.ForEachRange([&](LocalLps lps, Executor&) {
      observer_.VisitRange(lps, [this](LocalLp lp) { return store_.RootOf(lp); });
      observer_.EndRange(lps);
    });
    observer_.RethrowFailure();
    return !observer_.AllAgree();
  });
  return ranks_.AgreeOnAny([&] {
    const void* total = has_totals_ ? SumOfRanks() : nullptr;
    // Rank 0 gets no total if another has failed to add to it.
    if (ranks_.Rank() != 0 || (has_totals_ && total == nullptr)) return false;
    const bool stop = observer_.Finish(!any_objects, total);
    observer_.RethrowFailure();
    return stop;
  });
}

// Adds up the totals just as one rank alone would. It returns the result on rank 0, and null
// elsewhere. A rank throws only once it has done its part.
const void* SnapshotTaker::SumOfRanks() {
  if (VectorTotals* vectors = observer_.Vectors()) {
    if (ranks_.Size() == 1) return &vectors->AddUp();
    return &vectors->AddUp(ranks_.GatherBytes(vectors->Pack()));
  }
  const LpTotals& totals = observer_.Totals();
  Sum& sum = observer_.RunningSum();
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
  if (store_.GetPartition().IsMapped()) {
    GatherInOrder(
        ranks_, store_.GetPartition(), config_.lps, totals,
        [&](std::byte* piece, std::size_t count) { attempt([&] { sum.Add(piece, count); }); });
  } else {
    // Nothing is passed on after a failure.
    const std::string all = ranks_.Relay(sum.Pack(), [&](const std::string& so_far) {
      if (so_far.empty()) return so_far;
      sum.Unpack(so_far);
      attempt([&] { totals.AddTo(sum); });
      return failure ? std::string() : sum.Pack();
    });
    if (all.empty() && !failure) return nullptr;
    if (!all.empty()) sum.Unpack(all);
  }
  if (failure) std::rethrow_exception(failure);
  return ranks_.Rank() == 0 ? sum.Finish() : nullptr;
}

void SnapshotTaker::Total(Time now, void* total) {
  if (ranks_.Size() == 1 || is_stale_) AddUp(now);
  if (const VectorTotals* vectors = observer_.Vectors()) return vectors->CopySum(total_, total);
  total_.copy(static_cast<char*>(total), total_.size());
}

void SnapshotTaker::AddUp(Time now) {
  if (model_.measure == nullptr) return;
  is_stale_ = false;
  ranks_.Agree([&] {
    const SignalAccess signals(config_.contain);
    const CrashHooks hooks(config_.contain);
    observer_.MeasureAll(now, [this](LocalLp lp) { return store_.RootOf(lp); });
  });
  std::string total;
  ranks_.Agree([&] {
    const auto* sum = static_cast<const char*>(SumOfRanks());
    if (observer_.Vectors() != nullptr) {
      total = observer_.Vectors()->BytesOfSum();
    } else if (sum != nullptr) {
      total.assign(sum, model_.totals_bytes);
    }
  });
  total_ = ranks_.AllGatherBytes(total)[0];
}

}  // namespace twcore
