#include "experiment/round.hpp"

#include <algorithm>
#include <chrono>
#include <csignal>

#include <twcore/core/error.hpp>

#include "cluster/portable_exception.hpp"
#include "experiment/results.hpp"
#include "platform/cpus/thread_pool.hpp"
#include "platform/memory/mapping_cache.hpp"
#include "settings/run_config.hpp"

namespace twcore {
namespace {

// How often ranks tell each other of their runs while files wait for them. A shorter gap loses less
// to a kill, and takes more time from the runs.
constexpr std::chrono::milliseconds kGapBetweenExchanges{50};

// The rows that all ranks together may send at once. More takes more of rank 0's memory, and fewer
// exchanges.
constexpr std::size_t kMostBytesPerExchange = std::size_t{32} << 20;

}  // namespace

Round::Round(const Arguments& arguments, std::uint64_t first, std::uint64_t end)
    : arguments_(arguments), first_(first), seeds_(end - first) {}

std::optional<Round::Ending> Round::Run() {
  const Config& config = arguments_.config;
  const bool has_ranks = arguments_.ranks.Size() > 1;
  const std::uint64_t at_once = std::clamp<std::uint64_t>(OwnRuns(), 1, config.threads);
  threads_each_ = config.lps == 1 ? 1 : config.threads / at_once;
  // Only this thread may call MPI. If files wait for the other ranks' runs, it does nothing else.
  bool only_exchanges = has_ranks && (arguments_.parts != nullptr || !config.runs.Get().empty());
  std::size_t threads = at_once + (only_exchanges ? 1 : 0);
  std::optional<ThreadPool> pool;
  while (!pool) {
    try {
      pool.emplace(std::vector<std::vector<unsigned>>(threads), 1);
    } catch (const Error&) {
      --threads;  // with fewer the work only takes longer, and a pool of one starts none
    }
  }
  only_exchanges = only_exchanges && threads > 1;
  working_ = threads - (only_exchanges ? 1 : 0);
  sigset_t own_signals;
  pthread_sigmask(SIG_SETMASK, nullptr, &own_signals);
  pool->Run([&](unsigned thread) {
    if (thread == 0 && only_exchanges) {
      while (!Exchange()) {
      }
      return;
    }
    // A run, and a copy of the process that it forks, must not depend on the thread that has it.
    pthread_sigmask(SIG_SETMASK, &own_signals, nullptr);
    Work();
    const std::scoped_lock lock(mutex_);
    if (--working_ == 0) idle_.notify_one();
  });
  while (has_ranks && !only_exchanges && !Exchange()) {
  }
  return ending_;
}

std::uint64_t Round::OwnRuns() const {
  const std::uint64_t most_seeds = arguments_.study.MostSeeds();
  const auto done = static_cast<std::uint64_t>(
      std::ranges::count_if(arguments_.done_before,
                            [&](std::uint64_t job) { return job % most_seeds - first_ < seeds_; }));
  const Communicator& ranks = arguments_.ranks;
  const std::uint64_t runs = arguments_.study.Scenarios() * seeds_ - done;
  return (runs + ranks.Size() - 1 - ranks.Rank()) / ranks.Size();
}

std::optional<std::uint64_t> Round::TakeJob() {
  const std::scoped_lock lock(mutex_);
  while (next_ < arguments_.study.Scenarios() * seeds_) {
    const std::uint64_t job = arguments_.study.JobOf(next_ / seeds_, first_ + next_ % seeds_);
    ++next_;
    if (ending_ && job >= ending_->job) break;
    if (std::ranges::binary_search(arguments_.done_before, job)) continue;
    if (missing_++ % arguments_.ranks.Size() == arguments_.ranks.Rank()) return job;
  }
  return std::nullopt;
}

Config Round::ConfigFor(std::uint64_t job) const {
  Config config = arguments_.config;
  config.seed = arguments_.study.SeedOf(job);
  config.replications = 0;
  config.precision = 0;
  config.compare = false;
  config.sweep = config.scenarios = config.runs = std::string();
  config.output = "/dev/null";
  config.communicator.reset();
  config.independent = true;
  config.threads = threads_each_;
  if (threads_each_ == 1 && RunConfig(config).LeavesModeOpen()) config.sequential = true;
  if (arguments_.parts != nullptr) arguments_.parts->Redirect(job, config);
  return config;
}

void Round::Work() {
  std::optional<MappingCache> cache;
  if (arguments_.where == Where::kInThisProcess) cache.emplace();
  while (const std::optional<std::uint64_t> job = TakeJob()) {
    try {
      std::optional<Results> results = arguments_.run_once(ConfigFor(*job), *job);
      if (!results) {
        EndAt({*job, nullptr});
      } else if (arguments_.ranks.Size() > 1) {
        const std::scoped_lock lock(mutex_);
        untold_.emplace_back(*job, *std::move(results));
      } else {
        const std::scoped_lock lock(results_mutex_);
        arguments_.files->Add(*job, *results, arguments_.parts);
        arguments_.ledger.Add(*job, *results);
      }
    } catch (const Error&) {
      PortableException error = PortableException::Of(std::current_exception());
      error.cause += " (with " + arguments_.study.Describe(*job) + ")";
      EndAt({*job, error.ToException()});
    } catch (...) {
      EndAt({*job, std::current_exception()});
    }
  }
}

void Round::EndAt(Ending ending) {
  const std::scoped_lock lock(mutex_);
  if (!ending_ || ending.job < ending_->job) ending_ = std::move(ending);
}

// What the other ranks have yet to learn from this one. A run's results wait until the last of its
// rows are in `parts`, for rank 0.
std::string Round::PackNews(std::string& parts) {
  const Communicator& ranks = arguments_.ranks;
  std::unique_lock lock(mutex_);
  std::string runs;
  ByteWriter runs_out(runs);
  for (std::size_t count = untold_.size(); count != 0; --count, untold_.pop_front()) {
    const auto& [job, results] = untold_.front();
    try {
      if (ranks.Rank() != 0 && arguments_.parts != nullptr &&
          !arguments_.parts->Pack(job, kMostBytesPerExchange / ranks.Size(), parts)) {
        break;
      }
      runs_out.Put(job);
      PackResults(results, runs_out);
    } catch (const Error&) {
      if (!ending_ || job < ending_->job) ending_ = Ending{job, std::current_exception()};
    }
  }
  std::string news;
  ByteWriter out(news);
  out.Put(working_ == 0 && untold_.empty());
  out.Put(!untold_.empty());
  out.Put(ending_.has_value());
  if (ending_) {
    out.Put(ending_->job);
    out.Put(ending_->failure != nullptr);
    if (ending_->failure) PortableException::Of(ending_->failure).Pack(out);
  }
  return news + runs;
}

// True once every rank is idle and has no results left to send. Results take one more exchange,
// since rank 0 may fail to write them.
bool Round::Exchange() {
  Communicator& ranks = arguments_.ranks;
  std::string own_parts;
  const std::vector<std::string> all_news = ranks.AllGatherBytes(PackNews(own_parts));
  const std::vector<std::string> all_parts = ranks.GatherBytes(std::move(own_parts));
  bool is_over = true;
  bool is_behind = false;
  for (std::size_t rank = 0; rank < all_news.size(); ++rank) {
    ByteReader in(all_news[rank]);
    is_over = in.Get<bool>() && is_over;
    is_behind = in.Get<bool>() || is_behind;
    if (in.Get<bool>()) {
      const auto job = in.Get<std::uint64_t>();
      EndAt({job, in.Get<bool>() ? PortableException::Unpack(in).ToException() : nullptr});
    }
    std::vector<std::pair<std::uint64_t, Results>> runs;
    while (!in.Rest().empty()) {
      const auto job = in.Get<std::uint64_t>();
      arguments_.ledger.Add(job, runs.emplace_back(job, UnpackResults(in)).second);
      is_over = false;
    }
    try {
      if (arguments_.files == nullptr) continue;
      if (arguments_.parts != nullptr) arguments_.parts->Unpack(all_parts[rank]);
      for (const auto& [job, results] : runs) arguments_.files->Add(job, results, arguments_.parts);
    } catch (const Error&) {
      EndAt({0, std::current_exception()});
    }
  }
  std::unique_lock lock(mutex_);
  if (!is_over && !is_behind) {
    idle_.wait_for(lock, kGapBetweenExchanges, [this] { return working_ == 0; });
  }
  return is_over;
}

}  // namespace twcore
