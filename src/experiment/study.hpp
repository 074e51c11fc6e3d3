// What runs a study has: every scenario, with every seed.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include <twcore/core/config.hpp>

namespace twcore {

// Options that vary together, and their values as text.
struct Factor {
  std::vector<std::string> options;
  std::vector<std::vector<std::string>> levels;  // each has a value for each option
};

// The scenarios are all combinations of the factors' levels, and the last factor varies fastest.
// With no factor there is one. A run's number is its *job*: by scenario, and then by seed.
class Study {
 public:
  // `config` is complete. `model` says what else the results depend on. Throws ConfigError if there
  // are too many runs.
  Study(std::vector<Factor> factors, const Config& config, const std::string& model);

  const std::vector<std::string>& Options() const { return options_; }
  std::uint64_t Scenarios() const { return scenarios_; }
  std::vector<std::string> ValuesOf(std::uint64_t scenario) const;

  std::uint64_t MostSeeds() const { return seeds_; }
  std::uint64_t FirstSeed() const { return first_seed_; }

  std::uint64_t JobOf(std::uint64_t scenario, std::uint64_t replication) const {
    return scenario * seeds_ + replication;
  }
  std::uint64_t ScenarioOf(std::uint64_t job) const { return job / seeds_; }
  std::uint64_t SeedOf(std::uint64_t job) const { return first_seed_ + job % seeds_; }

  // Such as "rate 0.5, doctors 2 and seed 7".
  std::string Describe(std::uint64_t job) const;

  // Stands for all that a run's results depend on, besides its scenario's values and its seed. It
  // has 15 digits at most, as many as a spreadsheet keeps.
  std::uint64_t Fingerprint() const { return fingerprint_; }

 private:
  std::vector<Factor> factors_;
  std::vector<std::string> options_;
  std::uint64_t scenarios_ = 1;
  std::uint64_t seeds_;
  std::uint64_t first_seed_;
  std::uint64_t fingerprint_;
};

}  // namespace twcore
