// PCS's figures, and which of them go together.
#pragma once

#include <cmath>
#include <cstdint>
#include <string>

#include <twcore/twcore.hpp>

namespace pcs {

// Times are in seconds. The gap, length and residence are means of exponential distributions.
struct Parameters {
  std::uint64_t channels = 1000;
  double call_gap = 0.24;
  double call_length = 120;
  double residence = 300;
  bool hand_offs = true;
  bool ring = false;

  double target_sir = 10;
  double min_power = 3;
  double max_power = 3000;
  double path_gain = 1e-10;
  double cross_gain = 5e-14;
  double gain_spread = 10;
  double mean_fading = 1;
  bool read_write = false;
  double fading_period = 0;  // 0: never

  bool clustered = false;
  std::uint64_t cluster_size = 100;

  bool daily = false;
  double day_length = 86'400;
  double peak_hour = 12;
  double night_load = 0.2;

  std::string hot_cells = "none";  // or "fixed" or "moving"
  double hot_share = 0.2;
  double hot_load = 2;
  double hot_period = 1000;

  twcore::LpId HotCount(twcore::LpId cells) const {
    if (hot_cells == "none") return 0;
    return static_cast<twcore::LpId>(std::round(hot_share * static_cast<double>(cells)));
  }
};

// Refuses figures that contradict each other, and those that the chosen variant would ignore.
inline void Validate(const Parameters& given, twcore::LpId cells) {
  const auto require = [](bool holds, const char* rule) {
    if (!holds) throw twcore::ConfigError(rule);
  };
  const Parameters usual;
  const auto kept = [&](auto... figure) { return ((given.*figure == usual.*figure) && ...); };
  const bool moving = given.hot_cells == "moving";
  const bool hot = moving || given.hot_cells == "fixed";

  require(hot || given.hot_cells == "none", "--hot-cells must be none, fixed or moving");
  require(given.min_power <= given.max_power, "--min-power must not be above --max-power");
  require(given.hand_offs || kept(&Parameters::ring, &Parameters::residence),
          "--ring and --residence do nothing with --hand-offs=false");
  require(given.clustered || kept(&Parameters::cluster_size), "--cluster-size needs --clustered");
  require(
      given.daily || kept(&Parameters::day_length, &Parameters::peak_hour, &Parameters::night_load),
      "--day-length, --peak-hour and --night-load need --daily");
  require(hot || kept(&Parameters::hot_share, &Parameters::hot_load),
          "--hot-share and --hot-load need --hot-cells fixed or moving");
  require(moving || kept(&Parameters::hot_period), "--hot-period needs --hot-cells moving");
  require(!hot || given.HotCount(cells) > 0, "--hot-share of --lps is less than one cell");
}

}  // namespace pcs
