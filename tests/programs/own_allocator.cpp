// A host with its own operator new. With BYPASS in the environment, that does not call malloc.
#include <array>
#include <cstdlib>
#include <list>

#include <twcore/twcore.hpp>

namespace {

alignas(16) std::array<char, 1 << 24> own_heap;
std::size_t used = 0;

bool Bypasses() { return std::getenv("BYPASS") != nullptr; }  // NOLINT(concurrency-mt-unsafe)

struct Collector {
  explicit Collector(twcore::Context& sim) { sim.ScheduleNewEvent(sim.Me(), 0, 0); }
  void ProcessEvent(twcore::Context& sim, int) {
    times.push_back(sim.Now());
    if (times.size() > 5) times.pop_front();
    const twcore::LpId to = sim.Random().Below(sim.LpCount());
    sim.ScheduleNewEvent(to, sim.Now() + sim.Random().Exponential(1) + times.front() / 100, 0);
  }

  std::list<double> times;
};

}  // namespace

[[gnu::noinline]] void* operator new(std::size_t size) {
  return Bypasses() ? &own_heap.at(std::exchange(used, used + (size + 15) / 16 * 16))
                    : std::malloc(size);
}
[[gnu::noinline]] void operator delete(void* block) noexcept {
  if (!Bypasses()) std::free(block);
}
void operator delete(void* block, std::size_t) noexcept { operator delete(block); }

int main(int argc, char** argv) { return twcore::Main<Collector, int>(argc, argv); }
