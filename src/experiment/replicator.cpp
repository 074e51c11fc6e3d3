#include "experiment/replicator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <mutex>
#include <optional>
#include <thread>

#include <twcore/error.hpp>

#include "engine/mode_switch.hpp"
#include "experiment/estimates.hpp"
#include "platform/bytes.hpp"
#include "settings/settings.hpp"

namespace twcore {
namespace {

// The exception that is being handled. One of twcore's own gets `label` added to its text.
std::exception_ptr Labelled(const std::string& label) {
  try {
    throw;
  } catch (const ModelError& error) {
    const std::string text = error.what();
    return std::make_exception_ptr(ModelError(
        error.Lp(), error.When(), text.substr(text.find(": ") + 2) + label, error.Backtrace()));
  } catch (const ConfigError& error) {
    return std::make_exception_ptr(ConfigError(error.what() + label));
  } catch (const Error& error) {
    return std::make_exception_ptr(Error(error.what() + label));
  } catch (...) {
    return std::current_exception();
  }
}

// With fewer threads than it asks for, the work only takes longer.
void OnThreads(std::uint64_t count, const std::function<void()>& work) {
  std::vector<std::jthread> others;
  try {
    while (others.size() + 1 < count) others.emplace_back(work);
  } catch (const std::system_error&) {
  }
  work();
}

}  // namespace

void PackResults(const Results& results, std::string& bytes) {
  ByteWriter out(bytes);
  out.Put<std::uint64_t>(results.Values().size());
  for (const auto& [name, value] : results.Values()) {
    out.PutText(name);
    out.Put(value);
  }
}

Results UnpackResults(std::string_view& bytes) {
  ByteReader in(bytes);
  Results results;
  for (auto count = in.Get<std::uint64_t>(); count != 0; --count) {
    const std::string name = in.GetText();
    results.Record(name, in.Get<double>());
  }
  bytes = in.Rest();
  return results;
}

Replicator::Replicator(const Config& config, Communicator& ranks)
    : config_(config), ranks_(ranks), seeds_(std::max<std::uint64_t>(config.replications, 1)) {
  auto files = FilesOf(config);
  if (!config.resume.Get().empty()) files.emplace_back("resume", config.resume);
  if (!files.empty()) {
    throw ConfigError(fmt::format(
        "{} is for a single run, not for replications; repeat one of them with its seed",
        files[0].first));
  }
}

Config Replicator::ConfigFor(std::uint64_t job, std::uint64_t threads) const {
  Config config = config_;
  config.seed = config_.seed + job % seeds_;
  config.replications = 0;
  config.sweep = std::string();
  config.output = "/dev/null";
  config.communicator.reset();
  config.independent = true;
  config.threads = threads;
  if (threads == 1 && ModeSwitch::IsAllowed(config, 1)) config.sequential = true;
  return config;
}

Replicator::Outcome Replicator::Run(const std::string& option,
                                    const std::vector<std::string>& values,
                                    const RunOnce& run_once) {
  const std::uint64_t jobs = seeds_ * values.size();
  const std::uint64_t own_jobs = (jobs + ranks_.Size() - 1 - ranks_.Rank()) / ranks_.Size();
  const std::uint64_t at_once = std::clamp<std::uint64_t>(own_jobs, 1, config_.threads);
  std::vector<Results> results(jobs);
  std::atomic<std::uint64_t> next{ranks_.Rank()};
  std::atomic<std::uint64_t> end{jobs};  // the first job that gave no results
  std::mutex mutex;
  std::exception_ptr failure;
  OnThreads(at_once, [&] {
    for (std::uint64_t job = 0; (job = next.fetch_add(ranks_.Size())) < end;) {
      const Config config = ConfigFor(job, config_.threads / at_once);
      std::exception_ptr own;
      try {
        if (run_once(config, job / seeds_, results[job])) continue;
      } catch (...) {
        own = Labelled(fmt::format(
            " (with {}seed {})",
            option.empty() ? "" : fmt::format("{} {} and ", option, values[job / seeds_]),
            config.seed.Get()));
      }
      const std::scoped_lock lock(mutex);
      if (job > end) continue;
      end = job;
      failure = own;
    }
  });

  Outcome outcome{.sweep = {option, {}, {}},
                  .runs = std::ranges::min(ranks_.AllGather(end.load())),
                  .failure = nullptr};
  try {
    ranks_.Try([&] {
      if (failure && end == outcome.runs) std::rethrow_exception(failure);
    });
  } catch (...) {
    outcome.failure = std::current_exception();
    outcome.runs -= outcome.runs % seeds_;  // the seeds before one that fails are no fair sample
  }
  std::string own;
  for (std::uint64_t job = ranks_.Rank(); job < outcome.runs; job += ranks_.Size()) {
    PackResults(results[job], own);
  }
  const std::vector<std::string> all = ranks_.AllGatherBytes(std::move(own));
  std::vector<std::string_view> rests(all.begin(), all.end());
  for (std::uint64_t job = 0; job < outcome.runs; ++job) {
    results[job] = UnpackResults(rests[job % ranks_.Size()]);
  }
  for (std::uint64_t first = 0; first < outcome.runs; first += seeds_) {
    outcome.sweep.values.push_back(values[first / seeds_]);
    outcome.sweep.estimates.push_back(
        EstimatesOf(std::span(results).subspan(first, std::min(seeds_, outcome.runs - first))));
  }
  return outcome;
}

SweepResult detail::SweepValues(
    const Config& config, const std::string& option, const std::vector<std::string>& values,
    const std::function<void(const Config&, std::size_t, Results&)>& run) {
  const std::unique_ptr<Communicator> ranks = MakeCommunicator(Complete(config), false);
  const Config complete = Complete(config, ranks->CpuSharers());
  const auto run_once = [&](Config own, std::size_t value, Results& results) {
    // Runs that share a process spoil each other through a global, even on the sequential engine.
    if (value == 0 && own.seed == complete.seed && complete.threads > 1) {
      own.audit = own.audit.Get();
    }
    run(own, value, results);
    return true;
  };
  Replicator::Outcome outcome = Replicator(complete, *ranks).Run(option, values, run_once);
  if (outcome.failure) std::rethrow_exception(outcome.failure);
  return std::move(outcome.sweep);
}

}  // namespace twcore
