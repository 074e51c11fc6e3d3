// Holds the parallel engine to the sequential one.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <bit>
#include <cstdint>
#include <string>
#include <vector>

#include <twcore/twcore.hpp>

#include "support/platform.hpp"

namespace twcore::test {

inline constexpr std::array<std::uint64_t, 4> kThreadCounts{1, 2, 3, 8};

// Order-sensitive.
inline std::uint64_t Fold(std::uint64_t digest, std::uint64_t value) {
  return std::rotl((digest ^ value) * 0x9e3779b97f4a7c15, 29) + 1;
}
inline std::uint64_t FoldTime(std::uint64_t digest, double value) {
  return Fold(digest, std::bit_cast<std::uint64_t>(value));
}

inline Config Sequential(LpId lps, std::uint64_t seed = 1) {
  Config config;
  config.lps = lps;
  config.seed = seed;
  config.sequential = true;
  config.output = "/dev/null";
  return config;
}

// The same run on the parallel engine, with stragglers from a wide window and forced rollbacks.
inline Config Stressed(Config config, std::uint64_t threads, Time window = 2) {
  config.sequential = false;
  config.threads = threads;
  config.window = window;
  config.force_rollbacks = 0.2;
  return config;
}

// The sequential engine, then every thread count.
inline std::vector<Config> EveryEngine(LpId lps) {
  std::vector configs{Sequential(lps)};
  for (const std::uint64_t threads : kThreadCounts) {
    configs.push_back(Stressed(configs[0], threads));
  }
  return configs;
}

inline std::string Label(const Config& config) {
  return (config.sequential ? "sequential" : std::to_string(config.threads) + " threads") +
         ", seed " + std::to_string(config.seed);
}

struct Outcome {
  Report report;
  std::vector<std::uint64_t> digests;  // one per LP
};

template <class Sim, class Digest>
Outcome OutcomeOf(const Sim& simulation, const Report& report, Digest digest) {
  Outcome outcome{report, {}};
  for (LpId lp = 0; lp < simulation.LpCount(); ++lp) {
    outcome.digests.push_back(digest(simulation.State(lp)));
  }
  return outcome;
}

template <class Sim>
Outcome OutcomeOf(const Sim& simulation, const Report& report) {
  return OutcomeOf(simulation, report, [](const auto& lp) { return lp.Digest(); });
}

template <class Sim, class... Args>
Outcome RunUntil(const Config& config, Time end, Args&&... args) {
  Sim simulation(config, std::forward<Args>(args)...);
  return OutcomeOf(simulation, simulation.Run(end));
}

inline void ExpectSameResult(const Outcome& expected, const Outcome& actual) {
  EXPECT_EQ(actual.report.reason, expected.report.reason);
  EXPECT_EQ(actual.report.time, expected.report.time);
  EXPECT_EQ(actual.report.committed_events, expected.report.committed_events);
  EXPECT_EQ(actual.digests, expected.digests);
}

// run(config) returns an Outcome. Returns the sequential one.
template <class RunOnce>
Outcome ExpectSequentialResult(const Config& sequential, RunOnce run, Time window = 2) {
  Outcome expected = run(sequential);
  EXPECT_GT(expected.report.committed_events, 0U);
  for (const std::uint64_t threads : kThreadCounts) {
    const Config config = Stressed(sequential, threads, window);
    SCOPED_TRACE(Label(config));
    const Outcome actual = run(config);
    ExpectSameResult(expected, actual);
    EXPECT_GT(actual.report.rollbacks, 0U);
  }
  return expected;
}

// The message of the Exception that `action` throws.
template <class Exception, class Action>
std::string MessageOf(Action action) {
  try {
    action();
  } catch (const Exception& error) {
    return error.what();
  }
  return "(nothing was thrown)";
}

}  // namespace twcore::test
