// What TBC counts, for one region or for all.
#pragma once

#include <cstdint>

namespace tbc {

// What has happened since the start.
struct History {
  std::uint64_t departures = 0;
  std::uint64_t arrivals = 0;
  std::uint64_t infections = 0;
  std::uint64_t cases = 0;  // of falling sick, relapses included
  std::uint64_t male_cases = 0;
  std::uint64_t relapses = 0;
  std::uint64_t deaths = 0;  // of people who were not healthy

  History& operator+=(const History& other) {
    departures += other.departures;
    arrivals += other.arrivals;
    infections += other.infections;
    cases += other.cases;
    male_cases += other.male_cases;
    relapses += other.relapses;
    deaths += other.deaths;
    return *this;
  }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(departures, arrivals, infections, cases, male_cases, relapses, deaths);
  }
};

struct Census {
  std::uint64_t healthy = 0;
  std::uint64_t infected = 0;
  std::uint64_t sick = 0;
  std::uint64_t treated = 0;
  std::uint64_t cured = 0;
  History history;

  // These two mean something only for the sum over all regions.
  std::uint64_t Travelling() const { return history.departures - history.arrivals; }
  std::uint64_t Population() const {
    return healthy + infected + sick + treated + cured + Travelling();
  }

  Census& operator+=(const Census& other) {
    healthy += other.healthy;
    infected += other.infected;
    sick += other.sick;
    treated += other.treated;
    cured += other.cured;
    history += other.history;
    return *this;
  }
};

}  // namespace tbc
