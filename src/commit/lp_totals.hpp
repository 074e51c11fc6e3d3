#pragma once

#include <cstdint>
#include <exception>
#include <vector>

#include "commit/sum.hpp"
#include "events/partition.hpp"

namespace twcore {

// What Measure returned for each of this rank's LPs, in the order of their ids.
class LpTotals {
 public:
  LpTotals(const detail::Model& model, const Partition& partition, SumOrder order);

  SumOrder Order() const { return order_; }
  std::size_t Bytes() const { return bytes_; }  // for one LP

  // For writing, from any thread that has the LP to itself.
  void* Replace(LocalLp lp);

  // In place of Replace, for the thread that visits the LPs from 0 on, one after the other: it
  // writes each one's total to NextToFold, and calls Fold. That adds it at once, while it is in
  // cache.
  bool CanFold() const;
  void* NextToFold(LocalLp lp) { return IndexOf(lp) == 0 ? Replace(lp) : At(1); }
  void Fold() noexcept;

  // Does as much of the adding as the order allows for a range whose totals are all new. Several
  // threads may each do a range. It does nothing unless the partition has plain blocks.
  void AddUpRange(LocalLps lps);

  // Adds all, where they follow the LPs in `sum`.
  void AddTo(Sum& sum) const;

  // See Partition::OrdinalOf.
  const std::byte* Of(std::uint32_t ordinal) const { return At(ordinal); }

 private:
  std::byte* At(std::uint32_t lp) const { return totals_.Data() + lp * bytes_; }

  const Partition& partition_;
  std::size_t bytes_;
  decltype(detail::Model::add) add_;
  SumOrder order_;
  Mapping totals_;
  std::uint32_t folded_ = 0;         // the first place holds the sum of so many LPs
  std::exception_ptr fold_failure_;  // AddTo throws it, as if it had done the adding
  // In pairwise order: an LP's place holds the sum of 2^level LPs from it on.
  std::vector<std::uint8_t> levels_;
};

}  // namespace twcore
