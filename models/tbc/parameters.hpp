// TBC's figures, and which of them go together.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include <twcore/twcore.hpp>

namespace tbc {

inline constexpr std::array kAgeBands{5, 15, 25, 35, 45, 55, 65, 75, 85, 90};  // their upper ends

// Times are in days and ages in years.
struct Parameters {
  std::uint64_t people = 500;  // in each region, at the start
  double start_infected = 0.0428;
  double start_cured = 0.0012;
  double start_sick = 0.0001;
  double move_chance = 0.9;
  double travel_time = 0.5;

  double male = 0.68;
  double immigrant = 0.74;
  double hiv = 0.0042;
  double diabetes = 0.056;
  double smoking = 0.241;
  // The share below each band's end, but for the last band, below whose end everyone is.
  std::array<double, kAgeBands.size() - 1> younger{0.022, 0.078, 0.198, 0.450, 0.728,
                                                   0.910, 0.968, 0.987, 0.998};

  double contacts = 3;
  double infection_chance = 0.06;
  double smear_positive = 0.22;
  double smear_factor = 2;

  std::array<double, 7> sick_in_year{0.028, 0.022, 0.0168, 0.0123, 0.0085, 0.0055, 0.0032};
  std::uint64_t infection_years = 7;
  double infant_age = 5;
  double child_age = 15;
  double infant_risk = 16;
  double child_risk = 5;
  double hiv_risk = 18.5;
  double diabetes_risk = 2;
  double smoking_risk = 1.2;

  double native_diagnosis = 42;
  double immigrant_diagnosis = 33;
  double diagnosis_deviation = 4;

  std::uint64_t treatment_days = 180;
  double abandon = 0.022;
  std::uint64_t futile_days = 15;  // so little treatment that relapse is certain
  double relapse = 0.01;           // after the whole treatment
  std::uint64_t recovery_days = 720;

  std::uint64_t young_age = 10;
  std::uint64_t old_age = 65;
  double young_death = 6.877e-7;
  double adult_death = 4.65e-6;
  double old_death = 1.2299e-4;
  double sick_death = 2.192e-4;
};

inline void Validate(const Parameters& given) {
  const auto require = [](bool holds, const char* rule) {
    if (!holds) throw twcore::ConfigError(rule);
  };
  constexpr double kRounding = 1e-12;
  require(given.start_infected + given.start_cured + given.start_sick <= 1 + kRounding,
          "--start-infected, --start-cured and --start-sick add up to more than 1");
  require(std::ranges::is_sorted(given.younger),
          "the --younger-than shares are cumulative, so they must not fall with age");
  require(given.infant_age <= given.child_age, "--infant-age must not be above --child-age");
  require(given.young_age <= given.old_age, "--young-age must not be above --old-age");
  require(given.futile_days < given.treatment_days, "--futile-days must be below --treatment-days");
  require(given.treatment_days < given.recovery_days,
          "--treatment-days must be below --recovery-days");
}

}  // namespace tbc
