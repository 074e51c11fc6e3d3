// A model whose behaviour a test gives as lambdas.
#pragma once

#include <functional>

#include "support/oracle.hpp"

namespace twcore::test {

struct Note {
  std::uint64_t value = 0;
};

struct Scripted;

struct Script {
  std::function<void(Context&, Scripted&)> start;
  std::function<void(Context&, Scripted&, const Note&)> on_note;
  std::function<bool(const Snapshot&, const Scripted&)> on_gvt = {};
};

struct Scripted {
  Scripted(Context& sim, const Script& given) : script(given) { script.start(sim, *this); }

  void ProcessEvent(Context& sim, const Note& note) {
    values.push_back(note.value);
    times.push_back(sim.Now());
    script.on_note(sim, *this, note);
  }

  std::uint64_t Digest() const {
    std::uint64_t digest = 0;
    for (const std::uint64_t value : values) digest = Fold(digest, value);
    for (const Time time : times) digest = FoldTime(digest, time);
    return digest;
  }

  const Script& script;
  std::vector<std::uint64_t> values;
  std::vector<Time> times;
  std::uint64_t scratch = 0;
};

struct Watched : Scripted {
  using Scripted::Scripted;
  bool OnGVT(const Snapshot& snapshot) const {
    return script.on_gvt && script.on_gvt(snapshot, *this);
  }
};

using ScriptedSimulation = Simulation<Watched, Note>;
using UnwatchedSimulation = Simulation<Scripted, Note>;  // has no snapshots to hold it back

inline void Hop(Context& sim) {
  const LpId to = sim.Random().Below(sim.LpCount());
  const Time when = sim.Now() + sim.Random().Exponential(1);
  sim.ScheduleNewEvent(to, when, Note{sim.Random()() | 1U << 20});
}

// Notes hop between random LPs for ever. Small values are left for a test's own notes.
inline Script Hopping() {
  return {[](Context& sim, Scripted&) { Hop(sim); },
          [](Context& sim, Scripted&, const Note&) { Hop(sim); }};
}

// Hopping, and LP `lp` also does `action` at `when`.
inline Script HoppingWith(LpId lp, Time when, const std::function<void(Context&)>& action) {
  return {
      [=](Context& sim, Scripted&) {
        Hop(sim);
        if (sim.Me() == lp) sim.ScheduleNewEvent(lp, when, Note{0});
      },
      [=](Context& sim, Scripted&, const Note& note) { note.value == 0 ? action(sim) : Hop(sim); }};
}

}  // namespace twcore::test
