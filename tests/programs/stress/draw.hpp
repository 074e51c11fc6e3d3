// What a seed of the stress test stands for: a model, what its host does, and a way to run it.
#pragma once

#include <algorithm>
#include <array>
#include <ostream>

#include "support/random_model.hpp"

namespace twcore::stress {

enum class Model { kRandom, kDepots, kWorkshops };

// What the host does once the run has reached `time`.
struct Step {
  enum Kind {
    // These change the result, so the oracle does them too.
    kEdit,
    kInject,
    kReseed,  // a rewind to this very time, with a new seed
    // These must not.
    kPause,
    kDetour,  // a bookmark, an edit, a run ahead, and a rewind
    kResume,  // a save, and a load into a new simulation on other threads
  };

  bool ChangesResult() const { return kind <= kReseed; }

  Time time;
  Kind kind;
  LpId lp;
  std::uint64_t value;
};

struct Draw {
  // Every third seed keeps the default settings, and every fifth has thousands of LPs. No more than
  // `most_ranks` are drawn.
  Draw(std::uint64_t number, std::uint64_t most_ranks) : seed(number), random_(number) {
    DrawModel();
    DrawSteps();
    oracle.seed = seed;
    if (model == Model::kRandom) oracle.lps = lps;
    if (!KeepsDefaults()) DrawCommonSettings();
    config = oracle;
    oracle.sequential = true;
    config.threads = OneOf({1, 2, 2, 3, 4, 8});
    if (random_.Bernoulli(0.15)) config.threads = 9 + random_.Below(24);  // which share lanes
    if (!KeepsDefaults()) DrawEngineSettings();
    stops = random_.Bernoulli(0.3);
    ranks = std::min(OneOf<std::uint64_t>({1, 2, 2, 3}), most_ranks);
    if (ranks > 1) config.threads = 1 + (config.threads - 1) % 3;
    if (ranks > 1 && !KeepsDefaults()) config.force_delays = OneOf({0.0, 1e-4});
  }

  // Whether the times of the snapshots depend on the wall clock.
  bool HasTimedSnapshots() const { return config.snapshot_period.IsSet() || requests_snapshots; }

  // One line of name=value.
  friend std::ostream& operator<<(std::ostream& out, const Draw& draw) {
    constexpr std::array kModels{"random", "depots", "workshops"};
    constexpr std::array kSteps{"edit", "inject", "reseed", "pause", "detour", "resume"};
    const Config& config = draw.config;
    out << "seed=" << draw.seed << " model=" << kModels[static_cast<std::size_t>(draw.model)]
        << " lps=" << draw.lps << " lookahead=" << draw.recipe.lookahead
        << " breach=" << draw.recipe.breach << " work=" << draw.recipe.work
        << " ranks=" << draw.ranks << " threads=" << config.threads.Get()
        << " ties=" << config.ties.Get() << " placement=" << config.placement.Get()
        << " checkpoint=" << config.checkpoint.Get() << " tracker=" << config.tracker.Get()
        << " snapshot-every=" << (config.snapshot_every.IsSet() ? "set" : "auto")
        << " snapshot-period=" << config.snapshot_period.Get()
        << " snapshot-align=" << config.snapshot_align.Get()
        << " snapshot-switch=" << config.snapshot_switch.Get()
        << " safe-windows=" << config.safe_windows.Get() << " requests=" << draw.requests_snapshots
        << " stops=" << draw.stops;
    for (const Step& step : draw.steps) out << " step=" << kSteps[step.kind];
    return out;
  }

  std::uint64_t seed;
  Model model = Model::kRandom;
  LpId lps = 0;  // a network has one more
  test::Recipe recipe;
  Time end = 0;
  std::vector<Step> steps;
  Config oracle;
  Config config;
  std::uint64_t ranks = 1;
  bool stops = false;  // another thread of the host asks for these two now and then
  bool requests_snapshots = false;

 private:
  bool KeepsDefaults() const { return seed % 3 == 2; }
  bool IsLarge() const { return seed % 5 == 0; }

  template <class T>
  T OneOf(std::initializer_list<T> choices) {
    return choices.begin()[random_.Below(choices.size())];
  }

  void DrawModel() {
    model = OneOf({Model::kRandom, Model::kRandom, Model::kDepots, Model::kWorkshops});
    lps = IsLarge() ? 1000 + random_.Below(4000) : 1 + random_.Below(OneOf({4, 24, 80, 200}));
    if (model != Model::kRandom && random_.Bernoulli(0.7)) lps += 16;  // enough to place
    recipe = {1 + random_.Below(3), random_.Uniform(0, 0.4), random_.Uniform(0, 0.5),
              random_.Uniform()};
    recipe.burst = OneOf({0.0, 0.0, 0.003});
    recipe.silence = OneOf({0.0, 0.0, 0.0, 10.0, 1e9});
    recipe.stall = OneOf({0.0, 0.0, IsLarge() ? 0.001 : 0.01});
    recipe.work = IsLarge() ? 0 : OneOf({0, 3000});
    recipe.lookahead = OneOf({0.0, 0.0, 0.125, 0.5});
    if (recipe.lookahead > 0) recipe.breach = OneOf({0.0, 0.002, 0.02});
    end = (2 + recipe.silence) * (IsLarge() ? 2 : 6);
  }

  // Half of their times are on the grid where events tie.
  void DrawSteps() {
    for (auto count = OneOf({0, 0, 2, 5}); count > 0; --count) {
      const Time period = 2 + recipe.silence;
      const Time offset = random_.Uniform(0, 2);
      const Time time = std::floor(random_.Uniform(0, end / period)) * period +
                        (random_.Bernoulli(0.5) ? offset : std::floor(2 * offset) / 2);
      auto kind = static_cast<Step::Kind>(random_.Below(Step::kResume + 1));
      if (model == Model::kDepots && random_.Bernoulli(0.3)) kind = Step::kResume;
      if (model != Model::kDepots && kind == Step::kResume) kind = Step::kDetour;
      steps.push_back({time, kind, random_.Below(lps), random_()});
    }
    std::ranges::sort(steps, {}, [](const Step& step) { return std::pair(step.time, step.value); });
  }

  void DrawCommonSettings() {
    if (random_.Bernoulli(0.3)) {
      oracle.snapshot_every = (2 + recipe.silence) * random_.Uniform(0.25, 2);
    }
    oracle.sum_order = OneOf({"lp", "pairwise"});
    oracle.ties = OneOf({"sender", "random"});
  }

  void DrawEngineSettings() {
    config.window = OneOf({kAutoWindow, 0.0, 0.2, 1.0});
    config.checkpoint =
        OneOf({"auto", "evolve", "full", "chunk", "page", "buddy", "undo", "random"});
    config.tracker = OneOf({"auto", "mprotect"});
    config.undo_log = OneOf({"auto", "data"});
    config.checkpoint_interval = OneOf({0, 0, 1, 3, 20});
    config.force_rollbacks = OneOf({0.0, 0.05, 0.3});
    config.placement = OneOf({"auto", "links", "links", "numbers"});
    if (random_.Bernoulli(0.5)) config.snapshot_period = IsLarge() ? 0.05 : 1e-3;
    config.snapshot_align = OneOf({"gvt", "gvt", "heuristic"});
    config.snapshot_switch = OneOf({"signal", "signal", "poll"});
    requests_snapshots = random_.Bernoulli(0.2);
    // So that a small model lasts for many snapshots, and is mostly in a handler when they come.
    if (HasTimedSnapshots() && !IsLarge()) recipe.work = 200'000 / (10 + lps);
    config.safe_windows = OneOf({"auto", "always", "never"});
  }

  RandomStream random_;
};

}  // namespace twcore::stress
