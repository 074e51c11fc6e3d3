#pragma once

#include <exception>
#include <functional>
#include <string>
#include <vector>

#include <twcore/replications.hpp>

#include "cluster/communicator.hpp"

namespace twcore {

// Shares the runs of an experiment among ranks and threads: every seed, for every value.
class Replicator {
 public:
  // It returns false if it was stopped before it had its results.
  using RunOnce = std::function<bool(const Config& config, std::size_t value, Results& results)>;

  struct Outcome {
    SweepResult sweep;  // up to the first run that failed or was stopped
    std::uint64_t runs = 0;
    std::exception_ptr failure;
  };

  // `config` is complete. Throws ConfigError if it names a file that belongs to one run.
  Replicator(const Config& config, Communicator& ranks);

  // For all ranks together. With no `option` there is one value.
  Outcome Run(const std::string& option, const std::vector<std::string>& values,
              const RunOnce& run_once);

 private:
  Config ConfigFor(std::uint64_t job, std::uint64_t threads) const;

  Config config_;
  Communicator& ranks_;
  std::uint64_t seeds_;
};

// For results that cross to another process.
void PackResults(const Results& results, std::string& bytes);
Results UnpackResults(std::string_view& bytes);

}  // namespace twcore
