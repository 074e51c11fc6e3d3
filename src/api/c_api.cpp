#include <twcore/twcore.h>

#include <algorithm>
#include <cstdarg>
#include <cstdio>
#include <cstring>

#include <twcore/twcore.hpp>

#include "api/c_model.hpp"
#include "lp/executor.hpp"
#include "memory/library_heap.hpp"
#include "tracking/probes.hpp"

namespace twcore {
namespace {

// Turns an exception into the event's failure, since C frames cannot be unwound.
template <class Call>
auto InHandler(Call&& call) {
  using Result = decltype(call(*Executor::Current()));
  Executor* executor = Executor::Current();
  if (executor == nullptr) return Result();
  try {
    return call(*executor);
  } catch (const std::exception& error) {
    executor->Fail(error.what());
    return Result();
  }
}

Topology Make(twcore_topology topology, LpId lps) {
  switch (topology) {
    case TWCORE_RING:
      return Topology::Ring(lps);
    case TWCORE_GRID:
      return Topology::Grid(lps);
    case TWCORE_TORUS:
      return Topology::Torus(lps);
    case TWCORE_HEXAGON:
      return Topology::Hexagon(lps);
  }
  throw std::invalid_argument("unknown topology");
}

bool Accepts(Executor& executor, unsigned type, const void* payload, unsigned size) {
  const bool reserved = type == TWCORE_INIT || type == TWCORE_FINI;
  const bool missing = payload == nullptr && size != 0;
  if (reserved) executor.Fail("scheduled an event of the reserved type INIT or FINI");
  if (missing) executor.Fail("scheduled an event with a size but a null payload");
  return !reserved && !missing;
}

[[gnu::noinline]] void ScheduleFromC(LpId to, Time when, unsigned type, const void* payload,
                                     unsigned size, Priority priority) {
  Executor* executor = Executor::Current();
  if (executor == nullptr || !Accepts(*executor, type, payload, size)) return;
  if (std::byte* out = executor->Schedule(to, when, type, priority, size)) {
    CopyPayload(out, payload, size);
  }
}

}  // namespace

}  // namespace twcore

using twcore::Executor;
using twcore::InHandler;

void ScheduleNewEvent(twcore_lp to, twcore_time when, unsigned type, const void* payload,
                      unsigned size) {
  Executor* executor = Executor::Current();
  if (executor != nullptr && type < TWCORE_INIT && (payload != nullptr || size == 0) &&
      executor->TrySchedule(to, when, type, payload, size)) [[likely]] {
    return;
  }
  twcore::ScheduleFromC(to, when, type, payload, size, {});
}

void twcore_schedule_with_priority(twcore_lp to, twcore_time when, unsigned type,
                                   const void* payload, unsigned size, int32_t priority) {
  twcore::ScheduleFromC(to, when, type, payload, size, {priority});
}

uint64_t twcore_schedule_timer(twcore_time when, unsigned type, const void* payload,
                               unsigned size) {
  return InHandler([&](Executor& sim) {
    return twcore::Accepts(sim, type, payload, size)
               ? sim.ScheduleTimer(when, type, {}, payload, size).id
               : 0;
  });
}

void twcore_cancel(uint64_t timer) {
  InHandler([&](Executor& sim) { sim.ScheduleCancellation({timer}); });
}

void SetState(void* state) {
  InHandler([&](Executor& sim) { sim.SetRoot(state); });
}

twcore_lp twcore_me() {
  return InHandler([](Executor& sim) { return sim.Me(); });
}

twcore_lp twcore_lp_count() {
  return InHandler([](Executor& sim) { return sim.LpCount(); });
}

void twcore_request_stop() {
  InHandler([](Executor& sim) { sim.ScheduleStop(); });
}

void twcore_fail(const char* cause) {
  InHandler([&](Executor& sim) { sim.Fail(cause == nullptr ? "failed" : cause); });
}

uint64_t twcore_random_bits() {
  return InHandler([](Executor& sim) { return sim.Random()(); });
}

uint64_t twcore_below(uint64_t bound) {
  return InHandler([&](Executor& sim) { return sim.Random().Below(bound); });
}

double twcore_uniform() {
  return InHandler([](Executor& sim) { return sim.Random().Uniform(); });
}

double twcore_exponential(double mean) {
  return InHandler([&](Executor& sim) { return sim.Random().Exponential(mean); });
}

double twcore_normal(double mean, double deviation) {
  return InHandler([&](Executor& sim) { return sim.Random().Normal(mean, deviation); });
}

double twcore_gamma(double shape, double scale) {
  return InHandler([&](Executor& sim) { return sim.Random().Gamma(shape, scale); });
}

uint64_t twcore_poisson(double mean) {
  return InHandler([&](Executor& sim) { return sim.Random().Poisson(mean); });
}

unsigned twcore_neighbours(twcore_topology topology, twcore_lp lp, twcore_lp* neighbours) {
  return InHandler([&](Executor& sim) {
    const twcore::Neighbours all = twcore::Make(topology, sim.LpCount()).NeighboursOf(lp);
    std::copy(all.begin(), all.end(), neighbours);
    return static_cast<unsigned>(all.size());
  });
}

twcore_lp twcore_random_neighbour(twcore_topology topology) {
  return InHandler([&](Executor& sim) {
    return twcore::Make(topology, sim.LpCount()).RandomNeighbour(sim.Me(), sim.Random());
  });
}

void twcore_heap_begin() { twcore::heap_route.BeginHeapScope(); }

void twcore_heap_end() { twcore::heap_route.EndHeapScope(); }

void twcore_state_begin() { twcore::BeginStateScope(); }

void twcore_state_end() { twcore::EndStateScope(); }

void twcore_printf(const char* format, ...) {
  if (Executor::Current() == nullptr) return;
  for (const char* at = format; (at = std::strchr(at, '%')) != nullptr;) {
    at += 1 + std::strspn(at + 1, "0123456789$#-+ '.*IhlqLjzZt");
    if (*at == 'n') twcore::Probes::BeforeUnseenIfActive();  // it stores through its argument
    if (*at == '%') ++at;
  }
  std::va_list arguments;
  va_start(arguments, format);
  const twcore::HeapScope heap;
  char* text = nullptr;
  const int length = vasprintf(&text, format, arguments);
  va_end(arguments);
  if (length < 0) return Executor::Current()->Fail("twcore_printf could not format its text");
  Executor::Current()->Print({text, static_cast<std::size_t>(length)});
  std::free(text);
}

int twcore_main(int argc, char** argv, twcore::detail::CHandler process_event,
                bool (*on_gvt)(twcore_lp, const void*),
                bool (*on_snapshot)(twcore_time, const double*)) {
  twcore::CModel model{process_event, on_gvt, on_snapshot};
  return twcore::Program().Run(argc, argv, model.Describe());
}
