// PHOLD, the usual synthetic benchmark: a constant population of events that hop between LPs.
#pragma once

#include <chrono>
#include <cstdint>

#include <twcore/twcore.hpp>

namespace phold {

struct Parameters {
  std::uint64_t start_events = 1;
  std::uint64_t fan_out = 1;
  double remote = 1;
  double mean_delay = 1;
  double lookahead = 0;
  double busy_us = 0;
};

struct Regular {};    // schedules its successor and `fan_out` diffusion events
struct Diffusion {};  // schedules nothing

struct Tally {
  std::uint64_t regular = 0;
  std::uint64_t diffusion = 0;
  twcore::Time last_times = 0;

  Tally& operator+=(const Tally& other) {
    regular += other.regular;
    diffusion += other.diffusion;
    last_times += other.last_times;
    return *this;
  }
};

class Node {
 public:
  Node(twcore::Context& sim, const Parameters& parameters) : parameters_(parameters) {
    for (std::uint64_t i = 0; i < parameters_.start_events; ++i) {
      sim.ScheduleNewEvent(sim.Me(), NextTime(sim), Regular{});
    }
  }

  void ProcessEvent(twcore::Context& sim, const Regular&) {
    ++regular_;
    Work(sim);
    Pass(sim, Regular{});
    for (std::uint64_t i = 0; i < parameters_.fan_out; ++i) Pass(sim, Diffusion{});
  }

  void ProcessEvent(twcore::Context& sim, const Diffusion&) {
    ++diffusion_;
    Work(sim);
  }

  Tally Measure(const twcore::Snapshot&) const { return {regular_, diffusion_, last_time_}; }

  static bool OnSnapshot(twcore::GlobalSnapshot& snapshot, const Tally& all) {
    snapshot.Record("regular", all.regular);
    snapshot.Record("diffusion", all.diffusion);
    return false;
  }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(regular_, diffusion_, last_time_);
  }

  std::uint64_t RegularEvents() const { return regular_; }
  std::uint64_t DiffusionEvents() const { return diffusion_; }
  twcore::Time LastTime() const { return last_time_; }

 private:
  twcore::Time NextTime(twcore::Context& sim) const {
    return sim.Now() + parameters_.lookahead + sim.Random().Exponential(parameters_.mean_delay);
  }

  template <class Event>
  void Pass(twcore::Context& sim, const Event& event) const {
    const bool remote = sim.Random().Bernoulli(parameters_.remote);
    const twcore::LpId to = remote ? sim.Random().Below(sim.LpCount()) : sim.Me();
    sim.ScheduleNewEvent(to, NextTime(sim), event);
  }

  // The clock decides only how long an event takes, never what it does.
  void Work(const twcore::Context& sim) {
    last_time_ = sim.Now();
    if (parameters_.busy_us == 0) return;
    using Clock = std::chrono::steady_clock;
    const auto until =
        Clock::now() + std::chrono::duration<double, std::micro>(parameters_.busy_us);
    while (Clock::now() < until) {
    }
  }

  const Parameters& parameters_;
  std::uint64_t regular_ = 0;
  std::uint64_t diffusion_ = 0;
  twcore::Time last_time_ = 0;
};

}  // namespace phold
