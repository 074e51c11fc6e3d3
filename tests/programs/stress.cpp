// twcore-stress FIRST COUNT: for each seed, draws a model, what its host does and a way to run it,
// and compares the result with the sequential engine's. Under mpirun it draws the ranks too. With
// --list it only prints what each seed draws.
#include <unistd.h>

#include <filesystem>
#include <iostream>
#include <thread>

#include "programs/stress/ranks.hpp"
#include "programs/stress/subject.hpp"

namespace twcore::stress {
namespace {

struct Seen {
  std::size_t changes;  // the steps before it that change the result
  Time time;
  std::uint64_t total;

  bool operator==(const Seen&) const = default;
};

struct Result {
  std::uint64_t total = 0;
  std::uint64_t events = 0;
  std::string output;
  std::vector<Seen> snapshots;
};

struct Counts {
  std::uint64_t rollbacks = 0;
  std::uint64_t safe_events = 0;
  std::uint64_t timed_snapshots = 0;  // that were compared
};

// A host that takes one simulation through the steps of a draw.
class Host {
 public:
  Host(const Draw& draw, Config config) : draw_(draw), config_(std::move(config)) { Construct(); }

  Result RunAsDrawn(const std::string& file, Counts& counts) {
    for (const Step& step : draw_.steps) {
      RunWithRequests(step.time);
      if (step.ChangesResult()) Change(step);
      if (step.kind == Step::kDetour) MakeDetour(step);
      if (step.kind == Step::kResume) Resume(step, file);
    }
    RunWithRequests(draw_.end);
    TakeCounts();
    counts.rollbacks += counts_.rollbacks;
    counts.safe_events += counts_.safe_events;
    return Finish();
  }

  // It also stops at the time of each of `probes`, and sets that one's total.
  Result RunAsOracle(std::span<Seen> probes) {
    const auto run_to = [&](Time time) {
      for (; !probes.empty() && probes[0].changes == changes_; probes = probes.subspan(1)) {
        subject_->Run(probes[0].time);
        probes[0].total = subject_->Total();
      }
      last_ = subject_->Run(time);
    };
    for (const Step& step : draw_.steps) {
      if (!step.ChangesResult()) continue;
      run_to(step.time);
      Change(step);
    }
    run_to(draw_.end);
    return Finish();
  }

 private:
  void Construct() {
    subject_ = MakeSubject(draw_, config_);
    subject_->Watch([this](std::string_view text) { result_.output += text; },
                    [this](GlobalSnapshot& snapshot, std::uint64_t total) {
                      result_.snapshots.push_back({changes_, snapshot.Now(), total});
                      return false;
                    });
  }

  void RunWithRequests(Time end) {
    std::jthread other;
    if (draw_.stops || draw_.requests_snapshots) other = std::jthread([this] { MakeRequests(); });
    do {
      last_ = subject_->Run(end);
    } while (last_.reason == StopReason::kRequested);
  }

  void MakeRequests() {
    for (const int microseconds : {50, 200, 500, 1000, 2000}) {
      std::this_thread::sleep_for(std::chrono::microseconds(microseconds));
      if (draw_.stops) subject_->RequestStop();
      if (draw_.requests_snapshots) subject_->RequestSnapshot();
    }
  }

  void Change(const Step& step) {
    if (step.kind == Step::kEdit) subject_->Edit(step.lp, step.value);
    if (step.kind == Step::kInject) {
      subject_->Inject(step.lp, step.time + static_cast<Time>(step.value % 3) / 2, step.value);
    }
    if (step.kind == Step::kReseed) Rewind(subject_->Mark(), step.value);
    ++changes_;
  }

  void MakeDetour(const Step& step) {
    const Bookmark bookmark = subject_->Mark();
    const Result before = result_;
    subject_->Edit(step.lp, step.value);
    RunWithRequests(step.time + 1);
    Rewind(bookmark, std::nullopt);
    result_ = before;
  }

  void Rewind(const Bookmark& bookmark, std::optional<std::uint64_t> seed) {
    TakeCounts();
    subject_->Rewind(bookmark, seed);
  }

  void Resume(const Step& step, const std::string& file) {
    subject_->Save(file);
    TakeCounts();
    subject_.reset();
    config_.threads = 1 + step.value % 3;
    Construct();
    subject_->Load(file);
  }

  // The report's counts start again after a rewind or a load.
  void TakeCounts() {
    counts_.rollbacks += std::exchange(last_.rollbacks, 0);
    counts_.safe_events += std::exchange(last_.safe_events, 0);
  }

  Result Finish() {
    result_.total = subject_->Total();
    result_.events = last_.committed_events;
    return std::move(result_);
  }

  const Draw& draw_;
  Config config_;
  Result result_;
  Report last_;
  std::size_t changes_ = 0;
  Counts counts_;
  std::unique_ptr<Subject> subject_;
};

// A snapshot by the wall clock must show what the oracle has at its time, unless it is only a
// consistent cut. A few are enough, since each costs a pass over all LPs.
std::vector<Seen> TimedSnapshotsToCompare(const Draw& draw, const std::vector<Seen>& all) {
  constexpr std::size_t kMost = 16;
  std::vector<Seen> some;
  if (!draw.HasTimedSnapshots() || draw.config.snapshot_align.Get() != "gvt") return some;
  for (std::size_t at = 0; at < all.size(); at += all.size() / kMost + 1) some.push_back(all[at]);
  return some;
}

// What differs, or null. Only the first task compares.
const char* Compare(const Draw& draw, const Tasks& tasks, const std::string& file, Counts& counts) {
  const Result actual = Host(draw, draw.config).RunAsDrawn(file, counts);
  if (tasks.Number() != 0) return nullptr;
  const std::vector<Seen> timed = TimedSnapshotsToCompare(draw, actual.snapshots);
  std::vector<Seen> probes = timed;
  const Result expected = Host(draw, draw.oracle).RunAsOracle(probes);
  counts.timed_snapshots += timed.size();
  if (actual.events != expected.events) return "its count of events";
  if (actual.total != expected.total) return "its states";
  if (actual.output != expected.output) return "its output";
  if (timed != probes) return "a snapshot by the wall clock";
  if (!draw.HasTimedSnapshots() && actual.snapshots != expected.snapshots) return "its snapshots";
  return nullptr;
}

int Stress(std::uint64_t first, std::uint64_t count, bool only_lists) {
  Tasks tasks;
  const std::string file = std::filesystem::temp_directory_path() /
                           ("twcore-stress-" + std::to_string(tasks.Share(getpid())));
  Counts counts;
  std::uint64_t failures = 0;
  for (std::uint64_t seed = first; seed < first + count; ++seed) {
    Draw draw(seed, tasks.Count());
    if (only_lists) {
      if (tasks.Number() == 0) std::cout << draw << '\n';
      continue;
    }
    tasks.Join(draw.ranks, draw.config);
    if (tasks.Number() >= draw.ranks) continue;
    try {
      const char* const difference = Compare(draw, tasks, file, counts);
      if (difference == nullptr) continue;
      std::cout << draw << ": differs in " << difference << '\n' << std::flush;
    } catch (const std::exception& error) {
      std::cout << draw << ": fails: " << error.what() << '\n' << std::flush;
    }
    ++failures;
  }
  if (only_lists || tasks.Number() != 0) return failures == 0 ? 0 : 1;
  std::filesystem::remove(file);
  std::cout << count << " seeds, " << counts.rollbacks << " rollbacks, " << counts.safe_events
            << " safe events, " << counts.timed_snapshots << " timed snapshots, " << failures
            << " differ\n";
  return failures == 0 && counts.rollbacks > 0 ? 0 : 1;
}

}  // namespace
}  // namespace twcore::stress

int main(int argc, char** argv) {
  const bool only_lists = argc == 4 && std::string_view(argv[3]) == "--list";
  if (argc != 3 && !only_lists) {
    std::cerr << "usage: twcore-stress FIRST COUNT [--list]\n";
    return 2;
  }
  return twcore::stress::Stress(std::stoull(argv[1]), std::stoull(argv[2]), only_lists);
}
