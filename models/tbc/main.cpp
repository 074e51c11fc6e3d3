#include <fmt/format.h>

#if defined(TWCORE_HAS_CEREAL)
#include <twcore/serialize.hpp>
#endif

#include "tbc.hpp"

namespace {

using twcore::kShare;

// Bounded, so that every date fits a tbc::Day.
constexpr twcore::Range kDays{0, 1e6};
constexpr twcore::Range kAge{0, 200};

void AddCityOptions(twcore::Program& program, tbc::Parameters& model) {
  program.Option("people", model.people, "People in each region at the start", {0, 1e9});
  program.Option("start-infected", model.start_infected, "Share infected at the start", kShare);
  program.Option("start-cured", model.start_cured, "Share cured at the start", kShare);
  program.Option("start-sick", model.start_sick, "Share sick at the start", kShare);
  program.Option("move-chance", model.move_chance, "Daily chance of moving to a neighbour", kShare);
  program.Option("travel-time", model.travel_time, "Days that a move takes", {0.01, 0.99});
}

void AddPeopleOptions(twcore::Program& program, tbc::Parameters& model) {
  program.Option("male", model.male, "Share of the infected who are male", kShare);
  program.Option("immigrant", model.immigrant, "Share of the infected who are immigrants", kShare);
  program.Option("hiv", model.hiv, "Share with HIV", kShare);
  program.Option("diabetes", model.diabetes, "Share with diabetes", kShare);
  program.Option("smoking", model.smoking, "Share who smoke", kShare);
  for (std::size_t band = 0; band < model.younger.size(); ++band) {
    const int age = tbc::kAgeBands[band];
    program.Option(fmt::format("younger-than-{}", age), model.younger[band],
                   fmt::format("Share of the infected who are under {}", age), kShare);
  }
}

void AddInfectionOptions(twcore::Program& program, tbc::Parameters& model) {
  program.Option("contacts", model.contacts, "Mean close contacts of a sick person in a day",
                 {0, 1e6});
  program.Option("infection-chance", model.infection_chance, "Chance that a close contact infects",
                 kShare);
  program.Option("smear-positive", model.smear_positive, "Share of cases that are smear-positive",
                 kShare);
  program.Option("smear-factor", model.smear_factor, "Multiplies their chance of infecting");
  for (std::size_t year = 1; year <= model.sick_in_year.size(); ++year) {
    program.Option(fmt::format("sick-in-year-{}", year), model.sick_in_year[year - 1],
                   fmt::format("Chance of falling sick in year {} of an infection", year), kShare);
  }
  program.Option("infection-years", model.infection_years,
                 "Years until an infection clears; later years have the chance of year 7",
                 {1, 200});
  program.Option("infant-age", model.infant_age, "Age at which --infant-risk ends", kAge);
  program.Option("child-age", model.child_age, "Age at which --child-risk ends", kAge);
  program.Option("infant-risk", model.infant_risk, "Multiplies an infant's chance of falling sick");
  program.Option("child-risk", model.child_risk, "The same for a child");
  program.Option("hiv-risk", model.hiv_risk, "The same with HIV");
  program.Option("diabetes-risk", model.diabetes_risk, "The same with diabetes");
  program.Option("smoking-risk", model.smoking_risk, "The same for a smoker");
}

void AddOutcomeOptions(twcore::Program& program, tbc::Parameters& model) {
  program.Option("native-diagnosis", model.native_diagnosis,
                 "Mean days until a native is diagnosed", kDays);
  program.Option("immigrant-diagnosis", model.immigrant_diagnosis, "The same for an immigrant",
                 kDays);
  program.Option("diagnosis-deviation", model.diagnosis_deviation, "Their standard deviation",
                 kDays);
  program.Option("treatment-days", model.treatment_days, "Days of a whole treatment", kDays);
  program.Option("abandon", model.abandon, "Share who abandon treatment", kShare);
  program.Option("futile-days", model.futile_days,
                 "Days of treatment up to which relapse is certain", kDays);
  program.Option("relapse", model.relapse, "Chance of relapse after a whole treatment", kShare);
  program.Option("recovery-days", model.recovery_days, "Days from diagnosis to health", kDays);
  program.Option("young-age", model.young_age, "Age at which --young-death ends", kAge);
  program.Option("old-age", model.old_age, "Age at which --old-death begins", kAge);
  program.Option("young-death", model.young_death, "Daily chance of death when young", kShare);
  program.Option("adult-death", model.adult_death, "The same between young and old", kShare);
  program.Option("old-death", model.old_death, "The same when old", kShare);
  program.Option("sick-death", model.sick_death, "The same when sick, at any age", kShare);
}

void PrintResults(const tbc::Simulation& simulation, const twcore::Report& report) {
  const tbc::Census all = simulation.Total();
  const tbc::History& history = all.history;
  twcore::Program::PrintResult(report);
  fmt::print("population: {}\nhealthy: {}\ninfected: {}\nsick: {}\n", all.Population(), all.healthy,
             all.infected, all.sick);
  fmt::print("treated: {}\ncured: {}\ntravelling: {}\n", all.treated, all.cured, all.Travelling());
  fmt::print("journeys: {}\ninfections: {}\ncases: {}\nmale cases: {}\nrelapses: {}\ndeaths: {}\n",
             history.departures, history.infections, history.cases, history.male_cases,
             history.relapses, history.deaths);
}

}  // namespace

int main(int argc, char** argv) {
  tbc::Parameters model;
  twcore::Program program("twcore-tbc",
                          "TBC: tuberculosis in a city of square regions, one per LP. Time is in "
                          "days. It is a benchmark, not a validated forecast.");
  program.Settings().end.SetDefault(6000);
  program.Settings().snapshot_every.SetDefault(60);
  AddCityOptions(program, model);
  AddPeopleOptions(program, model);
  AddInfectionOptions(program, model);
  AddOutcomeOptions(program, model);
  return program.Run<tbc::Region, tbc::NewDay, tbc::Arrival>(argc, argv, PrintResults, model);
}
