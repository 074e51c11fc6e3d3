#include "schedule/link_order.hpp"

#include <algorithm>

#include "platform/graph_partitioner.hpp"

namespace twcore {
namespace {

// Partitioning takes a microsecond or two for each link, which many runs of a large network would
// not win back. A breadth-first search takes a twentieth of that.
constexpr std::size_t kMostLinksToPartition = std::size_t{1} << 17;

// Looking up where each LP is costs a little for every event, so a new order must cut clearly less.
constexpr double kLeastGain = 0.8;

// More parts keep the groups that move between workers together too, but take longer to find.
constexpr unsigned kPartsPerWorker = 4;

// From 8 for the least delay, down to 1 for a link that is eight times as long.
std::int32_t WeightOf(const detail::PortTable& ports, Time delay) {
  constexpr double kHeaviest = 8;
  if (delay <= ports.LeastDelay()) return static_cast<std::int32_t>(kHeaviest);
  return static_cast<std::int32_t>(std::max(kHeaviest * (ports.LeastDelay() / delay), 1.0));
}

std::vector<std::uint32_t> BreadthFirstOrder(const detail::PortTable& ports) {
  std::vector<std::uint32_t> order;
  order.reserve(ports.LpCount());
  std::vector<bool> is_listed(ports.LpCount());
  const auto list = [&](std::uint32_t lp) {
    if (!is_listed[lp]) order.push_back(lp);
    is_listed[lp] = true;
  };
  for (std::uint32_t start = 0, next = 0; start < ports.LpCount(); ++start) {
    for (list(start); next < order.size(); ++next) {
      for (const detail::PortTable::Port& port : ports.PortsOf(order[next])) list(port.peer);
    }
  }
  return order;
}

// Parts get as many LPs each, since workers start so, and as many ports, as a guess at their load.
WeightedGraph GraphOf(const detail::PortTable& ports) {
  WeightedGraph graph{.starts = {0}};
  std::vector<std::pair<std::int32_t, std::int32_t>> edges;
  for (LpId lp = 0; lp < ports.LpCount(); ++lp) {
    edges.clear();
    for (const detail::PortTable::Port& port : ports.PortsOf(lp)) {
      if (port.peer != lp) edges.emplace_back(port.peer, WeightOf(ports, port.delay));
    }
    std::ranges::sort(edges);
    for (std::size_t at = 0; at < edges.size(); ++at) {
      if (at == 0 || edges[at].first != edges[at - 1].first) {
        graph.neighbours.push_back(edges[at].first);
        graph.edge_weights.push_back(0);
      }
      graph.edge_weights.back() += edges[at].second;
    }
    graph.starts.push_back(static_cast<std::int32_t>(graph.neighbours.size()));
    graph.loads.push_back(static_cast<std::int32_t>(edges.size()) + 1);
  }
  return graph;
}

}  // namespace

std::uint64_t CutWeight(const detail::PortTable& ports, unsigned workers,
                        const std::vector<std::uint32_t>& order) {
  std::vector<std::uint32_t> owners(ports.LpCount());
  for (LpId at = 0; at < ports.LpCount(); ++at) {
    owners[order.empty() ? at : order[at]] =
        static_cast<std::uint32_t>(at * workers / ports.LpCount());
  }
  std::uint64_t weight = 0;
  for (LpId lp = 0; lp < ports.LpCount(); ++lp) {
    for (const detail::PortTable::Port& port : ports.PortsOf(lp)) {
      if (port.peer > lp && owners[port.peer] != owners[lp]) weight += WeightOf(ports, port.delay);
    }
  }
  return weight;
}

std::vector<std::uint32_t> OrderByLinks(const detail::PortTable& ports, unsigned workers,
                                        LpPlacement placement) {
  if (workers < 2 || placement == LpPlacement::kByNumbers || ports.LeastDelay() == kNever) {
    return {};
  }
  std::vector<std::uint32_t> order = BreadthFirstOrder(ports);
  // The partitioner sums the weights in 32 bits.
  constexpr std::size_t kMostLinksEver = std::size_t{1} << 26;
  if (ports.LinkCount() <=
      (placement == LpPlacement::kByLinks ? kMostLinksEver : kMostLinksToPartition)) {
    const LpId most_parts = ports.LpCount() / 4;
    const auto parts = static_cast<unsigned>(
        workers * kPartsPerWorker <= most_parts ? workers * kPartsPerWorker : workers);
    const std::vector<std::int32_t> part_of =
        parts <= most_parts ? PartitionGraph(GraphOf(ports), parts) : std::vector<std::int32_t>();
    if (!part_of.empty()) {
      std::ranges::stable_sort(order, {}, [&](std::uint32_t lp) { return part_of[lp]; });
    }
  }
  const bool is_worth_it = static_cast<double>(CutWeight(ports, workers, order)) <
                           kLeastGain * static_cast<double>(CutWeight(ports, workers, {}));
  return placement == LpPlacement::kByLinks || is_worth_it ? order : std::vector<std::uint32_t>();
}

}  // namespace twcore
