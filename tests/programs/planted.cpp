// The model of docs/debugging.md: depots pass orders on, and have the bug that --bug names.
#undef NDEBUG
#include <cassert>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <string>
#include <vector>

#include <twcore/twcore.hpp>

volatile int orders_taken = 0;

struct Order {};

template <int Least, int Most>
struct Delivery {};

struct Plan {
  std::string bug = "none";
  std::string place = "event";
};

// Its padding is never initialised, which is lawful.
struct Receipt {
  char kind;
  double time;
};

[[gnu::noinline]] void Sign(Receipt& receipt, double time) {
  Receipt fresh;
  fresh.kind = 'r';
  fresh.time = time;
  asm volatile("" : : "r"(&fresh) : "memory");
  std::memcpy(&receipt, &fresh, sizeof(fresh));
}

struct Customer {
  volatile int orders = 0;
};

[[gnu::noinline]] int Descend(int depth) {
  const volatile int here = depth;
  return depth < 0 ? 0 : Descend(depth + 1) + here;
}

struct Depot {
  Depot(twcore::Context& sim, const Plan& given) : plan(given), me(sim.Me()) {
    sim.ScheduleNewEvent(me, sim.Random().Uniform(), Order{});
    Visit("constructor");
  }
  ~Depot() {
    Visit("destructor");
    std::free(label);
  }

  void ProcessEvent(twcore::Context& sim, const Order&) {
    --stock[sim.Random().Below(stock.size())];
    if (plan.bug == "race") orders_taken = orders_taken + 1;
    former = customer.get();
    customer = std::make_unique<Customer>();
    label_bytes = 16 * (1 + sim.Random().Below(4));
    label = static_cast<char*>(std::realloc(label, label_bytes));
    std::memset(label, 'x', label_bytes);
    sim.ScheduleNewEvent(sim.Random().Below(sim.LpCount()), sim.Now() + 1, Delivery<1, 9>{});
  }

  void ProcessEvent(twcore::Context& sim, const Delivery<1, 9>&) {
    Sign(receipt, sim.Now());
    ++stock[sim.Random().Below(stock.size())];
    sim.ScheduleNewEvent(me, sim.Now() + sim.Random().Exponential(1), Order{});
    if (sim.Now() > 20) Visit("event");
  }

  bool OnGVT(const twcore::Snapshot&) const { return Visit("snapshot"), false; }
  int Measure(const twcore::Snapshot&) const { return Visit("measure"), stock[0]; }

  void Visit(const char* place) const {
    if (me == 5 && plan.place == place) Misbehave();
  }

  // NOLINTBEGIN(concurrency-mt-unsafe)
  [[gnu::always_inline]] void Misbehave() const {
    const std::string& bug = plan.bug;
    if (bug == "overrun") label[label_bytes] = 0;
    if (bug == "underrun") label[-1] = 0;
    if (bug == "stale") former->orders = 1;
    if (bug == "null") supplier->orders = 1;
    if (bug == "call") on_empty();
    if (bug == "assert") assert(stock.empty());
    if (bug == "abort") std::abort();
    if (bug == "exit") std::exit(3);
    if (bug == "recursion") label[0] = static_cast<char>(Descend(0));
    if (bug == "smash") Smash();
    asm volatile("");  // keeps this frame during those calls
  }
  // NOLINTEND(concurrency-mt-unsafe)

  // Overwrites its own return address, and then crashes.
  [[gnu::noinline]] void Smash() const {
    static_cast<volatile std::uintptr_t*>(__builtin_frame_address(0))[1] = 0x4141414141;
    supplier->orders = 2;
  }

  Receipt receipt{};
  const Plan& plan;
  twcore::LpId me;
  std::vector<int> stock = std::vector<int>(100, 50);
  std::unique_ptr<Customer> customer = std::make_unique<Customer>();
  Customer* former = nullptr;
  Customer* supplier = nullptr;
  void (*on_empty)() = nullptr;
  std::size_t label_bytes = 16;
  char* label = static_cast<char*>(std::malloc(label_bytes));
  void* never_freed = std::calloc(3, 7);  // lawful: it goes with the simulation
};

int main(int argc, char** argv) {
  Plan plan;
  twcore::Program program;
  program.Settings().lps.SetDefault(8);
  program.Settings().end.SetDefault(40);
  program.Option("bug", plan.bug, "What goes wrong: in depot 5, but for a race",
                 {"none", "overrun", "underrun", "stale", "null", "call", "assert", "abort", "exit",
                  "recursion", "smash", "race"});
  program.Option("place", plan.place, "Where it does that",
                 {"event", "constructor", "snapshot", "measure", "destructor"});
  const auto results = [](const auto& simulation, const twcore::Report&) {
    std::printf("stock: %d\n", simulation.Total());
  };
  return program.Run<Depot, Order, Delivery<1, 9>>(argc, argv, results, plan);
}
