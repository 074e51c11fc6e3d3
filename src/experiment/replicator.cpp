#include "experiment/replicator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <twcore/core/error.hpp>

#include "experiment/results.hpp"
#include "settings/settings.hpp"

namespace twcore {
namespace {

// With fewer seeds in its first round, a study stops too often on a spread that is small by chance,
// and its intervals then hold the truth less than 95% of the time.
constexpr std::uint64_t kLeastSeedsForPrecision = 20;

// A round takes this many times the seeds that the spread so far asks for. More would need fewer
// rounds, and waste more runs.
constexpr double kMarginOfSeeds = 1.1;

// But it multiplies them by no more than this, since a spread from few seeds may be far off.
constexpr double kMostGrowthOfSeeds = 8;

void RefuseFilesOfOneRun(Config config) {
  config.series = std::string();  // a study gathers that from all its runs
  auto files = FilesOf(config);
  if (!config.resume.Get().empty()) files.emplace_back("resume", config.resume);
  if (files.empty()) return;
  throw ConfigError(
      fmt::format("{} is for a single run, not for replications; repeat one of them with its seed",
                  files[0].first));
}

}  // namespace

std::unique_ptr<Communicator> RanksOfStudy(const Config& given, bool joins_launch) {
  Config config = Complete(given, 1, Purpose::kManyRuns);
  config.threads = config.threads + 1;  // MPI must expect the thread that a Round may add
  return MakeCommunicator(config, joins_launch);
}

Replicator::Replicator(const Config& config, const Study& study, Communicator& ranks)
    : config_(config), study_(study), ranks_(ranks) {
  RefuseFilesOfOneRun(config);
  if (config.compare && study.Scenarios() < 2) {
    throw ConfigError("compare needs two scenarios or more, from a sweep or a file");
  }
  if (config.precision != 0 && study.MostSeeds() < 2) {
    throw ConfigError("precision needs room for two replications or more");
  }
  ranks.Try([&] {
    if (ranks.Rank() == 0) files_.emplace(config_, study);
  });
}

void Replicator::Begin() {
  std::string done;
  ByteWriter out(done);
  ranks_.Try([&] {
    if (RunParts::AreNeeded(config_)) parts_.emplace(config_, ranks_.Rank());
    if (!files_) return;
    for (const auto& [job, results] : files_->Done()) {
      out.Put(job);
      PackResults(results, out);
    }
    files_->Begin();
  });
  done = ranks_.AllGatherBytes(std::move(done))[0];
  for (ByteReader in(done); !in.Rest().empty();) {
    done_before_.push_back(in.Get<std::uint64_t>());
    ledger_.Add(done_before_.back(), UnpackResults(in));
  }
}

Replicator::Outcome Replicator::Run(Where where, const RunOnce& run_once) {
  Begin();
  const Round::Arguments arguments{config_,
                                   study_,
                                   ranks_,
                                   done_before_,
                                   ledger_,
                                   files_ ? &*files_ : nullptr,
                                   parts_ ? &*parts_ : nullptr,
                                   run_once,
                                   where};
  const bool seeks_precision = config_.precision != 0;
  std::uint64_t wanted = study_.MostSeeds();
  if (seeks_precision) wanted = std::min(wanted, kLeastSeedsForPrecision);
  Outcome outcome;
  outcome.runs_done_before = done_before_.size();
  for (std::uint64_t seeds = 0; seeds < wanted;) {
    const std::optional<Round::Ending> ending = Round(arguments, seeds, wanted).Run();
    if (ending) outcome.failure = ending->failure;
    if (ending && seeds != 0) break;  // the last whole round stands

    std::uint64_t end_job =
        study_.JobOf(ending ? study_.ScenarioOf(ending->job) : study_.Scenarios(), 0);
    // The seeds before one that fails are no fair sample.
    const std::uint64_t more = ending && !ending->failure ? ending->job - end_job : 0;
    seeds = wanted;
    outcome.runs = study_.ScenarioOf(end_job) * seeds + more;
    outcome.findings = FindingsOf(seeds, end_job + more);
    if (seeks_precision && !ending) wanted = SeedsForPrecision(seeds, outcome);
  }
  try {
    ranks_.Try([&] {
      if (files_) files_->Finish();
    });
  } catch (const Error&) {
    if (!outcome.failure) outcome.failure = std::current_exception();
  }
  return outcome;
}

Findings Replicator::FindingsOf(std::uint64_t seeds, std::uint64_t end_job) const {
  Findings findings{study_.Options(), {}, {}, {}};
  for (std::uint64_t first = 0; first < end_job; first += study_.MostSeeds()) {
    const std::uint64_t count = std::min(seeds, end_job - first);
    findings.values.push_back(study_.ValuesOf(study_.ScenarioOf(first)));
    findings.estimates.push_back(ledger_.Means(first, count));
    if (config_.compare) {
      findings.differences.push_back(ledger_.Differences(first, first == 0 ? 0 : count));
    }
  }
  // A run that was read back has its results in the order of the file's columns.
  if (!config_.runs.Get().empty()) ledger_.SortAsOne(findings.estimates);
  return findings;
}

// An interval narrows with the square root of the seeds.
std::uint64_t Replicator::SeedsForPrecision(std::uint64_t seeds, Outcome& outcome) const {
  double widest = 0;
  std::string which;
  for (std::size_t scenario = 0; scenario < outcome.findings.estimates.size(); ++scenario) {
    for (const Estimate& estimate : outcome.findings.estimates[scenario]) {
      if (RelativeWidth(estimate) <= widest) continue;
      widest = RelativeWidth(estimate);
      which = fmt::format("'{}'", estimate.name);
      const std::vector<std::string>& values = outcome.findings.values[scenario];
      for (std::size_t at = 0; at < values.size(); ++at) {
        which += fmt::format("{} {} {}", at == 0 ? " with" : ",", study_.Options()[at], values[at]);
      }
    }
  }
  const double excess = widest / config_.precision;
  if (excess <= 1) return seeds;
  if (seeds == study_.MostSeeds()) {
    outcome.warnings.push_back(
        fmt::format("{} replications, the most allowed, do not reach a precision of {:g}%: {} is "
                    "known to {:.3g}%",
                    seeds, 100 * config_.precision, which, 100 * widest));
  }
  const double growth = std::min(excess * excess * kMarginOfSeeds, kMostGrowthOfSeeds);
  return std::min(static_cast<std::uint64_t>(std::ceil(static_cast<double>(seeds) * growth)),
                  study_.MostSeeds());
}

SweepResult detail::SweepValues(
    const Config& config, const std::string& option, const std::vector<std::string>& values,
    const std::function<void(const Config&, std::size_t, Results&)>& run) {
  const std::unique_ptr<Communicator> ranks = RanksOfStudy(config, false);
  const Config complete = Complete(config, ranks->CpuSharers(), Purpose::kManyRuns);
  Factor factor{{option}, {}};
  for (const std::string& value : values) factor.levels.push_back({value});
  const bool varies = !option.empty() || values.size() != 1;
  const Study study(varies ? std::vector{factor} : std::vector<Factor>(), complete, "");

  const auto run_once = [&](Config own, std::uint64_t job) {
    // Runs that share a process spoil each other through a global, even on the sequential engine.
    // That engine audits only if the setting has been assigned.
    if (job == 0 && complete.threads > 1) own.audit = own.audit.Get();
    Results results;
    run(own, study.ScenarioOf(job), results);
    return results;
  };
  Replicator::Outcome outcome =
      Replicator(complete, study, *ranks).Run(Where::kInThisProcess, run_once);
  if (outcome.failure) std::rethrow_exception(outcome.failure);
  return {option, values, std::move(outcome.findings.estimates),
          std::move(outcome.findings.differences)};
}

}  // namespace twcore
