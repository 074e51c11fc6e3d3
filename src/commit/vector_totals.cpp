#include "commit/vector_totals.hpp"

#include <cstring>
#include <map>

#include "platform/files/bytes.hpp"

namespace twcore {

VectorTotals::VectorTotals(const detail::Model& model, const Partition& partition)
    : partition_(partition),
      element_bytes_(model.totals_bytes),
      add_(model.add),
      make_elements_(model.make_elements),
      totals_(partition.Count()) {}

const detail::VectorTotal& VectorTotals::AddUp() {
  sum_ = {};
  for (std::uint32_t ordinal = 0; ordinal < partition_.Count(); ++ordinal) {
    Add(totals_[IndexOf(partition_.LocalAt(ordinal))]);
  }
  return sum_;
}

std::string VectorTotals::Pack() const {
  std::string bytes;
  ByteWriter out(bytes);
  for (std::uint32_t ordinal = 0; ordinal < partition_.Count(); ++ordinal) {
    const auto lp = partition_.LocalAt(ordinal);
    out.Put<LpId>(partition_.IdOf(lp));
    out.Put(totals_[IndexOf(lp)].size);
    out.Put(totals_[IndexOf(lp)].first);
    out.PutText(BytesOfList(totals_[IndexOf(lp)].bytes));
  }
  return bytes;
}

const detail::VectorTotal& VectorTotals::AddUp(const std::vector<std::string>& packed) {
  std::map<LpId, detail::VectorTotal> all;
  for (const std::string& bytes : packed) {
    for (ByteReader in(bytes); !in.Rest().empty();) {
      detail::VectorTotal& part = all[in.Get<LpId>()];
      part = {in.Get<std::size_t>(), in.Get<std::size_t>(), ListInBytes<std::byte>(in.GetText())};
    }
  }
  sum_ = {};
  for (auto& [id, part] : all) Add(part);
  return sum_;
}

std::string VectorTotals::BytesOfSum() const { return BytesOfList(sum_.bytes); }

void VectorTotals::CopySum(const std::string& bytes, void* total) const {
  *static_cast<detail::VectorTotal*>(total) = {bytes.size() / element_bytes_, 0,
                                               ListInBytes<std::byte>(bytes)};
}

// An element that is new to the sum is copied, since a model's totals need not start as zero.
void VectorTotals::Add(detail::VectorTotal& part) {
  const std::size_t old_size = sum_.size;
  if (part.size > old_size) {
    sum_.size = part.size;
    sum_.bytes.resize(part.size * element_bytes_);
    make_elements_(&sum_.bytes[old_size * element_bytes_], part.size - old_size);
  }
  for (std::size_t at = 0; at < part.bytes.size() / element_bytes_; ++at) {
    std::byte* const to = &sum_.bytes[(part.first + at) * element_bytes_];
    std::byte* const from = &part.bytes[at * element_bytes_];
    if (part.first + at < old_size) {
      add_(to, from, 1);
    } else {
      std::memcpy(to, from, element_bytes_);
    }
  }
}

}  // namespace twcore
