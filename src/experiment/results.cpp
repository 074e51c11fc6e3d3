#include "experiment/results.hpp"

#include <twcore/detail/hash.hpp>

namespace twcore {

void Results::Set(std::string_view name, double value) {
  const auto slot_for = [this](std::string_view wanted) -> std::size_t& {
    for (std::uint64_t at = detail::HashOf(wanted);; ++at) {
      std::size_t& slot = slots_[at % slots_.size()];
      if (slot == 0 || values_[slot - 1].first == wanted) return slot;
    }
  };
  if (2 * values_.size() >= slots_.size()) {
    slots_.assign(4 * values_.size() + 8, 0);
    for (std::size_t at = 0; at < values_.size(); ++at) slot_for(values_[at].first) = at + 1;
  }
  std::size_t& slot = slot_for(name);
  if (slot == 0) {
    values_.emplace_back(name, value);
    slot = values_.size();
  }
  values_[slot - 1].second = value;
}

void PackResults(const Results& results, ByteWriter& out) {
  out.Put<std::uint64_t>(results.Values().size());
  for (const auto& [name, value] : results.Values()) {
    out.PutText(name);
    out.Put(value);
  }
}

Results UnpackResults(ByteReader& in) {
  Results results;
  for (auto count = in.Get<std::uint64_t>(); count != 0; --count) {
    const std::string name = in.GetText();
    results.Record(name, in.Get<double>());
  }
  return results;
}

}  // namespace twcore
