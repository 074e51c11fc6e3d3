// Leaky integrate-and-fire neurons, wired at random, whose activity comes in avalanches. One spike
// sends a hundred events. usage: spikes [NEURONS MILLISECONDS]
#include <cmath>
#include <random>
#include <vector>

#include "../applications/harness.hpp"

namespace {

struct Noise {};
struct Spike {
  float weight;
};

struct Synapse {
  std::uint32_t target;
  float weight;
  float delay;
};

struct Neuron {
  explicit Neuron(auto& sim) : random(sim.Me()), synapses(100) {
    const float weight = sim.Me() % 5 == 0 ? -0.25F : 0.1F;
    for (Synapse& synapse : synapses) {
      synapse = {static_cast<std::uint32_t>(random() % sim.LpCount()), weight,
                 std::uniform_real_distribution<float>(0.1F, 3)(random)};
    }
    ProcessEvent(sim, Noise{});
  }

  void ProcessEvent(auto& sim, const Noise&) {
    Excite(sim, 0.4F);
    sim.ScheduleNewEvent(sim.Me(), sim.Now() + std::exponential_distribution<>(0.03)(random),
                         Noise{});
  }
  void ProcessEvent(auto& sim, const Spike& spike) { Excite(sim, spike.weight); }

  void Excite(auto& sim, float weight) {
    if (sim.Now() < updated) return;
    potential = potential * std::exp((updated - sim.Now()) / 20) + weight;
    updated = sim.Now();
    if (potential < 1) return;
    potential = 0;
    updated += 25;  // it is refractory until then
    ++spikes;
    for (const Synapse& synapse : synapses) {
      sim.ScheduleNewEvent(synapse.target, sim.Now() + synapse.delay, Spike{synapse.weight});
    }
  }
  void AddTo(Digest& digest) const { digest.AddReal(potential + spikes); }

  SplitMix random;
  double potential = 0;
  double updated = 0;
  std::uint32_t spikes = 0;
  std::vector<Synapse> synapses;
};

}  // namespace

int main(int argc, char** argv) {
  return RunModel<Neuron, Noise, Spike>(static_cast<std::uint32_t>(Argument(argc, argv, 1, 20'000)),
                                        Argument(argc, argv, 2, 200));
}
