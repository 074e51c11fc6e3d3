#pragma once

#include <string>
#include <vector>

#include <twcore/detail/model.hpp>

#include "events/partition.hpp"

namespace twcore {

// What LpTotals and Sum are to other models, for one whose Measure returns a vector. The vectors
// are added element by element, in the order of the LPs, and the sum is as long as the longest.
class VectorTotals {
 public:
  VectorTotals(const detail::Model& model, const Partition& partition);

  // For writing, from any thread that has the LP to itself.
  detail::VectorTotal& Of(LocalLp lp) { return totals_[IndexOf(lp)]; }

  // The sum of this rank's LPs, where there is no other. It is good until the next.
  const detail::VectorTotal& AddUp();

  // Across ranks: rank 0 adds up what each has packed.
  std::string Pack() const;
  const detail::VectorTotal& AddUp(const std::vector<std::string>& packed);

  // The last sum as bytes, and such bytes as the VectorTotal at `total`.
  std::string BytesOfSum() const;
  void CopySum(const std::string& bytes, void* total) const;

 private:
  void Add(detail::VectorTotal& part);

  const Partition& partition_;
  std::size_t element_bytes_;
  decltype(detail::Model::add) add_;
  decltype(detail::Model::make_elements) make_elements_;
  std::vector<detail::VectorTotal> totals_;
  detail::VectorTotal sum_;
};

}  // namespace twcore
