// The course of tuberculosis in one person. How and when a stage ends is drawn as it begins, so a
// day on which nothing happens costs one comparison.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <utility>

#include <twcore/twcore.hpp>

#include "parameters.hpp"
#include "person.hpp"

namespace tbc {

// Made for the length of one handler, because it borrows the LP's random stream.
class Disease {
 public:
  Disease(const Parameters& parameters, twcore::RandomStream& random, Day today)
      : parameters_(parameters), random_(random), today_(today) {}

  // Someone who enters `stage` today.
  Person NewCase(Stage stage) {
    Person person = Someone();
    Enter(person, stage);
    return person;
  }

  // For the start of a run: people who are part of the way through their stage.
  Person EarlierInfection() {
    Person person = Someone();
    person.stage = Stage::kInfected;
    PlanInfection(person, today_ - Between(0, InfectionDays() - 1));
    PlanDeath(person);
    return person;
  }

  Person EarlierCure() {
    Person person = Someone();
    person.stage = Stage::kCured;
    person.diagnosed = today_ - Between(TreatmentDays(), RecoveryDays() - 1);
    PlanRecovery(person, TreatmentDays());
    PlanDeath(person);
    return person;
  }

  // Begins `stage` today, and plans its end for a later day.
  void Enter(Person& person, Stage stage) {
    person.stage = stage;
    switch (stage) {
      case Stage::kInfected:
        PlanInfection(person, today_);
        break;
      case Stage::kSick:
        person.smear_positive = random_.Bernoulli(parameters_.smear_positive);
        PlanDiagnosis(person);
        break;
      case Stage::kTreated:
        person.diagnosed = today_;
        PlanTreatment(person);
        break;
      case Stage::kCured:
        PlanRecovery(person, today_ - person.diagnosed);
        break;
      case Stage::kHealthy:
      case Stage::kDead:
        return;
    }
    PlanDeath(person);
  }

  // How many of a sick person's close contacts today would infect someone healthy.
  std::uint64_t Exposures(const Person& person) {
    const double factor = person.smear_positive ? parameters_.smear_factor : 1;
    const double chance = std::min(parameters_.infection_chance * factor, 1.0);
    return random_.Poisson(parameters_.contacts * chance);
  }

 private:
  Person Someone() {
    const auto& younger = parameters_.younger;
    const auto band = std::ranges::upper_bound(younger, random_.Uniform()) - younger.begin();
    const Day youngest = band == 0 ? 0 : kAgeBands[band - 1] * kYear;
    Person person;
    person.born = today_ - Between(youngest, kAgeBands[band] * kYear - 1);
    person.male = random_.Bernoulli(parameters_.male);
    person.immigrant = random_.Bernoulli(parameters_.immigrant);
    person.hiv = random_.Bernoulli(parameters_.hiv);
    person.diabetic = random_.Bernoulli(parameters_.diabetes);
    person.smoker = random_.Bernoulli(parameters_.smoking);
    return person;
  }

  double Risk(const Person& person, Day day) const {
    const double age = static_cast<double>(day - person.born) / kYear;
    double risk = 1;
    if (age < parameters_.child_age) {
      risk = age < parameters_.infant_age ? parameters_.infant_risk : parameters_.child_risk;
    }
    if (person.hiv) risk *= parameters_.hiv_risk;
    if (person.diabetic) risk *= parameters_.diabetes_risk;
    if (person.smoker) risk *= parameters_.smoking_risk;
    return risk;
  }

  void PlanInfection(Person& person, Day infected) {
    const auto& chances = parameters_.sick_in_year;
    for (std::size_t year = 0; year < parameters_.infection_years; ++year) {
      const Day start = infected + static_cast<Day>(year) * kYear;
      const double chance = chances[std::min(year, chances.size() - 1)] * Risk(person, start);
      if (!random_.Bernoulli(chance)) continue;
      // An infection from before the run is known not to have broken out so far.
      const Day day = start + Between(1, kYear);
      if (day > today_) return Plan(person, Stage::kSick, day);
    }
    Plan(person, Stage::kHealthy, infected + InfectionDays());
  }

  void PlanDiagnosis(Person& person) {
    const double mean =
        person.immigrant ? parameters_.immigrant_diagnosis : parameters_.native_diagnosis;
    const double delay = std::round(random_.Normal(mean, parameters_.diagnosis_deviation));
    Plan(person, Stage::kTreated, today_ + static_cast<Day>(std::max(delay, 1.0)));
  }

  void PlanTreatment(Person& person) {
    const Day whole = TreatmentDays();
    const bool abandons = whole > 1 && random_.Bernoulli(parameters_.abandon);
    Plan(person, Stage::kCured, today_ + (abandons ? Between(1, whole - 1) : whole));
  }

  void PlanRecovery(Person& person, Day days_treated) {
    const auto futile = static_cast<double>(parameters_.futile_days);
    const double progress = std::max(days_treated - futile, 0.0) / (TreatmentDays() - futile);
    const Day healthy = person.diagnosed + RecoveryDays();
    Plan(person, Stage::kHealthy, healthy);
    if (random_.Bernoulli(std::lerp(1.0, parameters_.relapse, progress))) {
      const Day day = Between(person.diagnosed + days_treated + 1, healthy);
      if (day > today_) Plan(person, Stage::kSick, day);
    }
  }

  // Death may cut the planned stage short. Its daily chance is constant within each span of age.
  void PlanDeath(Person& person) {
    const auto birthday = [&](std::uint64_t age) {
      return person.born + static_cast<Day>(age) * kYear;
    };
    const std::array<std::pair<Day, double>, 3> spans{{
        {birthday(parameters_.young_age), parameters_.young_death},
        {birthday(parameters_.old_age), parameters_.adult_death},
        {std::numeric_limits<Day>::max(), parameters_.old_death},
    }};
    Day day = today_ + 1;
    for (const auto& [span_end, usual] : spans) {
      const Day end = std::min(span_end, person.changes + 1);
      if (day >= end) continue;
      const double chance = person.stage == Stage::kSick ? parameters_.sick_death : usual;
      if (chance > 0) {
        const std::uint64_t survived = random_.Geometric(chance);
        if (std::cmp_less(survived, end - day)) {
          return Plan(person, Stage::kDead, day + static_cast<Day>(survived));
        }
      }
      day = end;
    }
  }

  static void Plan(Person& person, Stage next, Day day) {
    person.next = next;
    person.changes = day;
  }

  Day Between(Day first, Day last) { return static_cast<Day>(random_.Between(first, last)); }
  Day InfectionDays() const { return static_cast<Day>(parameters_.infection_years) * kYear; }
  Day TreatmentDays() const { return static_cast<Day>(parameters_.treatment_days); }
  Day RecoveryDays() const { return static_cast<Day>(parameters_.recovery_days); }

  const Parameters& parameters_;
  twcore::RandomStream& random_;
  Day today_;
};

}  // namespace tbc
