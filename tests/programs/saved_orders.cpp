// A model whose result depends on the order inside each of its containers, and on its generators.
#include <twcore/serialize.hpp>

#include <iostream>
#include <random>

// As a model had to write for itself in twcore 0.2. These must still be chosen.
namespace cereal {
template <class Archive>
std::uint64_t save_minimal(const Archive&, const std::minstd_rand0& engine) {
  return std::minstd_rand0(engine)();
}
template <class Archive>
void load_minimal(const Archive&, std::minstd_rand0& engine, const std::uint64_t& next) {
  constexpr std::uint64_t kInverseMultiplier = 1407677000;
  engine.seed(next * kInverseMultiplier % std::minstd_rand0::modulus);
}
template <class Archive>
void load(Archive& archive, std::map<char, char>& map) {
  std::vector<std::pair<char, char>> pairs;
  archive(pairs);
  map = {pairs.begin(), pairs.end()};
}
}  // namespace cereal

namespace {

// Jobs of one rank are equal to the containers, and differ to the model.
struct Job {
  bool operator<(const Job& other) const { return rank < other.rank; }
  bool operator==(const Job& other) const { return rank == other.rank; }
  template <class Archive>
  void serialize(Archive& archive) {
    archive(rank, id);
  }

  std::uint64_t rank = 0;
  std::uint64_t id = 0;
};

struct HashOfJob {
  std::size_t operator()(const Job& job) const { return job.rank; }
};

struct Options {
  std::string only = "all";
  std::uint64_t ranks = 5;
};

struct Tick {};

class Shop {
 public:
  Shop(twcore::Context& sim, const Options& options) : options_(options) {
    sim.ScheduleNewEvent(sim.Me(), 0.5, Tick{});
    table_.max_load_factor(0.5);
  }

  void ProcessEvent(twcore::Context& sim, const Tick& tick) {
    const Job job{sim.Random().Below(options_.ranks), ++jobs_};
    // The containers fill and drain, so a table has more buckets than its size calls for.
    const std::size_t keep = jobs_ / 60 % 2 == 0 ? 60 : 2;
    UseTrees(job, keep);
    if (options_.only == "all") {
      UseTables(job, keep);
      Note(twister_() ^ luxury_() ^ own_way_());
      Note(std::bit_cast<std::uint64_t>(normal_(twister_)));
    }
    sim.ScheduleNewEvent(sim.Me(), sim.Now() + 1, tick);
  }

  std::uint64_t Measure(const twcore::Snapshot&) const { return digest_; }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(jobs_, digest_, map_, set_, heap_, table_, names_, bag_, seen_, own_way_, letters_);
#if !defined(WITHOUT_GENERATORS)  // which is how the fixture of format 1 was made
    if (options_.only == "all") archive(twister_, luxury_, normal_);
#endif
  }

 private:
  void Note(std::uint64_t value) { digest_ = digest_ * 1000003 + value; }

  template <class Container, class Id>
  void Serve(Container& container, std::size_t keep, Id id_of) {
    for (int turn = 0; turn < 2 && container.size() > keep; ++turn) {
      Note(id_of(*container.begin()));
      container.erase(container.begin());
    }
  }

  void UseTrees(const Job& job, std::size_t keep) {
    map_.emplace(job.rank, job.id);
    Serve(map_, keep, [](const auto& pair) { return pair.second; });
    set_.insert(job);
    Serve(set_, keep, [](const Job& one) { return one.id; });
    heap_.push(job);
    for (int turn = 0; turn < 2 && heap_.size() > keep; ++turn, heap_.pop()) Note(heap_.top().id);
    letters_[static_cast<char>('a' + job.rank % 26)] = 'x';
    // Only the order of equal keys, which a file of format 1 has too.
    names_.emplace(std::to_string(job.rank), job.id);
    const auto equal = names_.equal_range(std::to_string(job.id % options_.ranks));
    for (auto name = equal.first; name != equal.second; ++name) Note(name->second);
    if (names_.size() > keep) names_.erase(equal.first, equal.second);
  }

  void UseTables(const Job& job, std::size_t keep) {
    if (jobs_ < 10) return;  // a table that has never been used grows in its own way
    table_[job.id * 7919] = job.rank;
    Serve(table_, keep, [](const auto& pair) { return pair.first; });
    bag_.insert(job);
    Serve(bag_, keep, [](const Job& one) { return one.id; });
    seen_.insert(job.id * job.id);
    Serve(seen_, keep, [](std::uint64_t value) { return value; });
    for (const auto& [name, id] : names_) Note(id);
  }

  const Options& options_;
  std::uint64_t jobs_ = 0;
  std::uint64_t digest_ = 1;
  std::multimap<std::uint64_t, std::uint64_t> map_;
  std::multiset<Job> set_;
  std::priority_queue<Job> heap_;
  std::unordered_map<std::uint64_t, std::uint64_t> table_;
  std::unordered_multimap<std::string, std::uint64_t> names_;
  std::unordered_multiset<Job, HashOfJob> bag_;
  std::unordered_set<std::uint64_t> seen_;
  std::map<char, char> letters_;
  // NOLINTBEGIN(bugprone-random-generator-seed): a run must repeat
  std::minstd_rand0 own_way_;
  std::mt19937 twister_;
  std::ranlux24 luxury_;
  // NOLINTEND(bugprone-random-generator-seed)
  std::normal_distribution<double> normal_;
};

}  // namespace

int main(int argc, char** argv) {
  Options options;
  twcore::Program program;
  program.Settings().lps.SetDefault(4);
  program.Option("only", options.only, "What to use", {"all", "ties"});
  program.Option("ranks", options.ranks, "How many kinds of job there are", {1, 1e6});
  const auto print = [](const auto& simulation, const twcore::Report&) {
    std::cout << simulation.Total() << '\n';
  };
  return program.Run<Shop, Tick>(argc, argv, print, options);
}
