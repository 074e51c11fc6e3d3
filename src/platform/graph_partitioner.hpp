#pragma once

#include <cstdint>
#include <vector>

namespace twcore {

// Undirected, with each edge listed at both ends, and no loops or parallel edges.
struct WeightedGraph {
  std::vector<std::int32_t> starts;  // in `neighbours`, for each vertex and for the end
  std::vector<std::int32_t> neighbours = {};
  std::vector<std::int32_t> edge_weights = {};
  std::vector<std::int32_t> loads = {};  // of each vertex
};

// The part of each vertex, by METIS. Parts have about as many vertices and as much load. They come
// from halving again and again, so those with close numbers are close in the graph too. Empty if
// twcore was built without METIS, or that fails.
std::vector<std::int32_t> PartitionGraph(const WeightedGraph& graph, unsigned parts);

}  // namespace twcore
