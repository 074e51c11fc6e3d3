// A model whose handlers do something outside their LP, lawful or not: --case NAME.
#include <gsl/gsl_histogram.h>
#include <gsl/gsl_rng.h>
#include <sys/mman.h>

#include <array>
#include <atomic>
#include <cfenv>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <iostream>
#include <map>
#include <mutex>
#include <random>
#include <shared_mutex>
#include <thread>
#include <vector>

#include <twcore/twcore.hpp>

// NOLINTBEGIN(concurrency-mt-unsafe): the mistakes are planted
long total = 0;
std::vector<double> all_draws;
std::array<char, 64> last_line;
std::vector<long> counts(100);
thread_local long per_thread = 0;

namespace {

using twcore::Context;

struct Job {
  char kind;  // padding follows
  double born;
};

struct Node;
using Action = void (*)(Context&, Node&);

Action ActionFor(const std::string& name);

struct Host {
  std::string name = "nothing";
  double from = 0;  // the action happens from this time on
  double until = twcore::kNever;
  std::vector<double> results = std::vector<double>(64);
  std::shared_ptr<const double> mean = std::make_shared<const double>(1);
  gsl_histogram* histogram = gsl_histogram_calloc_uniform(10, 0, 1);
  std::unique_ptr<int> block = std::make_unique<int>();
  long* shared = static_cast<long*>(
      mmap(nullptr, 8, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0));
  long on_stack = 0;
  std::shared_mutex mutex;
  std::map<int, std::shared_ptr<double>> cache;
  std::FILE* log = std::fopen("/dev/null", "w");
};

struct Node {
  Node(Context& sim, Host& given) : host(given), action(ActionFor(given.name)) {
    loose = gsl_histogram_calloc_uniform(10, 0, 1);
    const twcore::StateScope scope;
    kept = gsl_histogram_calloc_uniform(10, 0, 1);
    generator = gsl_rng_alloc(gsl_rng_taus2);
    gsl_rng_set(generator, sim.Me() + 1);
    sim.ScheduleNewEvent(sim.Me(), 1.0, Job{});
  }
  ~Node() {
    gsl_histogram_free(loose);
    gsl_histogram_free(kept);
    gsl_rng_free(generator);
  }
  Node(const Node&) = delete;
  Node& operator=(const Node&) = delete;

  void ProcessEvent(Context& sim, const Job&) {
    draw = sim.Random().Uniform();
    if (sim.Now() >= host.from && sim.Now() < host.until) action(sim, *this);
    Send(sim);
  }

  [[gnu::noinline]] static void Send(Context& sim) {
    const twcore::LpId to = sim.Random().Below(sim.LpCount());
    Job job;  // not zeroed
    job.kind = 'j';
    job.born = sim.Now();
    sim.ScheduleNewEvent(to, sim.Now() + sim.Random().Exponential(1), job);
  }

  double Measure(const twcore::Snapshot&) const { return sum + gsl_histogram_mean(kept); }

  Host& host;
  Action action;
  double draw = 0;
  double sum = 0;
  gsl_histogram* loose;
  gsl_histogram* kept;
  gsl_rng* generator;
  std::vector<std::shared_ptr<const double>> owners;
  std::exception_ptr failure;
};

void CountInStatic(Context&, Node&) {
  static long calls = 0;
  asm volatile("" : "+m"(++calls));
}

void CountInStaticVector(Context&, Node&) {
  static std::vector<long> visits(8);
  ++visits[3];
}

void UseCache(Context&, Node& lp) {
  const int key = static_cast<int>(lp.draw * 50);
  std::shared_ptr<double> value;
  {
    const std::unique_lock lock(lp.host.mutex);
    const twcore::HeapScope heap;
    std::shared_ptr<double>& entry = lp.host.cache[key];
    if (!entry) entry = std::make_shared<double>(std::sqrt(key));
    value = entry;
  }
  lp.sum += *value;
}

void KeepException(Context&, Node& lp) {
  try {
    if (lp.failure) std::rethrow_exception(lp.failure);
  } catch (const std::exception& error) {
    lp.sum += std::stod(error.what());
  }
  try {
    throw std::runtime_error(std::to_string(lp.draw) + " is too much for this queue");
  } catch (const std::exception&) {
    lp.failure = std::current_exception();
  }
}

void UseKeptObjects(Context&, Node& lp) {
  gsl_histogram_increment(lp.kept, gsl_rng_uniform(lp.generator));
  if (lp.draw > 0.1) return;
  const twcore::StateScope scope;
  gsl_rng_free(std::exchange(lp.generator, gsl_rng_clone(lp.generator)));
}

const std::map<std::string, Action> kActions{
    // Unlawful
    {"global", [](Context&, Node&) { ++total; }},
    {"container", [](Context&, Node& lp) { all_draws.push_back(lp.draw); }},
    {"counts", [](Context& sim, Node&) { ++counts[sim.Me()]; }},
    {"sprintf", [](Context&, Node& lp) { std::snprintf(last_line.data(), 64, "%g", lp.draw); }},
    {"static", CountInStatic},
    {"static-vector", CountInStaticVector},
    {"thread-local", [](Context&, Node&) { ++per_thread; }},
    {"array", [](Context& sim, Node& lp) { lp.host.results[sim.Me()] = lp.draw; }},
    {"stack", [](Context&, Node& lp) { ++lp.host.on_stack; }},
    {"mapping", [](Context&, Node& lp) { ++*lp.host.shared; }},
    {"library", [](Context&, Node& lp) { gsl_histogram_increment(lp.loose, lp.draw); }},
    {"hosts-library", [](Context&, Node& lp) { gsl_histogram_increment(lp.host.histogram, 0.5); }},
    {"library-field", [](Context&, Node& lp) { ++lp.loose->bin[2]; }},
    {"library-block", [](Context&, Node& lp) { lp.loose = gsl_histogram_calloc(3); }},
    {"shared", [](Context&, Node& lp) { lp.owners.push_back(lp.host.mean); }},
    {"free", [](Context&, Node& lp) { delete lp.host.block.get(); }},
    {"rand", [](Context&, Node& lp) { lp.sum += std::rand(); }},
    {"rounding", [](Context&, Node&) { std::fesetround(FE_UPWARD); }},
    {"clock",
     [](Context&, Node& lp) {
       lp.sum += static_cast<double>(std::chrono::steady_clock::now().time_since_epoch().count());
     }},
    {"entropy", [](Context&, Node& lp) { lp.sum += std::random_device()(); }},
    {"append", [](Context&, Node&) { std::ofstream("appended", std::ios::app) << 'x'; }},
    // Lawful
    {"nothing", [](Context&, Node&) {}},
    {"undone", [](Context&, Node& lp) { lp.sum += *std::shared_ptr(lp.host.mean); }},
    {"cache", UseCache},
    {"table",
     [](Context&, Node& lp) {
       static const std::vector<double> table(1000, 0.5);
       lp.sum += table[static_cast<std::size_t>(lp.draw * 1000)];
     }},
    {"libc",
     [](Context&, Node& lp) {
       lp.sum += std::lgamma(lp.draw - 1) + std::stod(std::to_string(lp.draw));
       std::fprintf(lp.host.log, "%g\n", lp.sum);
     }},
    {"exception", KeepException},
    {"kept", UseKeptObjects},
    {"kept-block", [](Context&, Node&) { gsl_histogram_free(gsl_histogram_calloc(3)); }}};

Action ActionFor(const std::string& name) { return kActions.at(name); }

}  // namespace

int main(int argc, char** argv) {
  Host host;
  bool busy = false;
  std::vector<std::string> names;
  names.reserve(kActions.size());
  for (const auto& action : kActions) names.push_back(action.first);
  twcore::Program program;
  program.Settings().lps.SetDefault(16);
  program.Settings().end.SetDefault(100);
  program.Option("case", host.name, "What each event does", names);
  program.Option("from", host.from, "The time from which it does that");
  program.Option("until", host.until, "And until which", {0, twcore::kNever});
  program.Option("busy", busy, "As the first flag, it starts another thread");

  // Another thread of the host, which keeps changing a global and the heap.
  std::jthread other;
  if (argc > 1 && std::strcmp(argv[1], "--busy") == 0) {
    other = std::jthread([](const std::stop_token& stop) {
      for (; !stop.stop_requested(); std::this_thread::yield()) {
        all_draws = std::vector<double>(++total % 1000);
      }
    });
  }
  const auto print = [&](auto& simulation, const twcore::Report&) {
    std::printf("%.17g shared %ld\n", simulation.Total(), *host.shared);
  };
  return program.Run<Node, Job>(argc, argv, print, host);
}
// NOLINTEND(concurrency-mt-unsafe)
