// A network that has a bit of all that a saved run must hold.
#pragma once

#include <filesystem>
#include <fstream>
#include <sstream>

#include <twcore/serialize.hpp>

#include "support/oracle.hpp"

namespace twcore::test::post {

struct Letter {  // has a payload
  std::uint64_t value;
};
struct alignas(64) Stamp {
  void serialize(auto& archive) { archive(value); }
  std::uint64_t value;
};
struct Reminder {};

struct Office {
  Office(Context& sim, std::size_t ballast_words) : wanted(ballast_words) {
    sim.Print("open\n");
    sim.Send(0, Letter{sim.Me()});
  }

  void ProcessEvent(Context& sim, const Letter& letter) {
    for (const char byte : sim.Payload<char>()) digest = Fold(digest, static_cast<unsigned>(byte));
    digest = Fold(FoldTime(digest, sim.Now()), letter.value + sim.ArrivalPort() + sim.Sender());
    names[digest % 5] += static_cast<char>('a' + digest % 26);
    ballast.resize(wanted, digest);
    gaps.Add(sim.Random().Uniform());
    level.Set(sim.Now(), static_cast<double>(digest % 7));
    if (sim.Random().Bernoulli(0.7)) sim.Cancel(timer);
    timer = sim.ScheduleTimer(sim.Now() + 3, Reminder{}, Priority{-2});
    sim.Send(sim.Random().Below(sim.PortCount()), Letter{digest}, names[digest % 5]);
    sim.ScheduleNewEvent(sim.LpCount() - 1, sim.Now() + 1, Stamp{digest});
  }
  void ProcessEvent(Context& sim, const Reminder&) { sim.Print(std::to_string(digest) + '\n'); }

  std::uint64_t Measure(const Snapshot& snapshot) const {
    std::uint64_t all = FoldTime(FoldTime(digest, gaps.Quantile(0.5)), level.Mean(snapshot.Now()));
    for (const std::uint64_t word : ballast) all += word;
    return all;
  }

  void serialize(auto& archive) { archive(digest, names, ballast, gaps, level, timer); }

  std::size_t wanted;
  std::uint64_t digest = 0;
  std::map<std::uint64_t, std::string> names;
  std::vector<std::uint64_t> ballast;
  BasicHistogram<2, 4> gaps;
  TimeWeighted level;
  Timer timer;
};

struct Ledger {
  explicit Ledger(Context&) {}
  void ProcessEvent(Context&, const Stamp& stamp) {
    last = std::make_unique<std::uint64_t>(Fold(last ? *last : own(), stamp.value));
  }
  std::uint64_t Measure(const Snapshot&) const { return last ? *last : 0; }
  static bool OnSnapshot(GlobalSnapshot& snapshot, const std::uint64_t& all) {
    snapshot.Record("digest", all % 1000);
    return false;
  }

  void serialize(auto& archive) { archive(last, own); }

  std::unique_ptr<std::uint64_t> last;
  RandomStream own{3};
};

using Plan = Network<Office, Ledger>;
using Post = Simulation<Plan, Letter, Stamp, Reminder>;

inline Plan RingOf(LpId offices, std::size_t ballast_words = 0, Time delay = 1) {
  Plan plan;
  plan.Add<Office>(offices, std::size_t{ballast_words});
  plan.Add<Ledger>(1);
  for (LpId lp = 0; lp < offices; ++lp) plan.Connect(lp, (lp + 1) % offices, delay);
  return plan;
}

inline std::string TextOf(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(path).rdbuf();
  return text.str();
}

class SavedRuns : public testing::Test {
 protected:
  SavedRuns() { std::filesystem::create_directory(folder_); }
  ~SavedRuns() override { std::filesystem::remove_all(folder_); }

  std::string PathOf(const char* name) const { return folder_ / name; }

 private:
  std::filesystem::path folder_ =
      std::filesystem::temp_directory_path() / ("twcore-saving-" + std::to_string(getpid()));
};

}  // namespace twcore::test::post
