// What PCS counts, for one cell or for all.
#pragma once

#include <algorithm>
#include <cstdint>

namespace pcs {

struct Tally {
  std::uint64_t offered = 0;
  std::uint64_t blocked = 0;
  std::uint64_t completed = 0;
  std::uint64_t hand_offs = 0;
  std::uint64_t dropped = 0;
  std::uint64_t fading_updates = 0;  // of the records of calls in progress
  std::uint64_t active = 0;
  std::uint64_t busiest = 0;  // the most calls active in one cell
  double power = 0;           // the sum over all set-ups

  double BlockedShare() const { return PerCount(static_cast<double>(blocked), offered); }
  double MeanPower() const { return PerCount(power, offered - blocked + hand_offs - dropped); }

  Tally& operator+=(const Tally& other) {
    offered += other.offered;
    blocked += other.blocked;
    completed += other.completed;
    hand_offs += other.hand_offs;
    dropped += other.dropped;
    fading_updates += other.fading_updates;
    active += other.active;
    busiest = std::max(busiest, other.busiest);
    power += other.power;
    return *this;
  }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(offered, blocked, completed, hand_offs, dropped, fading_updates, power);
  }

 private:
  static double PerCount(double sum, std::uint64_t count) {
    return count == 0 ? 0 : sum / static_cast<double>(count);
  }
};

}  // namespace pcs
