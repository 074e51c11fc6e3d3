// The stress test's networks: one that can be saved, and one of processes.
#pragma once

#include <random>

#include <twcore/serialize.hpp>

#include "support/random_model.hpp"

namespace twcore::stress {

using test::Letter;
using test::Recipe;
using test::Stir;
using test::Timeout;
using test::Token;

// A second class of LP, with a tiny state. It is the last LP of both networks.
struct Counter {
  explicit Counter(Context&) {}
  void ProcessEvent(Context& sim, const Timeout& note) {
    digest = Stir(digest, note.value + sim.Sender());
  }
  std::uint64_t Measure(const Snapshot&) const { return digest; }
  void serialize(auto& archive) { archive(digest); }

  std::uint64_t digest = 0;
};

// Passes tokens along its links, by way of containers that are full of ties.
class Depot {
 public:
  Depot(Context& sim, const Recipe& recipe) : recipe_(recipe) {
    sim.Print(std::to_string(sim.Me()) + " opens ");
    for (std::uint64_t token = 0; token < recipe.tokens; ++token) Pass(sim);
  }

  void ProcessEvent(Context& sim, const Token& token) {
    RandomStream& random = sim.Random();
    digest_ = Stir(digest_, token.value + std::bit_cast<std::uint64_t>(sim.Now()));
    recipe_.Work(digest_, random);
    queue_.emplace(random.Below(3), digest_);
    if (queue_.size() > 12) digest_ = Stir(digest_, queue_.extract(queue_.begin()).mapped());
    if (++counts_[random.Below(40)] % 3 == 0) counts_.erase(counts_.begin());
    if (!counts_.empty()) digest_ = Stir(digest_, counts_.begin()->first + own_random_());
    const std::uint64_t extra = random.Below(8);
    if (extra == 0) {
      sim.Cancel(timer_);
      timer_ = sim.ScheduleTimer(recipe_.Later(sim.Now(), random), Timeout{digest_});
    } else if (extra == 1) {
      const std::vector<std::uint64_t> words(random.Below(30), digest_);
      sim.Send(random.Below(sim.PortCount()), Letter{0}, words, Priority{-1});
    } else if (extra == 2) {
      sim.ScheduleNewEvent(sim.LpCount() - 1, recipe_.Later(sim.Now(), random), Timeout{digest_});
    }
    Pass(sim);
  }
  void ProcessEvent(Context& sim, const Letter&) {
    for (const std::uint64_t word : sim.Payload<std::uint64_t>()) digest_ = Stir(digest_, word);
    digest_ = Stir(digest_, sim.ArrivalPort());
  }
  void ProcessEvent(Context& sim, const Timeout& timeout) {
    sim.Print(std::to_string(timeout.value % 10));
  }

  std::uint64_t Measure(const Snapshot&) const { return Stir(digest_, queue_.size()); }
  void serialize(auto& archive) { archive(digest_, queue_, counts_, own_random_, timer_); }

 private:
  void Pass(Context& sim) const {
    const Time wait = recipe_.Later(sim.Now(), sim.Random()) - sim.Now();
    sim.SendAfter(sim.Random().Below(sim.PortCount()), wait, Token{digest_});
  }

  Recipe recipe_;
  std::uint64_t digest_ = 0;
  std::multimap<std::uint64_t, std::uint64_t> queue_;
  std::unordered_map<std::uint64_t, std::uint64_t> counts_;
  std::minstd_rand own_random_;  // NOLINT(bugprone-random-generator-seed): a run must repeat
  Timer timer_;
};

// Each token is a process, which may wait, give up, be pre-empted or be interrupted.
class Workshop : public ProcessHost {
 public:
  Workshop(Context& sim, const Recipe& recipe) : ProcessHost(sim), recipe_(recipe) {
    Start(ReadLetters());
    for (std::uint64_t token = 0; token < recipe.tokens; ++token) Start(Job(Me()));
  }

  void ProcessEvent(Context&, const Token& token) {
    ProcessRef& job = jobs_[Random().Below(jobs_.size())];
    if (Random().Bernoulli(0.3)) job.Interrupt();
    job = Start(Job(token.value));
  }

  std::uint64_t Measure(const Snapshot&) const { return Stir(digest_, shelf_.Size()); }

 private:
  void Note(std::uint64_t value) {
    digest_ = Stir(digest_, value + std::bit_cast<std::uint64_t>(Now()));
    recipe_.Work(digest_, Random());
  }

  Process Job(std::uint64_t value) {
    bool is_done = false;
    try {
      is_done = co_await WithTimeout(1.5, Machine());
      if (!shelf_.TryPut(value)) value = co_await shelf_.Get();
    } catch (const Interrupt& interrupt) {
      Note(interrupt.IsPreemption() ? 1 : 2);
    }
    Note(value + (is_done ? 1 : 0));
    if (digest_ % 4 == 0) Send(Random().Below(PortCount()), Letter{0});
    if (digest_ % 8 == 1) Print(std::to_string(digest_ % 10));
    const Time wait = is_done ? 0 : recipe_.Later(Now(), Random()) - Now();
    SendAfter(Random().Below(PortCount()), wait, Token{digest_});
  }

  Process Machine() {
    const Priority priority{static_cast<int>(Random().Below(3))};
    std::optional<Lease> lease;
    if (Random().Bernoulli(0.3)) {
      lease.emplace(co_await machines_.Preempt(priority));
    } else {
      lease.emplace(co_await machines_.Acquire(priority));
    }
    co_await HoldUntil(recipe_.Later(Now(), Random()));
  }

  Process ReadLetters() {
    for (;;) {
      const Letter letter = co_await Receive<Letter>();
      Note(letter.echoes);
      ScheduleNewEvent(LpCount() - 1, recipe_.Later(Now(), Random()), Timeout{digest_});
    }
  }

  Recipe recipe_;
  std::uint64_t digest_ = 0;
  Resource machines_{2};
  Store<std::uint64_t> shelf_{3};
  std::array<ProcessRef, 3> jobs_;
};

// `count` LPs in a ring with a few chords. Their numbers are scattered along it, so that placement
// by links gives them other places. One more is the Counter.
template <class Lp>
Network<Lp, Counter> RandomNetwork(LpId count, const Recipe& recipe, std::uint64_t seed) {
  RandomStream random(seed, 3);
  Network<Lp, Counter> network;
  network.template Add<Lp>(count, Recipe(recipe));
  network.template Add<Counter>(1);
  std::vector<LpId> ring(count);
  for (LpId at = 0; at < count; ++at) {
    ring[at] = at;
    std::swap(ring[at], ring[random.Below(at + 1)]);
  }
  const auto delay = [&] { return recipe.lookahead + 0.125 * static_cast<Time>(random.Below(3)); };
  for (LpId at = 0; at < count; ++at) {
    network.Connect(ring[at], ring[(at + 1) % count], delay());
    if (random.Bernoulli(0.1)) network.Connect(ring[at], random.Below(count), delay());
  }
  return network;
}

}  // namespace twcore::stress
