// Gate-level simulation with unit delays. A gate does too little to be an LP, so each LP is a block
// of them. Links take one unit of time, and an event carries all that changes on one at one time.
#pragma once

#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include <twcore/twcore.hpp>

#include "netlist.hpp"

namespace logic {

using twcore::Context;

struct Changes {};  // its payload has 2 * cell + value for each input that changes
struct Update {};

// A cell is a gate, a flip-flop, an input or an output.
struct Cell {
  template <class Archive>
  void serialize(Archive& archive) {
    archive(ones, value, is_due);
  }

  unsigned ones = 0;  // among its inputs
  bool value = false;
  bool is_due = false;
};

// What never changes about the cells of one LP.
struct Plan {
  struct Reader {
    twcore::PortId port;
    unsigned cell;
  };
  std::vector<Function> functions;
  std::vector<std::vector<Reader>> readers;
  std::vector<Cell> first_state;
};

struct Stimulus {
  // The time of a clock, or kNever if there is no such vector.
  twcore::Time TimeOf(double clock) const {
    return clock < static_cast<double>(vectors.size()) ? clock * period : twcore::kNever;
  }
  std::vector<std::string> vectors;
  twcore::Time period = 0;  // long enough for every gate to settle
};

struct Cells {
  Cells(Context& sim, const Plan& given)
      : plan(given), cells(plan.first_state), outboxes(sim.PortCount()) {}
  void Drive(unsigned cell, bool value) {
    if (std::exchange(cells[cell].value, value) == value) return;
    for (const Plan::Reader& reader : plan.readers[cell]) {
      outboxes[reader.port].push_back(2 * reader.cell + (value ? 1 : 0));
    }
  }
  void Flush(Context& sim) {
    for (twcore::PortId port = 0; port < outboxes.size(); ++port) {
      if (outboxes[port].empty()) continue;
      sim.Send(port, Changes{}, outboxes[port]);
      outboxes[port].clear();
    }
  }

  const Plan& plan;
  std::vector<Cell> cells;
  std::vector<std::vector<unsigned>> outboxes;  // by port
};

// Gates follow their inputs once all of this time's changes are in, and flip-flops at the next
// clock.
struct Block : Cells {
  Block(Context& sim, const Plan& given, const Stimulus& clocks)
      : Cells(sim, given), stimulus(clocks) {
    for (unsigned cell = 0; cell < cells.size(); ++cell) Consider(sim, cell);
  }
  void ProcessEvent(Context& sim, const Changes&) {
    for (const unsigned change : sim.Payload<unsigned>()) {
      cells[change / 2].ones += change % 2 != 0 ? 1 : -1;
      Consider(sim, change / 2);
    }
  }
  void Consider(Context& sim, unsigned cell) {
    if (std::exchange(cells[cell].is_due, true)) return;
    due.push_back(cell);
    if (due.size() > 1) return;
    const bool is_clocked = plan.functions[cell].kind == Kind::kFlipFlop;
    sim.ScheduleNewEvent(
        sim.Me(),
        is_clocked ? stimulus.TimeOf(std::floor(sim.Now() / stimulus.period) + 1) : sim.Now(),
        Update{});
  }
  void ProcessEvent(Context& sim, const Update&) {
    for (const unsigned cell : due) {
      cells[cell].is_due = false;
      Drive(cell, plan.functions[cell].Of(cells[cell].ones));
    }
    due.clear();
    Flush(sim);
  }
  template <class Archive>
  void serialize(Archive& archive) {
    archive(cells, outboxes, due);
  }

  const Stimulus& stimulus;
  std::vector<unsigned> due;
};

struct Inputs : Cells {
  Inputs(Context& sim, const Plan& given, const Stimulus& clocks)
      : Cells(sim, given), stimulus(clocks) {
    ProcessEvent(sim, Update{});
  }
  void ProcessEvent(Context& sim, const Update&) {
    for (unsigned cell = 0; cell < cells.size(); ++cell) {
      Drive(cell, stimulus.vectors[clock][cell] == '1');
    }
    Flush(sim);
    sim.ScheduleNewEvent(sim.Me(), stimulus.TimeOf(++clock), Update{});
  }
  template <class Archive>
  void serialize(Archive& archive) {
    archive(cells, outboxes, clock);
  }

  const Stimulus& stimulus;
  unsigned clock = 0;
};

// It prints them just before each clock.
struct Outputs {
  Outputs(Context& sim, const Plan& plan, const Stimulus& clocks) : stimulus(clocks) {
    for (const Cell& cell : plan.first_state) line += cell.ones != 0 ? '1' : '0';
    line += '\n';
    sim.ScheduleNewEvent(sim.Me(), stimulus.period - 1, Update{});
  }
  void ProcessEvent(Context& sim, const Changes&) {
    for (const unsigned change : sim.Payload<unsigned>()) {
      line[change / 2] = change % 2 != 0 ? '1' : '0';
    }
  }
  void ProcessEvent(Context& sim, const Update&) {
    sim.Print(line);
    sim.ScheduleNewEvent(sim.Me(), stimulus.TimeOf(++clock) + stimulus.period - 1, Update{});
  }
  template <class Archive>
  void serialize(Archive& archive) {
    archive(line, clock);
  }

  const Stimulus& stimulus;
  std::string line;
  unsigned clock = 0;
};

using Network = twcore::Network<Block, Inputs, Outputs>;

}  // namespace logic
