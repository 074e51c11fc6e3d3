// What the readers of graph files have in common.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <twcore/graph.hpp>

namespace twcore {

struct GraphParts {
  std::vector<std::string> names;
  std::vector<Graph::Edge> edges;
  bool has_weights = false;
};

// A file's text, for errors that point into it.
struct GraphText {
  std::size_t LineAt(const char* place) const;

  // Throws a ConfigError that starts with the name and the line.
  [[noreturn]] void Refuse(const char* place, const std::string& cause) const;

  std::string_view text;
  const std::string& name;
};

GraphParts ReadEdgeList(const GraphText& file);
GraphParts ReadGraphMl(const GraphText& file);

// Digits, which may be followed by a point or a comma and zeros, as a table of floats has them.
std::optional<std::uint64_t> ReadNodeNumber(std::string_view text);

// A finite number, with a decimal point or a decimal comma.
std::optional<double> ReadWeight(std::string_view text);

// The start of `text` in quotes, for a message.
std::string Quoted(std::string_view text);

}  // namespace twcore
