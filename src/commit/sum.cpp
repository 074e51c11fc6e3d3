#include "commit/sum.hpp"

#include <bit>
#include <cstring>

namespace twcore {

Sum::Sum(const detail::Model& model, SumOrder order)
    : bytes_(model.totals_bytes),
      add_(model.add),
      order_(order),
      stack_((std::bit_width(kMaxLps) + 1) * bytes_ + 1, kPageBytes) {}

std::size_t Sum::Depth() const {
  return order_ == SumOrder::kPairwise ? std::popcount(lps_) : lps_ != 0 ? 1 : 0;
}

void Sum::Add(std::byte* totals, std::size_t count) {
  if (order_ == SumOrder::kPairwise) {
    for (std::size_t lp = 0; lp < count; ++lp) AddBlock(totals + lp * bytes_, 0);
    return;
  }
  // The first is copied, since a model's totals need not start as zero.
  const std::size_t copied = lps_ == 0 && count != 0 ? 1 : 0;
  std::memcpy(At(0), totals, copied * bytes_);
  add_(At(0), totals + copied * bytes_, count - copied);
  lps_ += count;
}

void Sum::AddBlock(std::byte* sum, unsigned level) {
  std::size_t top = Depth();
  std::memcpy(At(top), sum, bytes_);
  for (unsigned bit = level; (lps_ >> bit & 1) != 0; ++bit, --top) add_(At(top - 1), At(top), 1);
  lps_ += std::uint64_t{1} << level;
}

std::string Sum::Pack() const {
  return std::string(reinterpret_cast<const char*>(&lps_), sizeof(lps_))
      .append(reinterpret_cast<const char*>(At(0)), Depth() * bytes_);
}

void Sum::Unpack(const std::string& packed) {
  std::memcpy(&lps_, packed.data(), sizeof(lps_));
  std::memcpy(At(0), packed.data() + sizeof(lps_), Depth() * bytes_);
}

const void* Sum::Finish() {
  for (std::size_t top = Depth(); top > 1; --top) add_(At(top - 2), At(top - 1), 1);
  return At(0);
}

}  // namespace twcore
