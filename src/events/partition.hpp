#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <twcore/detail/model.hpp>

#include "events/local_lp.hpp"

namespace twcore {

// Which LPs this rank has, and its own numbering of them from 0. Workers start with ranges of that.
class Partition {
 public:
  // The LPs are taken in `order`, or by id if that is empty. Each rank gets a contiguous block of
  // them, unless the model has a mapping. Throws ConfigError if the mapping gives a rank that does
  // not exist.
  Partition(LpId lps, unsigned rank, unsigned ranks, detail::RankMapping mapping,
            std::span<const std::uint32_t> order = {});

  std::uint32_t Count() const { return count_; }
  LocalLps All() const { return {0, count_}; }
  unsigned RankOf(LpId id) const;

  // Whether the ranks have other LPs than blocks of ids, in order.
  bool IsMapped() const { return !owners_.empty(); }

  // Whether its own numbering is in another order than the ids.
  bool IsReordered() const { return !ordinals_.empty(); }

  std::uint32_t IdOf(LocalLp lp) const {
    return locals_.empty() ? first_ + IndexOf(lp) : ids_[IndexOf(lp)];
  }

  LocalLp LocalOf(std::uint32_t id) const {
    if (id - first_ < block_) [[likely]] {
      return LocalLp{id - first_};
    }
    return locals_.empty() ? kElsewhere : locals_[id];
  }

  // An LP's ordinal is how many of this rank's have lower ids. Sums and destructors go by it.
  std::uint32_t OrdinalOf(LocalLp lp) const {
    return IsReordered() ? ordinals_[IndexOf(lp)] : IndexOf(lp);
  }
  LocalLp LocalAt(std::uint32_t ordinal) const {
    return IsReordered() ? by_ordinal_[ordinal] : LocalLp{ordinal};
  }

 private:
  std::uint32_t first_ = 0;
  std::uint32_t block_ = 0;  // 0 with a mapping or an order
  std::uint32_t count_ = 0;
  LpId lps_;
  unsigned ranks_;

  // With a mapping or an order.
  std::vector<std::uint32_t> ids_;
  std::vector<LocalLp> locals_;
  std::vector<std::uint32_t> owners_;    // if there are other ranks
  std::vector<std::uint32_t> ordinals_;  // with an order
  std::vector<LocalLp> by_ordinal_;
};

}  // namespace twcore
