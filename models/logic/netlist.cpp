#include "netlist.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <unordered_map>

#include <twcore/core/error.hpp>

namespace logic {
namespace {

[[noreturn]] void Refuse(const std::string& file, std::size_t line, const std::string& cause) {
  throw twcore::ConfigError(fmt::format("{}:{}: {}", file, line, cause));
}

// Calls visit(number, line) for each line.
template <class Visit>
void ForEachLine(std::string_view text, Visit visit) {
  for (std::size_t number = 1; !text.empty(); ++number) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    visit(number, line);
  }
}

// The names in a line, and its shape, where n stands for a name: "n=n(n,n)".
struct Statement {
  explicit Statement(std::string_view line) {
    for (std::size_t at = 0; (at = line.find_first_not_of(" \t", at)) != std::string_view::npos;) {
      const std::size_t end = std::min(line.find_first_of(" \t=(),", at), line.size());
      shape += end == at ? line[at] : 'n';
      if (end != at) names.push_back(line.substr(at, end - at));
      at = std::max(end, at + 1);
    }
  }

  bool IsAssignment() const {
    std::string expected = names.size() > 2 ? "n=n(n" : "n=n";
    for (std::size_t source = 3; source < names.size(); ++source) expected += ",n";
    return shape == (names.size() > 2 ? expected + ')' : expected);
  }

  std::string shape;
  std::vector<std::string_view> names;
};

std::string Uppercase(std::string_view word) {
  std::string upper(word);
  for (char& letter : upper) {
    letter = static_cast<char>(std::toupper(static_cast<unsigned char>(letter)));
  }
  return upper;
}

struct GateType {
  std::string_view name;
  Kind kind;
  bool inverts;
  int inputs;  // -1 for one or more
};

constexpr std::array<GateType, 15> kGateTypes{{{"AND", Kind::kAnd, false, -1},
                                               {"NAND", Kind::kAnd, true, -1},
                                               {"OR", Kind::kOr, false, -1},
                                               {"NOR", Kind::kOr, true, -1},
                                               {"XOR", Kind::kXor, false, -1},
                                               {"XNOR", Kind::kXor, true, -1},
                                               {"NOT", Kind::kOr, true, 1},
                                               {"INV", Kind::kOr, true, 1},
                                               {"BUF", Kind::kOr, false, 1},
                                               {"BUFF", Kind::kOr, false, 1},
                                               {"DFF", Kind::kFlipFlop, false, 1},
                                               {"DFFRSE", Kind::kFlipFlop, false, 1},
                                               {"LUT", Kind::kLut, false, -1},
                                               {"GND", Kind::kOr, false, 0},
                                               {"VDD", Kind::kOr, true, 0}}};

constexpr std::string_view kHexDigits = "0123456789ABCDEF";

// Such as #DIV/0! or #N/A at the start of `text`, which would pass for a comment. Else empty.
std::string_view SpreadsheetErrorAt(std::string_view text) {
  const std::string_view word = text.substr(0, text.find_first_of(" \t,;\""));
  const bool is_error =
      word.size() > 2 && Uppercase(word) == word &&
      (word.ends_with('!') || word.ends_with('?') || word.starts_with("#N/") || word == "#NV");
  return is_error ? word : std::string_view();
}

class Parser {
 public:
  explicit Parser(const std::string& file) : file_(file) {}

  void Read(std::size_t line, std::string_view text) {
    line_ = line;
    Statement statement(text);
    if (statement.shape.empty()) return;
    const std::string keyword = statement.shape == "n(n)" ? Uppercase(statement.names[0]) : "";
    if (keyword == "INPUT") return netlist_.inputs.push_back(Define(statement.names[1], {}));
    if (keyword == "OUTPUT") return netlist_.outputs.push_back(Use(statement.names[1]));
    std::string_view table;  // as in y = LUT 0x8 (a, b)
    if (statement.shape.starts_with("n=nn(") && Uppercase(statement.names[1]) == "LUT") {
      table = statement.names[2];
      statement.names.erase(statement.names.begin() + 2);
      statement.shape.erase(2, 1);
    }
    if (statement.shape == "n=n(n,n,n,n,n)" && Uppercase(statement.names[1]) == "DFFRSE") {
      DropFlipFlopControls(statement);
    }
    if (!statement.IsAssignment()) {
      Refuse(file_, line,
             fmt::format("expected INPUT(wire), OUTPUT(wire) or wire = GATE(wire, ...), not '{}'",
                         text.substr(0, 60)));
    }
    const auto* type =
        std::ranges::find(kGateTypes, Uppercase(statement.names[1]), &GateType::name);
    if (type == kGateTypes.end()) {
      Refuse(
          file_, line,
          fmt::format(
              "there is no gate {}; there are AND, NAND, OR, NOR, XOR, XNOR, NOT, BUFF, LUT, DFF "
              "and DFFRSE",
              statement.names[1]));
    }
    const auto count = static_cast<unsigned>(statement.names.size() - 2);
    if (type->inputs < 0 ? count == 0 : count != static_cast<unsigned>(type->inputs)) {
      Refuse(file_, line,
             fmt::format("the {} of wire {} cannot have {} inputs", type->name, statement.names[0],
                         count));
    }
    Wire wire{{type->kind, type->inverts, count}, {}};
    if (type->kind == Kind::kLut) wire.function.table_start = AddTable(table, count);
    for (std::size_t at = 2; at < statement.names.size(); ++at) {
      wire.sources.push_back(Use(statement.names[at]));
    }
    Define(statement.names[0], std::move(wire));
  }

  Netlist Finish() {
    for (const Mention& wire : mentions_) {
      if (!wire.is_defined) {
        Refuse(file_, wire.line, fmt::format("the wire {} is used but never defined", wire.name));
      }
    }
    if (netlist_.outputs.empty()) Refuse(file_, line_, "the circuit has no OUTPUT");
    SortGates();
    return std::move(netlist_);
  }

 private:
  struct Mention {
    std::string_view name;
    std::size_t line;  // of its definition, or else its first use
    bool is_defined = false;
  };

  // ABC ties the reset, the set and the other controls to gnd, which leaves a plain DFF.
  void DropFlipFlopControls(Statement& statement) const {
    for (std::size_t at = 3; at < statement.names.size(); ++at) {
      if (Uppercase(statement.names[at]) == "GND") continue;
      Refuse(file_, line_,
             fmt::format("a DFFRSE must have gnd for each input but its first, not {}",
                         statement.names[at]));
    }
    statement.names.resize(3);
    statement.shape = "n=n(n)";
  }

  // Bit k of the number is the output when the inputs spell k, with the first as the lowest bit.
  unsigned AddTable(std::string_view number, unsigned inputs) {
    if (inputs > kMostLutInputs) {
      Refuse(file_, line_, fmt::format("a LUT may have {} inputs, not {}", kMostLutInputs, inputs));
    }
    const std::string hex = Uppercase(number);
    if (!hex.starts_with("0X") || hex.size() == 2 ||
        hex.find_first_not_of(kHexDigits, 2) != std::string::npos) {
      Refuse(file_, line_, "a LUT needs its table in hexadecimal, as in y = LUT 0x8 (a, b)");
    }
    const std::size_t start = netlist_.tables.size();
    const std::size_t rows = std::size_t{1} << inputs;
    if (start + rows > ~0U) Refuse(file_, line_, "the LUTs' tables may have 2^32 bits in all");
    netlist_.tables.resize(start + rows);
    for (std::size_t bit = 0; bit < 4 * (hex.size() - 2); ++bit) {
      if ((kHexDigits.find(hex[hex.size() - 1 - bit / 4]) >> bit % 4 & 1) == 0) continue;
      if (bit >= rows) {
        Refuse(file_, line_,
               fmt::format("the table {} is too long for a LUT of {} inputs", number.substr(0, 60),
                           inputs));
      }
      netlist_.tables[start + bit] = true;
    }
    return static_cast<unsigned>(start);
  }

  unsigned Use(std::string_view name) {
    if (numbers_.size() >> kWireBits != 0) Refuse(file_, line_, "a circuit may have 2^27 wires");
    const auto [place, is_new] = numbers_.try_emplace(name, static_cast<unsigned>(numbers_.size()));
    if (is_new) mentions_.push_back({name, line_}), netlist_.wires.emplace_back();
    return place->second;
  }

  unsigned Define(std::string_view name, Wire wire) {
    const unsigned number = Use(name);
    if (mentions_[number].is_defined) {
      Refuse(
          file_, line_,
          fmt::format("the wire {} is already defined, on line {}", name, mentions_[number].line));
    }
    mentions_[number] = {name, line_, true};
    netlist_.wires[number] = std::move(wire);
    return number;
  }

  // Depth first, with a stack of its own, since a chain of gates may be very long.
  void SortGates() {
    constexpr unsigned kUnseen = ~0U;
    constexpr unsigned kOnPath = ~1U;
    const std::vector<Wire>& wires = netlist_.wires;
    std::vector<unsigned> depths;
    depths.reserve(wires.size());
    for (const Wire& wire : wires) depths.push_back(wire.IsGate() ? kUnseen : 0);
    std::vector<std::pair<unsigned, std::size_t>>
        path;  // gates, and how many sources each has done
    for (unsigned start = 0; start < wires.size(); ++start) {
      if (depths[start] == kUnseen) path.emplace_back(start, 0);
      while (!path.empty()) {
        const auto [gate, done] = path.back();
        depths[gate] = kOnPath;
        if (done < wires[gate].sources.size()) {
          const unsigned source = wires[gate].sources[path.back().second++];
          if (depths[source] == kOnPath) RefuseLoop(path, source);
          if (depths[source] == kUnseen) path.emplace_back(source, 0);
          continue;
        }
        depths[gate] = 1;
        for (const unsigned source : wires[gate].sources) {
          depths[gate] = std::max(depths[gate], depths[source] + 1);
        }
        netlist_.depth = std::max(netlist_.depth, depths[gate]);
        netlist_.gates.push_back(gate);
        path.pop_back();
      }
    }
  }

  [[noreturn]] void RefuseLoop(const std::vector<std::pair<unsigned, std::size_t>>& path,
                               unsigned first) const {
    constexpr std::size_t kMostLetters = 200;
    std::string names(mentions_[first].name);
    for (auto step = path.rbegin(); step->first != first; ++step) {
      if (names.size() < kMostLetters) {
        names += fmt::format(" -> {}", mentions_[step->first].name);
      } else if (!names.ends_with("...")) {
        names += " -> ...";
      }
    }
    Refuse(
        file_, mentions_[first].line,
        fmt::format("gates form a loop with no flip-flop: {} -> {}", names, mentions_[first].name));
  }

  const std::string& file_;
  std::size_t line_ = 1;
  std::unordered_map<std::string_view, unsigned> numbers_;
  std::vector<Mention> mentions_;
  Netlist netlist_;
};

}  // namespace

Netlist Netlist::Parse(std::string_view text, const std::string& file) {
  Parser parser(file);
  ForEachLine(text, [&](std::size_t number, std::string_view line) {
    parser.Read(number, line.substr(0, line.find('#')));
  });
  return parser.Finish();
}

std::vector<std::string> ParseVectors(std::string_view text, const std::string& file,
                                      std::size_t inputs) {
  std::vector<std::string> vectors;
  ForEachLine(text, [&](std::size_t number, std::string_view line) {
    const std::size_t mark = std::min(line.find('#'), line.size());
    std::string bits(line.substr(0, mark));
    std::erase_if(bits, [](char letter) {
      return std::string_view(" \t,;\"").find(letter) != std::string_view::npos;
    });
    if (const std::string_view error = SpreadsheetErrorAt(line.substr(mark)); !error.empty()) {
      Refuse(file, number,
             fmt::format("bit {} of this vector is the spreadsheet's error {}", bits.size() + 1,
                         error));
    }
    if (bits.empty()) return;
    if (bits.find_first_not_of("01") != std::string::npos) {
      Refuse(file, number,
             fmt::format("a vector has only 0s and 1s, not '{}'; a comment starts with #",
                         line.substr(0, 60)));
    }
    if (bits.size() != inputs) {
      Refuse(file, number,
             fmt::format("this vector has {} bits, but the circuit has {} inputs", bits.size(),
                         inputs));
    }
    vectors.push_back(std::move(bits));
  });
  if (vectors.empty()) Refuse(file, 1, "the file has no vectors");
  return vectors;
}

}  // namespace logic
