#include "platform/graph_partitioner.hpp"

#if defined(TWCORE_HAS_METIS)

#include <metis.h>

#include <array>
#include <csignal>
#include <cstdlib>
#include <mutex>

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

  MetisManners(const MetisManners&) = delete;
  MetisManners& operator=(const MetisManners&) = delete;

 private:
  alignas(std::int32_t) std::array<char, 128> random_{};
  char* random_before_;
  sigset_t mask_{};
  struct sigaction on_term_ {};
  struct sigaction on_abort_ {};
};

}  // namespace

std::vector<std::int32_t> PartitionGraph(const WeightedGraph& graph, unsigned parts) {
  // Its integers may be wider than ours.
  std::vector<idx_t> starts(graph.starts.begin(), graph.starts.end());
  std::vector<idx_t> neighbours(graph.neighbours.begin(), graph.neighbours.end());
  std::vector<idx_t> edge_weights(graph.edge_weights.begin(), graph.edge_weights.end());
  std::vector<idx_t> vertex_weights;
  for (const std::int32_t load : graph.loads) {
    vertex_weights.insert(vertex_weights.end(), {1, load});
  }
  auto vertices = static_cast<idx_t>(graph.loads.size());
  auto count = static_cast<idx_t>(parts);
  idx_t constraints = 2;
  idx_t cut = 0;
  std::array<real_t, 2> imbalances{1.005F, 1.1F};
  std::vector<idx_t> part_of(graph.loads.size());

  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  const MetisManners manners;
  const int status = METIS_PartGraphRecursive(
      &vertices, &constraints, starts.data(), neighbours.data(), vertex_weights.data(), nullptr,
      edge_weights.data(), &count, nullptr, imbalances.data(), nullptr, &cut, part_of.data());
  if (status != METIS_OK) return {};
  return {part_of.begin(), part_of.end()};
}

}  // namespace twcore

#else

namespace twcore {

std::vector<std::int32_t> PartitionGraph(const WeightedGraph&, unsigned) { return {}; }

}  // namespace twcore

#endif
