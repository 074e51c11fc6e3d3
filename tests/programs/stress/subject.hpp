// A simulation of any of the stress test's models, behind one interface.
#pragma once

#include "programs/stress/draw.hpp"
#include "programs/stress/models.hpp"

namespace twcore::stress {

// The calls are Simulation's. Edit and Inject each give the LP one more token.
class Subject {
 public:
  using SnapshotCallback = std::function<bool(GlobalSnapshot&, const std::uint64_t&)>;

  virtual ~Subject() = default;
  virtual void Watch(std::function<void(std::string_view)> output, SnapshotCallback snapshot) = 0;
  virtual Report Run(Time end) = 0;
  virtual std::uint64_t Total() = 0;
  virtual void RequestStop() = 0;
  virtual void RequestSnapshot() = 0;
  virtual void Edit(LpId lp, std::uint64_t value) = 0;
  virtual void Inject(LpId lp, Time when, std::uint64_t value) = 0;
  virtual Bookmark Mark() = 0;
  virtual void Rewind(const Bookmark& bookmark, std::optional<std::uint64_t> seed) = 0;
  virtual void Save(const std::string& path) = 0;
  virtual void Load(const std::string& path) = 0;
};

template <class Lp, class Sim>
class SubjectOf final : public Subject {
 public:
  template <class Argument>
  SubjectOf(const Config& config, Argument&& argument)
      : sim_(config, std::forward<Argument>(argument)) {}

  void Watch(std::function<void(std::string_view)> output, SnapshotCallback snapshot) override {
    sim_.OnOutput(std::move(output));
    sim_.OnSnapshot(std::move(snapshot));
  }
  Report Run(Time end) override { return sim_.Run(end); }
  std::uint64_t Total() override { return sim_.Total(); }
  void RequestStop() override { sim_.RequestStop(); }
  void RequestSnapshot() override { sim_.RequestSnapshot(); }
  void Edit(LpId lp, std::uint64_t value) override {
    sim_.Edit(lp, [value](Lp& state, Context& sim) { state.ProcessEvent(sim, Token{value}); });
  }
  void Inject(LpId lp, Time when, std::uint64_t value) override {
    sim_.Inject(lp, when, Token{value});
  }
  Bookmark Mark() override { return sim_.Mark(); }
  void Rewind(const Bookmark& bookmark, std::optional<std::uint64_t> seed) override {
    seed ? sim_.Rewind(bookmark, *seed) : sim_.Rewind(bookmark);
  }
  void Save([[maybe_unused]] const std::string& path) override {
    if constexpr (std::is_same_v<Lp, Depot>) sim_.Save(path);
  }
  void Load([[maybe_unused]] const std::string& path) override {
    if constexpr (std::is_same_v<Lp, Depot>) sim_.Load(path);
  }

 private:
  Sim sim_;
};

template <class Lp>
std::unique_ptr<Subject> NetworkSubject(const Draw& draw, const Config& config,
                                        const Recipe& recipe) {
  using Sim = Simulation<Network<Lp, Counter>, Token, Letter, Timeout>;
  return std::make_unique<SubjectOf<Lp, Sim>>(config,
                                              RandomNetwork<Lp>(draw.lps, recipe, draw.seed));
}

inline std::unique_ptr<Subject> MakeSubject(const Draw& draw, const Config& config) {
  Recipe recipe = draw.recipe;
  recipe.takes_time = !config.sequential;
  if (draw.model == Model::kDepots) return NetworkSubject<Depot>(draw, config, recipe);
  if (draw.model == Model::kWorkshops) return NetworkSubject<Workshop>(draw, config, recipe);
  return std::make_unique<SubjectOf<test::RandomLp, test::RandomSimulation>>(config,
                                                                             Recipe(recipe));
}

}  // namespace twcore::stress
