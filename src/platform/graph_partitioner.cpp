#include "platform/graph_partitioner.hpp"

#if defined(TWCORE_HAS_METIS)

#include <metis.h>

#include <array>
#include <csignal>
#include <cstdlib>
#include <mutex>
#include <numeric>

namespace twcore {
namespace {

// METIS seeds rand(), and takes two signals, whose handlers it puts back without their flags. The
// host must notice neither.
class MetisManners {
 public:
  MetisManners() : random_before_(initstate(1, random_.data(), random_.size())) {
    sigset_t taken;
    sigemptyset(&taken);
    sigaddset(&taken, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &taken, &mask_);
    sigaction(SIGTERM, nullptr, &on_term_);
    sigaction(SIGABRT, nullptr, &on_abort_);
  }

  ~MetisManners() {
    sigaction(SIGTERM, &on_term_, nullptr);
    sigaction(SIGABRT, &on_abort_, nullptr);
    pthread_sigmask(SIG_SETMASK, &mask_, nullptr);
    setstate(random_before_);  // NOLINT(concurrency-mt-unsafe): under the lock
  }

  MetisManners(MetisManners&&) = delete;

 private:
  alignas(std::int32_t) std::array<char, 128> random_{};
  char* random_before_;
  sigset_t mask_{};
  struct sigaction on_term_ {};
  struct sigaction on_abort_ {};
};

// METIS can halve again and again by itself, but prints on stdout if a half comes out empty, as
// around a hub. So it is asked for one halving at a time.
class RecursiveBisection {
 public:
  explicit RecursiveBisection(const WeightedGraph& graph)
      : graph_(graph), part_of_(graph.loads.size()), place_of_(graph.loads.size()) {}

  // Shares the `vertices`, which are all those of part `first`, among that and the next parts.
  // False if METIS fails.
  bool Divide(const std::vector<std::int32_t>& vertices, unsigned first, unsigned parts) {
    if (parts < 2 || vertices.size() < 2) return true;
    const unsigned lower_parts = parts / 2;
    const std::vector<idx_t> sides =
        Halve(vertices, static_cast<real_t>(lower_parts) / static_cast<real_t>(parts));
    if (sides.empty()) return false;
    std::array<std::vector<std::int32_t>, 2> halves;
    for (std::size_t at = 0; at < vertices.size(); ++at) halves[sides[at]].push_back(vertices[at]);
    for (const std::int32_t vertex : halves[1]) {
      part_of_[vertex] = static_cast<std::int32_t>(first + lower_parts);
    }
    return Divide(halves[0], first, lower_parts) &&
           Divide(halves[1], first + lower_parts, parts - lower_parts);
  }

  std::vector<std::int32_t> TakeParts() { return std::move(part_of_); }

 private:
  // 0 or 1 for each vertex, with about `share` of them on side 0. Empty if METIS fails.
  std::vector<idx_t> Halve(const std::vector<std::int32_t>& vertices, real_t share) {
    idx_t count = 0;
    for (const std::int32_t vertex : vertices) place_of_[vertex] = count++;
    std::vector<idx_t> starts{0};
    std::vector<idx_t> neighbours;
    std::vector<idx_t> edge_weights;
    std::vector<idx_t> vertex_weights;
    for (const std::int32_t vertex : vertices) {
      for (std::int32_t at = graph_.starts[vertex]; at < graph_.starts[vertex + 1]; ++at) {
        if (part_of_[graph_.neighbours[at]] != part_of_[vertex]) continue;
        neighbours.push_back(place_of_[graph_.neighbours[at]]);
        edge_weights.push_back(graph_.edge_weights[at]);
      }
      starts.push_back(static_cast<idx_t>(neighbours.size()));
      vertex_weights.insert(vertex_weights.end(), {1, graph_.loads[vertex]});
    }
    // METIS takes a null pointer for an array that it must make itself.
    neighbours.push_back(0);
    edge_weights.push_back(0);
    idx_t constraints = 2;
    idx_t halves = 2;
    idx_t cut = 0;
    std::array<real_t, 4> shares{share, share, 1 - share, 1 - share};
    std::array<real_t, 2> imbalances{1.005F, 1.1F};
    std::vector<idx_t> sides(vertices.size());
    const int status =
        METIS_PartGraphRecursive(&count, &constraints, starts.data(), neighbours.data(),
                                 vertex_weights.data(), nullptr, edge_weights.data(), &halves,
                                 shares.data(), imbalances.data(), nullptr, &cut, sides.data());
    return status == METIS_OK ? sides : std::vector<idx_t>();
  }

  const WeightedGraph& graph_;
  std::vector<std::int32_t> part_of_;
  std::vector<idx_t> place_of_;  // among the vertices that are being halved
};

}  // namespace

std::vector<std::int32_t> PartitionGraph(const WeightedGraph& graph, unsigned parts) {
  std::vector<std::int32_t> vertices(graph.loads.size());
  std::iota(vertices.begin(), vertices.end(), 0);
  RecursiveBisection bisection(graph);
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  const MetisManners manners;
  return bisection.Divide(vertices, 0, parts) ? bisection.TakeParts() : std::vector<std::int32_t>();
}

}  // namespace twcore

#else

namespace twcore {

std::vector<std::int32_t> PartitionGraph(const WeightedGraph&, unsigned) { return {}; }

}  // namespace twcore

#endif
