// The counts of a Histogram. Not for use by models.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>

namespace twcore::detail {

// Counts for numbered buckets, of which each `Steps` in a row make up a doubling of the values.
// Only doublings that hold something take room, so a far outlier pushes nothing out. The highest
// `Fine` of them have a count for each bucket, and the next kCoarse a total alone.
//
// A doubling can only move down the list. So what is kept does not depend on the order of adding.
template <int Steps, std::size_t Fine>
class Buckets {
 public:
  // With more, a Histogram would pass 8 KiB.
  static constexpr std::size_t kCoarse = 72;

  // An observation is in one of `buckets` buckets from `first` on, `share` of the way through the
  // observations there.
  struct Place {
    std::int64_t first;
    int buckets;
    double share;
  };

  void Add(std::int64_t bucket, std::uint64_t count) {
    const std::int64_t step = (bucket % Steps + Steps) % Steps;
    const std::size_t at = Raise(static_cast<std::int16_t>((bucket - step) / Steps), count);
    if (at >= Fine) return;
    // What the shift drops is carried as often as it is worth.
    const int shift = ShiftFor(totals_[at]);
    if (shift != 0) count += totals_[at] * 0x9e3779b97f4a7c15 >> (64 - shift);
    counts_[at][static_cast<std::size_t>(step)] += static_cast<std::uint32_t>(count >> shift);
  }

  void Add(const Buckets& other) {
    for (std::size_t from = 0; from < other.used_; ++from) {
      const int own_shift = ShiftFor(other.totals_[from]);
      const std::size_t at = Raise(other.doublings_[from], other.totals_[from]);
      if (at >= Fine) continue;
      const int shift = &other == this ? 0 : ShiftFor(totals_[at]) - own_shift;
      if (shift < 32) AddCounts(counts_[at], other.counts_[from], shift);
    }
  }

  // Of the observation that has so many `above` it. Nothing if it is below all that is kept.
  std::optional<Place> Find(std::uint64_t above) const {
    std::size_t at = 0;
    for (; at < used_ && above >= totals_[at]; ++at) above -= totals_[at];
    if (at == used_) return std::nullopt;
    const std::int64_t first = std::int64_t{doublings_[at]} * Steps;
    const auto total = static_cast<double>(totals_[at]);
    double rank = static_cast<double>(totals_[at] - above) - 0.5;
    if (at >= Fine) return Place{first, Steps, rank / total};

    double counted = 0;
    for (const std::uint32_t count : counts_[at]) counted += count;
    rank *= counted / total;
    std::size_t step = 0;
    for (; step + 1 < Steps && rank >= counts_[at][step]; ++step) rank -= counts_[at][step];
    return Place{first + static_cast<std::int64_t>(step), 1,
                 std::min(rank / std::max<double>(counts_[at][step], 1), 1.0)};
  }

  bool IsPossible() const { return used_ <= kKept; }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(used_, doublings_, totals_, counts_);
  }

 private:
  using Counts = std::array<std::uint32_t, Steps>;
  static constexpr std::size_t kKept = Fine + kCoarse;

  // Once a doubling's total needs over 31 bits, its buckets count in twos, then in fours, and so
  // on.
  static int ShiftFor(std::uint64_t total) { return static_cast<int>(std::bit_width(total >> 31)); }

  // Four at a time, and all read before any is written, so that even -O2 uses vector instructions.
  static void AddCounts(Counts& to, const Counts& from, int shift) {
    std::size_t step = 0;
    for (; step + 4 <= Steps; step += 4) {
      std::array<std::uint32_t, 4> sums{};
      for (std::size_t at = 0; at < 4; ++at) sums[at] = to[step + at] + (from[step + at] >> shift);
      for (std::size_t at = 0; at < 4; ++at) to[step + at] = sums[at];
    }
    for (; step < Steps; ++step) to[step] += from[step] >> shift;
  }

  // Adds to a doubling's total, and returns its place in the list, or kKept if it is too low.
  std::size_t Raise(std::int16_t doubling, std::uint64_t count) {
    // That is its place if no doubling above it is empty.
    auto at =
        static_cast<std::size_t>(std::clamp<std::int64_t>(doublings_[0] - doubling, 0, used_));
    while (at > 0 && doublings_[at - 1] <= doubling) --at;
    if (at == kKept) return at;
    if (at == used_ || doublings_[at] != doubling) Insert(at, doubling);
    const int shift = ShiftFor(totals_[at] + count) - ShiftFor(totals_[at]);
    totals_[at] += count;
    if (shift == 0 || at >= Fine) return at;
    for (std::uint32_t& own : counts_[at]) own = shift < 32 ? own >> shift : 0;
    return at;
  }

  void Insert(std::size_t at, std::int16_t doubling) {
    if (used_ < kKept) ++used_;
    for (std::size_t to = used_ - 1; to > at; --to) {
      doublings_[to] = doublings_[to - 1];
      totals_[to] = totals_[to - 1];
      if (to < Fine) counts_[to] = counts_[to - 1];
    }
    doublings_[at] = doubling;
    totals_[at] = 0;
    if (at < Fine) counts_[at] = {};
  }

  std::uint16_t used_ = 0;
  std::array<std::int16_t, kKept> doublings_{};  // the highest first
  std::array<std::uint64_t, kKept> totals_{};
  std::array<Counts, Fine> counts_{};
};

}  // namespace twcore::detail
