// Nodes that a file calls by number.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "files/graphs/graph_file.hpp"

namespace twcore {

// These throw ConfigError. `word` is part of the file's text, and `what` is as in "the count of
// edges".
std::uint64_t ReadCount(const SourceText& file, std::string_view word, const char* what);
double ReadEdgeWeight(const SourceText& file, std::string_view word);

// Refuses more than the limits allow. A few bytes must not be able to ask for gigabytes.
std::uint32_t RequireNodeCount(const SourceText& file, const char* place, std::uint64_t nodes);
std::uint32_t ReadNodeCount(const SourceText& file, std::string_view word);  // 1 or more
std::uint64_t ReadEdgeCount(const SourceText& file, std::string_view word);

// The place from 0 of a node among the `count` that are numbered from `first`.
std::uint32_t ReadNodeIndex(const SourceText& file, std::string_view word, std::uint64_t count,
                            std::uint64_t first = 1);

std::vector<std::string> NumberNames(std::uint32_t count, std::uint64_t first = 1);

// Makes the nodes from the numbers at the ends of the edges, two for each.
void SetNodesByNumber(GraphParts& graph, std::vector<std::uint64_t> ends);

// If every name is a number, puts the nodes in their order.
void SortNodesByNumber(GraphParts& graph);

// Gives the nodes other names, unless one of those is empty or two are the same.
void RenameIfDistinct(GraphParts& graph, std::vector<std::string> labels);

}  // namespace twcore
