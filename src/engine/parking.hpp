#pragma once

#include <vector>

#include "engine/process_table.hpp"

namespace twcore {

// One worker's parked LPs.
class Parking {
 public:
  explicit Parking(ProcessTable& processes) : processes_(processes) {}

  void Add(std::uint32_t lp) {
    if (std::ranges::count(lps_, lp) == 0) lps_.push_back(lp);
  }

  // Null if there is none. It first forgets the LPs that are no longer parked.
  const Halt* Earliest() {
    std::erase_if(lps_, [this](std::uint32_t lp) { return processes_[lp].Parked() == nullptr; });
    const auto key = [this](std::uint32_t lp) { return processes_[lp].Parked()->key; };
    return lps_.empty() ? nullptr
                        : processes_[*std::ranges::min_element(lps_, std::less(), key)].Parked();
  }

  unsigned CountOverdueAt(Time time) const {
    return static_cast<unsigned>(std::ranges::count_if(lps_, [&](std::uint32_t lp) {
      const Halt* halt = processes_[lp].Parked();
      return halt != nullptr && halt->overdue && halt->key.time == time;
    }));
  }

  std::vector<std::uint32_t> TakeAll() { return std::exchange(lps_, {}); }

 private:
  ProcessTable& processes_;
  std::vector<std::uint32_t> lps_;
};

}  // namespace twcore
