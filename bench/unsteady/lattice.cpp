// A time-stepped forest fire on a torus, one LP per cell, so that every event ties with thousands.
// usage: lattice [SIDE STEPS]
#include <array>

#include "../applications/harness.hpp"

namespace {

struct Step {};
struct Heat {
  float amount;
};

struct Cell {
  Cell(auto& sim, std::uint32_t cells_per_side) : random(sim.Me()), side(cells_per_side) {
    sim.ScheduleNewEvent(sim.Me(), 1, Step{});
  }

  void ProcessEvent(auto& sim, const Step&) {
    fuel += 0.02F;
    if (fuel * (heat + (random() % 50 == 0 ? 1.0F : 0.0F)) > 0.2F) Burn(sim);
    heat /= 2;
    sim.ScheduleNewEvent(sim.Me(), sim.Now() + 1, Step{});
  }
  void ProcessEvent(auto&, const Heat& arriving) { heat += arriving.amount; }

  void Burn(auto& sim) {
    const std::uint64_t cells = sim.LpCount();
    for (const std::uint64_t offset :
         std::array<std::uint64_t, 4>{1, cells - 1, side, cells - side}) {
      sim.ScheduleNewEvent((sim.Me() + offset) % cells, sim.Now(), Heat{fuel * 2});
    }
    fuel = 0;
    ++fires;
  }
  void AddTo(Digest& digest) const { digest.AddReal(fires + heat); }

  SplitMix random;
  std::uint32_t side;
  float fires = 0;
  float fuel = 0.2F;
  float heat = 0;
};

}  // namespace

int main(int argc, char** argv) {
  const auto side = static_cast<std::uint32_t>(Argument(argc, argv, 1, 384));
  return RunModel<Cell, Step, Heat>(side * side, Argument(argc, argv, 2, 40), side);
}
