// A circuit in the .bench format of the ISCAS benchmarks, and its input vectors.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace logic {

enum class Kind : std::uint8_t { kInput, kFlipFlop, kAnd, kOr, kXor, kLut };

// The outputs of all the LUTs, each for every combination of its inputs.
using TruthTables = std::vector<bool>;

inline constexpr unsigned kMostLutInputs = 16;
inline constexpr unsigned kWireBits = 27;  // of a wire's number

// What a gate makes of its inputs. Each kind depends only on a sum: an input that is 1 adds 1 to
// it, or 2^k if it is a LUT's input number k.
struct Function {
  bool Of(unsigned ones, const TruthTables& tables) const {
    if (kind == Kind::kLut) return tables[table_start + ones];
    return inverts != (kind == Kind::kAnd  ? ones == inputs
                       : kind == Kind::kOr ? ones != 0
                                           : ones % 2 != 0);
  }

  Kind kind = Kind::kInput;
  bool inverts = false;
  unsigned inputs = 0;
  unsigned table_start = 0;
};

// A wire, and what drives it.
struct Wire {
  bool IsGate() const { return function.kind > Kind::kFlipFlop; }

  Function function;
  std::vector<unsigned> sources;
};

struct Netlist {
  // Throws ConfigError with `file`, the line and the cause.
  static Netlist Parse(std::string_view text, const std::string& file);

  std::vector<Wire> wires;
  TruthTables tables;
  std::vector<unsigned> inputs;
  std::vector<unsigned> outputs;
  std::vector<unsigned> gates;  // each after those that it depends on
  unsigned depth = 0;           // the most gates that a signal passes in one clock
};

// A line of '0' and '1' for each clock. Throws ConfigError as Netlist::Parse does.
std::vector<std::string> ParseVectors(std::string_view text, const std::string& file,
                                      std::size_t inputs);

}  // namespace logic
