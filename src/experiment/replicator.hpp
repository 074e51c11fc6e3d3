#pragma once

#include <exception>
#include <optional>
#include <string>
#include <vector>

#include "cluster/communicator.hpp"
#include "experiment/estimates.hpp"
#include "experiment/round.hpp"

namespace twcore {

// The ranks that share the runs of a study, as MakeCommunicator finds them.
std::unique_ptr<Communicator> RanksOfStudy(const Config& given, bool joins_launch);

// Runs a study, in as many rounds as Config::precision needs, and estimates its results. All ranks
// make the same calls, and get the same outcome.
class Replicator {
 public:
  struct Outcome {
    Findings findings;       // up to the first run that failed or was stopped
    std::uint64_t runs = 0;  // that they rest on
    std::uint64_t runs_done_before = 0;
    std::exception_ptr failure;
    std::vector<std::string> warnings;
  };

  // `config` is complete. Throws ConfigError if its files or settings do not suit the study.
  Replicator(const Config& config, const Study& study, Communicator& ranks);

  // About the files, on rank 0.
  std::vector<std::string> Warnings() const {
    return files_ ? files_->Warnings() : std::vector<std::string>();
  }

  Outcome Run(Where where, const RunOnce& run_once);

 private:
  void Begin();
  Findings FindingsOf(std::uint64_t seeds, std::uint64_t end_job) const;
  std::uint64_t SeedsForPrecision(std::uint64_t seeds, Outcome& outcome) const;

  Config config_;
  const Study& study_;
  Communicator& ranks_;
  std::optional<StudyFiles> files_;
  std::optional<RunParts> parts_;
  Ledger ledger_;
  std::vector<std::uint64_t> done_before_;
};

}  // namespace twcore
