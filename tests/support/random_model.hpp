// A model that does a bit of everything at random: allocation churn in every kind of container,
// tied times, zero delays, priorities, payloads and pointers that travel in events.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <deque>
#include <functional>
#include <list>
#include <map>
#include <memory>
#include <random>
#include <string>
#include <unordered_map>
#include <vector>

#include <twcore/twcore.hpp>

namespace twcore::test {

struct Token {
  std::uint64_t value;
};
struct Letter {  // has a payload
  std::uint32_t echoes;
};
struct Reminder {  // to the sender itself
  std::uint64_t* cell;
};
struct alignas(64) WideEvent {
  std::uint64_t value;
};
struct Timeout {
  std::uint64_t value;
};

// What sets one random model apart from another.
struct Recipe {
  std::uint64_t tokens = 2;
  double zero_delay = 1.0 / 3;
  double tied = 1.0 / 3;  // end on a grid, where many events tie
  double to_self = 0.4;
  double stall = 0;        // the share of events in which the thread sleeps; no result changes
  double burst = 0;        // the share of tokens that send hundreds of events
  Time silence = 0;        // after each two units of time; what would fall in it comes at its end
  Time lookahead = 0;      // the least delay
  double breach = 0;       // the share of events that do not keep to it
  std::uint64_t work = 0;  // the turns of a busy loop in a handler, for interrupts to land in
  bool takes_time = true;  // false leaves out that loop and the stalls

  Time Later(Time now, RandomStream& random) const;
  void Work(std::uint64_t digest, RandomStream& random) const;
};

inline std::uint64_t Stir(std::uint64_t digest, std::uint64_t value) {
  return std::rotl((digest ^ value) * 0xbf58476d1ce4e5b9, 31) + 1;
}

class Gadget {
 public:
  virtual ~Gadget() = default;
  virtual std::uint64_t Turn(std::uint64_t value) = 0;
};

class RandomLp {
 public:
  explicit RandomLp(Context& sim, const Recipe& recipe = {});
  ~RandomLp();
  RandomLp(const RandomLp&) = delete;
  RandomLp& operator=(const RandomLp&) = delete;

  void ProcessEvent(Context& sim, const Token& token);
  void ProcessEvent(Context& sim, const Letter& letter);
  void ProcessEvent(Context& sim, const Reminder& reminder);
  void ProcessEvent(Context& sim, const WideEvent& event);
  void ProcessEvent(Context& sim, const Timeout& timeout);

  std::uint64_t Digest() const;
  std::uint64_t Measure(const Snapshot&) const { return Digest(); }

 private:
  void ChurnContainers(RandomStream& random);
  void ChurnRawMemory(RandomStream& random);
  void SendExtras(Context& sim);

  Time Later(Context& sim) const { return recipe_.Later(sim.Now(), sim.Random()); }

  Recipe recipe_;
  std::array<Timer, 3> timers_;
  std::uint64_t digest_ = 0;
  std::vector<std::uint64_t> numbers_;
  std::map<std::uint64_t, std::string> names_;
  std::list<std::uint64_t> queue_;
  std::deque<std::uint64_t> line_;
  std::unordered_map<std::uint64_t, std::uint64_t> counts_;
  std::string text_;
  std::unique_ptr<Gadget> gadget_;
  std::vector<std::shared_ptr<std::uint64_t>> shared_;
  std::function<std::uint64_t(std::uint64_t)> callback_;
  std::normal_distribution<double> noise_;
  std::uint64_t* raw_ = nullptr;
  std::size_t raw_words_ = 0;
  char* label_ = nullptr;
};

using RandomSimulation = Simulation<RandomLp, Token, Letter, Reminder, WideEvent, Timeout>;

}  // namespace twcore::test
