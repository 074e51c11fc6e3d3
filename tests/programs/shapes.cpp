// Models of extreme shapes, for tests of time and memory: --shape NAME --size N.
#include <chrono>
#include <cstdlib>
#include <forward_list>
#include <iostream>
#include <thread>
#include <vector>

#include <twcore/twcore.hpp>

namespace {

using twcore::Context;

struct Parameters {
  std::string shape;
  std::uint64_t size = 0;
};

enum class Shape {
  kRace,
  kGrow,
  kFlood,
  kPayload,
  kBlock,
  kHold,
  kBacklog,
  kChain,
  kRearm,
  kDrained
};

const std::vector<std::string> kNames{"race", "grow",    "flood", "payload", "block",
                                      "hold", "backlog", "chain", "rearm",   "drained"};

struct Step {
  std::uint64_t count;
};

class Node {
 public:
  Node(Context& sim, const Parameters& parameters)
      : shape_(static_cast<Shape>(std::ranges::find(kNames, parameters.shape) - kNames.begin())),
        size_(parameters.size) {
    if (shape_ == Shape::kDrained && sim.Me() == 0) FillAndDrain(size_);
    const bool active = shape_ == Shape::kHold
                            ? sim.Me() < size_
                            : sim.Me() == 0 || shape_ == Shape::kRace || shape_ == Shape::kDrained;
    const std::uint64_t events = shape_ == Shape::kBacklog ? size_ : 1;
    for (std::uint64_t i = 0; active && i < events; ++i) {
      sim.ScheduleNewEvent(sim.Me(), sim.Random().Uniform(), Step{0});
    }
  }

  void ProcessEvent(Context& sim, const Step& step) {
    sum_ = sum_ * 31 + step.count + sim.Payload().size();
    if (!sim.Payload().empty()) sum_ += std::to_integer<std::uint64_t>(sim.Payload().back());
    const Step next{step.count + 1};
    const twcore::LpId other = (sim.Me() + 1) % sim.LpCount();
    switch (shape_) {
      case Shape::kRace:  // LP 0 holds GVT up while the others run ahead
        if (sim.Me() == 0) return std::this_thread::sleep_for(std::chrono::seconds(2));
        return Send(sim, sim.Me(), sim.Now() + 1, next, size_);
      case Shape::kGrow:
        blocks_.emplace_back(size_);
        return Send(sim, sim.Me(), sim.Now() + 1, next, 0);
      case Shape::kFlood:
        Send(sim, other, 1e12, next, size_);
        return Send(sim, sim.Me(), sim.Now() + 1, next, 0);
      case Shape::kPayload:
        return Send(sim, other, sim.Now() + 1, next, step.count % 2 == 0 ? size_ : 0);
      case Shape::kBlock:
        if (blocks_.empty()) blocks_.emplace_back(size_);
        sum_ += ++blocks_[0][size_ - 1 - step.count % 2];
        return Send(sim, sim.Me(), sim.Now() + 1, next, 0);
      case Shape::kHold:
      case Shape::kDrained:
        return Send(sim, sim.Random().Below(sim.LpCount()), sim.Now() + sim.Random().Exponential(1),
                    next, 0);
      case Shape::kBacklog:
        return;
      case Shape::kChain:  // at this time, the delay rounds to zero
        if (step.count >= size_) return;
        return Send(sim, step.count % 100 == 0 ? other : sim.Me(), std::max(sim.Now(), 1e20) + 1,
                    next, 0);
      case Shape::kRearm:
        sim.Cancel(timeout_);
        timeout_ = sim.ScheduleTimer(sim.Now() + 1e9, next);
        return Send(sim, sim.Me(), sim.Now() + 1, next, 0);
    }
  }

  std::uint64_t Measure(const twcore::Snapshot&) const { return sum_; }

 private:
  static void FillAndDrain(std::size_t nodes) {
    const std::forward_list<char> list(nodes);
    asm volatile("" : : "r"(&list) : "memory");  // or the compiler may leave it out
  }

  static void Send(Context& sim, twcore::LpId to, twcore::Time when, const Step& step,
                   std::size_t bytes) {
    static const std::vector<char> filler(1 << 24, 1);
    sim.ScheduleNewEvent(to, when, step, std::span(filler).first(bytes));
  }

  Shape shape_;
  std::uint64_t size_;
  std::uint64_t sum_ = 0;
  twcore::Timer timeout_;
  std::vector<std::vector<unsigned char>> blocks_;
};

}  // namespace

int main(int argc, char** argv) {
  Parameters parameters{kNames[0]};
  twcore::Program program;
  program.Option("shape", parameters.shape, "The model", kNames);
  program.Option("size", parameters.size, "Its bytes or events");
  const auto print = [](auto& simulation, const twcore::Report& report) {
    twcore::Program::PrintResult(report);
    std::cout << "sum: " << simulation.Total() << '\n';
  };
  return program.Run<Node, Step>(argc, argv, print, parameters);
}
