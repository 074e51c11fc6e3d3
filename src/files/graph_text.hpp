// What the readers of graph files have in common.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <twcore/graph.hpp>

#include "files/numbers.hpp"
#include "files/source_text.hpp"

namespace twcore {

struct GraphParts {
  std::vector<std::string> names;
  std::vector<Graph::Edge> edges;
  bool has_weights = false;
};

GraphParts ReadEdgeList(const SourceText& file);
GraphParts ReadGraphMl(const SourceText& file);

}  // namespace twcore
