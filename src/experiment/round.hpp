#pragma once

#include <condition_variable>
#include <deque>
#include <exception>
#include <functional>
#include <mutex>
#include <optional>
#include <vector>

#include "cluster/communicator.hpp"
#include "experiment/ledger.hpp"
#include "experiment/study_files.hpp"

namespace twcore {

// Makes a run, and gives nothing if it was stopped first. Several threads call it at once.
using RunOnce = std::function<std::optional<Results>(const Config& config, std::uint64_t job)>;

enum class Where { kInThisProcess, kInCopies };

// One pass over a study's scenarios, for some of the seeds. The ranks take the runs in turn, and a
// rank's threads each take its next. Afterwards every rank's ledger has all the results.
//
// A run that fails or is stopped ends the round. All runs before it are still done, so the round
// ends at the same run with any number of threads or ranks.
class Round {
 public:
  // All outlive the round.
  struct Arguments {
    const Config& config;  // complete
    const Study& study;
    Communicator& ranks;
    const std::vector<std::uint64_t>& done_before;  // jobs, in order
    Ledger& ledger;
    StudyFiles* files;  // on rank 0
    RunParts* parts;    // if there is a series or tables
    const RunOnce& run_once;
    Where where;
  };

  struct Ending {
    std::uint64_t job;
    std::exception_ptr failure;  // none if it was stopped
  };

  // For the replications from `first` to before `end`.
  Round(const Arguments& arguments, std::uint64_t first, std::uint64_t end);

  // For all ranks together. Nothing if every run was done.
  std::optional<Ending> Run();

 private:
  std::uint64_t OwnRuns() const;
  std::optional<std::uint64_t> TakeJob();
  Config ConfigFor(std::uint64_t job) const;
  void Work();
  void EndAt(Ending ending);
  bool Exchange();
  std::string PackNews(std::string& parts);

  Arguments arguments_;
  std::uint64_t first_;
  std::uint64_t seeds_;
  std::uint64_t threads_each_ = 1;

  std::mutex results_mutex_;  // for the ledger and the files

  std::mutex mutex_;  // for all that follows
  std::condition_variable idle_;
  std::uint64_t next_ = 0;     // among all the round's runs
  std::uint64_t missing_ = 0;  // how many before that were not done before
  std::uint64_t working_ = 0;  // threads
  std::optional<Ending> ending_;
  std::deque<std::pair<std::uint64_t, Results>> untold_;  // to the other ranks
};

}  // namespace twcore
