// twcore-stress FIRST COUNT: for each seed, draws a random model and a way to run it, and compares
// the result with the sequential engine's. Every third seed keeps the default settings, and every
// fifth has thousands of LPs.
#include <iostream>

#include "support/random_model.hpp"

namespace {

using namespace twcore;
using test::Recipe;

struct Result {
  std::vector<std::uint64_t> digests;
  std::vector<std::uint64_t> snapshots;
  std::string output;
  std::uint64_t events = 0;

  bool operator==(const Result&) const = default;
};

template <class T>
T OneOf(RandomStream& random, std::initializer_list<T> choices) {
  return choices.begin()[random.Below(choices.size())];
}

Result Run(const Config& config, const Recipe& recipe, Time end, int steps,
           std::uint64_t& rollbacks) {
  Result result;
  test::RandomSimulation simulation(config, recipe);
  simulation.OnOutput([&](std::string_view text) { result.output += text; });
  simulation.OnSnapshot([&](GlobalSnapshot&, std::uint64_t sum) {
    if (!config.snapshot_period.IsSet()) result.snapshots.push_back(sum);
    return false;
  });
  Report report;
  for (int step = 1; step <= steps; ++step) report = simulation.Run(end * step / steps);
  for (LpId lp = 0; lp < config.lps; ++lp) result.digests.push_back(simulation.State(lp).Digest());
  result.events = report.committed_events;
  rollbacks += report.rollbacks;
  return result;
}

void DrawEngineSettings(RandomStream& random, Config& config) {
  config.window = OneOf(random, {kAutoWindow, 0.0, 0.2, 1.0});
  config.checkpoint =
      OneOf(random, {"auto", "evolve", "full", "chunk", "page", "buddy", "undo", "random"});
  config.tracker = OneOf(random, {"auto", "mprotect"});
  config.undo_log = OneOf(random, {"auto", "data"});
  config.checkpoint_interval = OneOf(random, {0, 0, 1, 3, 20});
  config.force_rollbacks = OneOf(random, {0.0, 0.05, 0.3});
  config.snapshot_align = OneOf(random, {"gvt", "heuristic"});
  config.snapshot_switch = OneOf(random, {"signal", "poll"});
}

bool Holds(std::uint64_t seed, std::uint64_t& rollbacks) {
  const bool keeps_defaults = seed % 3 == 2;
  const bool is_large = seed % 5 == 0;
  RandomStream random(seed);
  RandomStream shape(seed, 1);
  Recipe recipe{1 + random.Below(3), random.Uniform(0, 0.4), random.Uniform(0, 0.5),
                random.Uniform()};
  recipe.burst = OneOf(shape, {0.0, 0.0, 0.003});
  recipe.silence = OneOf(shape, {0.0, 0.0, 0.0, 10.0, 1e9});
  const Time period = 2 + recipe.silence;
  const Time end = period * (is_large ? 2 : 6);

  Config config;
  config.seed = seed;
  config.lps = 1 + random.Below(OneOf(random, {4, 24, 80}));
  if (is_large) config.lps = 1000 + shape.Below(4000);
  if (!keeps_defaults) {
    if (random.Bernoulli(0.3)) config.snapshot_every = period * random.Uniform(0.25, 2);
    if (random.Bernoulli(0.3)) config.snapshot_period = is_large ? 0.05 : 1e-3;
    config.sum_order = OneOf(shape, {"lp", "pairwise"});
  }
  config.sequential = true;
  const Result expected = Run(config, recipe, end, 1, rollbacks);

  config.sequential = false;
  config.threads = OneOf(random, {1, 2, 2, 3, 4, 8});
  if (shape.Bernoulli(0.15)) config.threads = 9 + shape.Below(24);  // which share lanes
  if (!keeps_defaults) DrawEngineSettings(random, config);
  recipe.stall = OneOf(random, {0.0, 0.0, is_large ? 0.001 : 0.01});
  return Run(config, recipe, end, OneOf(random, {1, 1, 5}), rollbacks) == expected;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3) {
    std::cerr << "usage: twcore-stress FIRST COUNT\n";
    return 2;
  }
  const std::uint64_t first = std::stoull(argv[1]);
  const std::uint64_t count = std::stoull(argv[2]);
  std::uint64_t rollbacks = 0;
  std::uint64_t failures = 0;
  for (std::uint64_t seed = first; seed < first + count; ++seed) {
    try {
      if (Holds(seed, rollbacks)) continue;
      std::cout << "seed " << seed << " differs\n" << std::flush;
    } catch (const std::exception& error) {
      std::cout << "seed " << seed << " fails: " << error.what() << '\n' << std::flush;
    }
    ++failures;
  }
  std::cout << count << " seeds, " << rollbacks << " rollbacks, " << failures << " differ\n";
  return failures == 0 && rollbacks > 0 ? 0 : 1;
}
