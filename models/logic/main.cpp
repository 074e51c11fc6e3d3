#include <map>

#include <twcore/text_file.hpp>

#if defined(TWCORE_HAS_CEREAL)
#include <twcore/serialize.hpp>
#endif

#include "logic.hpp"
#include "sample.hpp"

namespace logic {
namespace {

std::vector<std::string> DrawVectors(std::uint64_t clocks, std::size_t inputs, std::uint64_t seed) {
  twcore::RandomStream random(seed);
  std::vector<std::string> vectors(clocks, std::string(inputs, '0'));
  for (std::string& vector : vectors) {
    for (char& bit : vector) bit = random.Bernoulli(0.5) ? '1' : '0';
  }
  return vectors;
}

struct Place {
  unsigned lp;
  unsigned cell;
};

// The wires of each LP: blocks of gates, blocks of flip-flops, the inputs and the outputs.
std::vector<std::vector<unsigned>> GroupWires(const Netlist& netlist, std::size_t block) {
  std::vector<unsigned> flip_flops;
  for (unsigned wire = 0; wire < netlist.wires.size(); ++wire) {
    if (netlist.wires[wire].function.kind == Kind::kFlipFlop) flip_flops.push_back(wire);
  }
  std::vector<std::vector<unsigned>> groups;
  for (const std::vector<unsigned>& wires : {netlist.gates, flip_flops}) {
    for (std::size_t at = 0; at < wires.size(); ++at) {
      if (at % block == 0) groups.emplace_back();
      groups.back().push_back(wires[at]);
    }
  }
  groups.insert(groups.end(), {netlist.inputs, netlist.outputs});
  return groups;
}

// All gates start settled, with every input and flip-flop at 0.
void Build(const Netlist& netlist, const Stimulus& stimulus, std::size_t block,
           std::vector<Plan>& plans, Network& network) {
  const std::vector<std::vector<unsigned>> groups = GroupWires(netlist, block);
  const auto outputs = static_cast<unsigned>(groups.size() - 1);
  plans.resize(groups.size());
  std::vector<Place> places(netlist.wires.size());
  const auto tables = std::make_shared<const TruthTables>(netlist.tables);
  for (unsigned lp = 0; lp <= outputs; ++lp) {
    plans[lp].tables = tables;
    plans[lp].readers.resize(groups[lp].size());
    plans[lp].first_state.resize(groups[lp].size());
    for (unsigned cell = 0; lp != outputs && cell < groups[lp].size(); ++cell) {
      places[groups[lp][cell]] = {lp, cell};
      plans[lp].functions.push_back(netlist.wires[groups[lp][cell]].function);
    }
    if (lp + 1 < outputs) network.Add<Block>(1, plans[lp], stimulus);
  }
  network.Add<Inputs>(1, plans[outputs - 1], stimulus);
  network.Add<Outputs>(1, plans[outputs], stimulus);

  for (unsigned lp = 0; lp <= outputs; ++lp) {
    std::map<unsigned, twcore::PortId> ports;  // of the LPs that lead here
    for (unsigned cell = 0; cell < groups[lp].size(); ++cell) {
      const unsigned wire = groups[lp][cell];
      Cell& state = plans[lp].first_state[cell];
      const Function& function = netlist.wires[wire].function;
      unsigned power = 0;
      for (const unsigned source :
           lp == outputs ? std::vector{wire} : netlist.wires[wire].sources) {
        const Place from = places[source];
        if (!ports.contains(from.lp)) ports[from.lp] = network.Connect(from.lp, lp, 1).first;
        plans[from.lp].readers[from.cell].push_back({ports[from.lp], Change::At(cell, power)});
        state.ones += plans[from.lp].first_state[from.cell].value ? 1U << power : 0;
        if (function.kind == Kind::kLut) ++power;
      }
      state.value = netlist.wires[wire].IsGate() && function.Of(state.ones, *tables);
    }
  }
}

}  // namespace
}  // namespace logic

int main(int argc, char** argv) {
  std::string netlist_file;
  std::string vectors_file;
  std::uint64_t clocks = 16;
  std::uint64_t block = 2048;
  logic::Stimulus stimulus;
  std::vector<logic::Plan> plans;
  logic::Network network;
  twcore::Program program(
      "twcore-logic",
      "A circuit of gates with unit delays, and flip-flops. It prints the outputs for each clock.");
  program.Option("netlist", netlist_file,
                 "A .bench file of ISCAS or ABC; with none, a three-bit counter");
  program.Option("vectors", vectors_file,
                 "A line of 0s and 1s for each clock, in the order of the INPUT lines");
  program.Option("clocks", clocks, "With no such file, how many vectors to draw", {1, 1e8});
  program.Option("block", block, "Gates in one LP; it changes only the speed", {1});
  program.OnSetup([&](const twcore::Config& config) {
    const logic::Netlist netlist =
        netlist_file.empty()
            ? logic::Netlist::Parse(kSample, "counter.bench")
            : logic::Netlist::Parse(twcore::ReadTextFile(netlist_file), netlist_file);
    const std::size_t inputs = netlist.inputs.size();
    stimulus.vectors =
        vectors_file.empty()
            ? logic::DrawVectors(clocks, inputs, config.seed)
            : logic::ParseVectors(twcore::ReadTextFile(vectors_file), vectors_file, inputs);
    stimulus.period = netlist.depth + 3;
    logic::Build(netlist, stimulus, block, plans, network);
  });
  return program.Run<logic::Network, logic::Changes, logic::Update>(
      argc, argv, [](const auto&, const twcore::Report&) {}, network);
}
