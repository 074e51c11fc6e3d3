// Gate-level simulation with unit delays. A gate does too little to be an LP, so each LP is a block
// of them. Links take one unit of time, and an event carries all that changes on one at one time.
#pragma once

#include <cmath>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <twcore/twcore.hpp>

#include "netlist.hpp"

namespace logic {

using twcore::Context;

struct Changes {};  // its payload has a Change for each input that changes
struct Update {};

// From the lowest bit up: the new value, the cell, and the input's power of two in the cell's sum.
struct Change {
  static Change At(unsigned cell, unsigned power) { return {2 * (cell | power << kWireBits)}; }
  Change To(bool value) const { return {bits | (value ? 1 : 0)}; }

  bool Value() const { return bits % 2 != 0; }
  unsigned Cell() const { return bits / 2 % (1U << kWireBits); }
  unsigned Weight() const { return 1U << (bits / 2 >> kWireBits); }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(bits);
  }

  unsigned bits;
};

// A cell is a gate, a flip-flop, an input or an output.
struct Cell {
  template <class Archive>
  void serialize(Archive& archive) {
    archive(ones, value, is_due);
  }

  unsigned ones = 0;  // the sum of its inputs; see Function
  bool value = false;
  bool is_due = false;
};

// What never changes about the cells of one LP.
struct Plan {
  struct Reader {
    twcore::PortId port;
    Change input;
  };
  std::shared_ptr<const TruthTables> tables;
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
      outboxes[reader.port].push_back(reader.input.To(value));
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
  std::vector<std::vector<Change>> outboxes;  // by port
};

// Gates follow their inputs once all of this time's changes are in, and flip-flops at the next
// clock.
struct Block : Cells {
  Block(Context& sim, const Plan& given, const Stimulus& clocks)
      : Cells(sim, given), stimulus(clocks) {
    for (unsigned cell = 0; cell < cells.size(); ++cell) Consider(sim, cell);
  }
  void ProcessEvent(Context& sim, const Changes&) {
    for (const Change change : sim.Payload<Change>()) {
      cells[change.Cell()].ones += change.Value() ? change.Weight() : -change.Weight();
      Consider(sim, change.Cell());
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
      Drive(cell, plan.functions[cell].Of(cells[cell].ones, *plan.tables));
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
    for (const Change change : sim.Payload<Change>()) {
      line[change.Cell()] = change.Value() ? '1' : '0';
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
