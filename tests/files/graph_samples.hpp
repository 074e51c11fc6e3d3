// Graphs as text, for the tests of the readers and for their fuzz target.
#pragma once

#include <algorithm>
#include <cmath>
#include <sstream>
#include <string>

#include <twcore/core/error.hpp>
#include <twcore/graph.hpp>
#include <twcore/table.hpp>

namespace twcore::test {

// Such as "a>b:2 b>c:1 ", with weights only if the file has any.
inline std::string EdgesText(const Graph& graph) {
  std::ostringstream text;
  for (const Graph::Edge& edge : graph.Edges()) {
    text << graph.Name(edge.from) << '>' << graph.Name(edge.to);
    if (graph.HasWeights()) text << ':' << edge.weight;
    text << ' ';
  }
  return text.str();
}

struct Verdict {
  bool is_read = false;
  std::string fault = {};  // a promise that the reader broke
};

// Any text gives a sound graph, or a ConfigError with a line.
inline Verdict JudgeAsGraph(std::string_view text, Graph::ReadOptions options) {
  options.on_doubt = [](const std::string&) {};
  try {
    const Graph graph = Graph::Parse(text, "text", options);
    const bool is_sound = std::ranges::all_of(graph.Edges(), [&](const Graph::Edge& edge) {
      return std::max(edge.from, edge.to) < graph.NodeCount() && std::isfinite(edge.weight);
    });
    return {true, is_sound && graph.NodeCount() > 0 ? "" : "the graph is not sound"};
  } catch (const ConfigError& error) {
    const std::string message = error.what();
    return {false,
            message.starts_with("text:") && message[5] >= '1' && message[5] <= '9' ? "" : message};
  }
}

inline Verdict JudgeAsTable(std::string_view text) {
  try {
    const twcore::Table table = twcore::Table::Parse(std::string(text), "text");
    const std::size_t last = table.ColumnNames().size() - 1;
    const bool is_sound =
        table.Texts(0).size() == table.RowCount() && table.Numbers(last).size() == table.RowCount();
    return {true, is_sound ? "" : "the table is not sound"};
  } catch (const ConfigError& error) {
    const std::string message = error.what();
    return {false, message.starts_with("text:") ? "" : message};
  }
}

}  // namespace twcore::test
