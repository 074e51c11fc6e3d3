// When calls arrive at a cell: a Poisson process whose rate may follow the day and the hot spot.
#pragma once

#include <cmath>
#include <numbers>

#include <twcore/twcore.hpp>

#include "parameters.hpp"

namespace pcs {

class Traffic {
 public:
  Traffic(const Parameters& parameters, twcore::LpId cell, twcore::LpId cells)
      : parameters_(parameters),
        cell_(static_cast<double>(cell)),
        cells_(static_cast<double>(cells)),
        hot_count_(static_cast<double>(parameters.HotCount(cells))),
        moving_(parameters.hot_cells == "moving"),
        peak_(moving_ || IsHot(0) ? parameters.hot_load : 1) {}

  // Draws calls at the peak rate and keeps each by the load of its moment, which is exact however
  // the load changes between two calls.
  twcore::Time NextCall(twcore::Time time, twcore::RandomStream& random) const {
    const double gap = parameters_.call_gap / peak_;
    const bool steady = !moving_ && !parameters_.daily;
    do {
      time += random.Exponential(gap);
    } while (!steady && std::isfinite(time) && !random.Bernoulli(Load(time) / peak_));
    return time;
  }

 private:
  // As a multiple of one call per `call_gap`.
  double Load(twcore::Time time) const {
    const double load = IsHot(time) ? parameters_.hot_load : 1;
    if (!parameters_.daily) return load;
    const double days_from_peak = time / parameters_.day_length - parameters_.peak_hour / 24;
    const double height = (1 + std::cos(2 * std::numbers::pi * days_from_peak)) / 2;
    return load * std::lerp(parameters_.night_load, 1, height);
  }

  // Hot cells have consecutive numbers, so that they start on one worker and one NUMA node.
  bool IsHot(twcore::Time time) const {
    const double moves = moving_ ? std::floor(time / parameters_.hot_period) : 0;
    const double first = std::fmod(moves * hot_count_, cells_);
    return (cell_ < first ? cell_ + cells_ : cell_) - first < hot_count_;
  }

  const Parameters& parameters_;
  double cell_;
  double cells_;
  double hot_count_;
  bool moving_;
  double peak_;
};

}  // namespace pcs
