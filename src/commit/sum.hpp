#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include <twcore/detail/model.hpp>

#include "platform/memory/virtual_memory.hpp"
#include "settings/run_config.hpp"

namespace twcore {

// The sum of the totals of the first so many LPs.
class Sum {
 public:
  Sum(const detail::Model& model, SumOrder order);

  void Clear() { lps_ = 0; }

  // Adds the totals of the next `count` LPs, which lie side by side.
  void Add(std::byte* totals, std::size_t count);

  // In pairwise order, adds the sum of the next 2^level LPs, if as many divide those before them.
  void AddBlock(std::byte* sum, unsigned level);

  // For another rank to go on with.
  std::string Pack() const;
  void Unpack(const std::string& packed);

  // Once, after at least one LP.
  const void* Finish();

 private:
  std::size_t Depth() const;
  std::byte* At(std::size_t depth) const { return stack_.Data() + depth * bytes_; }

  std::size_t bytes_;
  decltype(detail::Model::add) add_;
  SumOrder order_;
  std::uint64_t lps_ = 0;
  Mapping stack_;  // in pairwise order, one partial sum for each bit that is set in `lps_`
};

}  // namespace twcore
