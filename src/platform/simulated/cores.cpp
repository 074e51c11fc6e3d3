#include "platform/simulated/cores.hpp"

#include <boost/context/fiber.hpp>
#include <boost/context/protected_fixedsize_stack.hpp>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <optional>
#include <queue>
#include <system_error>
#include <vector>

#include <twcore/core/heap_scope.hpp>
#include <twcore/statistics/random.hpp>

#include "platform/cpus/clock.hpp"

namespace twcore::simulated {
namespace {

using boost::context::fiber;

// The delay until a woken core runs, and what each wake-up costs the core that does the waking.
constexpr Nanoseconds kWakeUp = 30'000;
constexpr Nanoseconds kWaking = 1'000;

// The cost of zeroing a fresh huge page. A virtual machine whose host has yet to back the page can
// take 30 times as long, which would say more about that host than about twcore.
constexpr Nanoseconds kHugePage = 160'000;

// A core keeps its turn until it leads by this much, since a switch disturbs the real cache.
constexpr Nanoseconds kLeastLead = Coherence::kLatency;

// Under ScriptedCosts: the fixed costs, and the fraction by which the seed varies each Spend.
constexpr Nanoseconds kClockReading = 20;
constexpr Nanoseconds kLineAccess = 10;
constexpr double kJitter = 0.25;

constexpr std::size_t kStackBytes = std::size_t{8} << 20;

struct Core {
  Nanoseconds clock = 0;
  fiber context;  // while another core has the turn
  const void* sleeps_on = nullptr;
  bool is_used = false;
};

// Schedules the simulated cores of one real thread, and keeps their clocks.
class Machine {
 public:
  Machine() {
    cores_[0].is_used = true;
    access_log = {log_.data(), log_.data() + log_.size()};
    coherence_.Clear();  // so that no core pays for the table's page faults
    accounted_at_ = ReadHostTicks();
  }

  // Brings the running core's clock up to date. The time that this takes does not count.
  Nanoseconds Account() {
    Nanoseconds& clock = cores_[running_].clock;
    const Ticks now = ReadHostTicks();
    const std::span logged(log_.data(), std::exchange(access_log.next, log_.data()));
    clock += script_ ? kClockReading + kLineAccess * static_cast<Nanoseconds>(logged.size())
                     : static_cast<Nanoseconds>(static_cast<double>(now - accounted_at_) * tick_);
    accounted_at_ = now;
    if (logged.empty()) return clock;
    const Nanoseconds stall = coherence_.Apply(running_, logged, clock);
    // Which objects share a line depends on the heap, so a script that charged for it would vary.
    if (!script_) clock += stall;
    accounted_at_ = ReadHostTicks();
    return clock;
  }

  void Populate(std::byte* start, std::size_t bytes) {
    for (std::byte* page = AlignUp(start, kHugePageBytes); page < start + bytes;
         page += kHugePageBytes) {
      Account();
      *static_cast<volatile std::byte*>(page) = {};
      cores_[running_].clock += script_ ? 0 : kHugePage;
      accounted_at_ = ReadHostTicks();
    }
  }

  void Spend(Nanoseconds time) {
    const double factor = script_ ? script_->Uniform(1 - kJitter, 1 + kJitter) : 1;
    cores_[running_].clock += static_cast<Nanoseconds>(static_cast<double>(time) * factor);
  }

  void Yield() {
    const Nanoseconds now = Account();
    if (ready_.empty() || now < ready_.top().first + kLeastLead) return;
    ready_.emplace(now, running_);
    Arrive(TakeNext().resume());
  }

  void Sleep(const void* address) {
    Account();
    cores_[running_].sleeps_on = address;
    sleepers_.push_back(running_);
    Arrive(TakeNext().resume());
  }

  void Wake(const void* address) {
    Account();
    std::erase_if(sleepers_, [&](unsigned sleeper) {
      if (cores_[sleeper].sleeps_on != address) return false;
      Schedule(sleeper);
      return true;
    });
    accounted_at_ = ReadHostTicks();
  }

  unsigned Start(std::function<void()> body) {
    auto* const core = std::ranges::find(cores_, false, &Core::is_used);
    if (core == cores_.end()) {
      throw std::system_error(std::make_error_code(std::errc::resource_unavailable_try_again),
                              std::to_string(kMostCores) + " cores can be simulated");
    }
    core->is_used = true;
    core->clock = 0;
    core->context =
        fiber(std::allocator_arg, boost::context::protected_fixedsize_stack(kStackBytes),
              [this, core, body = std::move(body)](fiber&& from) {
                Arrive(std::move(from));
                body();
                core->is_used = false;
                Wake(core);
                return TakeNext();
              });
    const auto id = static_cast<unsigned>(core - cores_.begin());
    Account();
    Schedule(id);
    return id;
  }

  void Join(unsigned core) {
    if (cores_[core].is_used) Sleep(&cores_[core]);
  }

  void SetScript(std::optional<RandomStream> script) {
    Account();
    script_ = script;
    if (!script_) return;
    cores_[running_].clock = 0;
    coherence_.Clear();
  }

  std::uint64_t LinesCrossed() const { return coherence_.LinesCrossed(); }

 private:
  void Schedule(unsigned core) {
    Nanoseconds& clock = cores_[core].clock;
    clock = std::max(clock, (cores_[running_].clock += kWaking) + kWakeUp);
    ready_.emplace(clock, core);
  }

  // Gives the turn to the core that is furthest behind, and returns its context.
  fiber TakeNext() {
    if (ready_.empty()) {
      std::fputs("twcore: every simulated core is asleep\n", stderr);
      std::abort();
    }
    previous_ = std::exchange(running_, ready_.top().second);
    ready_.pop();
    return std::move(cores_[running_].context);
  }

  void Arrive(fiber&& from) {
    cores_[previous_].context = std::move(from);
    accounted_at_ = ReadHostTicks();
  }

  using Turn = std::pair<Nanoseconds, unsigned>;

  std::array<Core, kMostCores> cores_;
  std::priority_queue<Turn, std::vector<Turn>, std::greater<>> ready_;
  std::vector<unsigned> sleepers_;
  unsigned running_ = 0;
  unsigned previous_ = 0;
  const double tick_ = 1000 / HostTicksPerMicrosecond();
  Ticks accounted_at_ = 0;
  std::optional<RandomStream> script_;

  std::array<Coherence::LineAccess, 4096> log_;
  Coherence coherence_;
};

// One for each real thread, so that simulations can run side by side.
[[gnu::tls_model("initial-exec")]] constinit thread_local Machine* machine = nullptr;

[[gnu::noinline]] void MakeMachine() {
  const HeapScope heap;
  thread_local const auto owner = std::make_unique<Machine>();
  machine = owner.get();
}

Machine& ThisMachine() {
  if (machine == nullptr) MakeMachine();
  return *machine;
}

}  // namespace

constinit thread_local AccessLog access_log{};

Nanoseconds Now() { return ThisMachine().Account(); }
void Yield() { ThisMachine().Yield(); }
void Spend(Nanoseconds time) { ThisMachine().Spend(time); }
std::uint64_t LinesCrossed() { return ThisMachine().LinesCrossed(); }
void Sleep(const void* address) { ThisMachine().Sleep(address); }
void Wake(const void* address) { ThisMachine().Wake(address); }

void Populate(std::byte* start, std::size_t bytes) { ThisMachine().Populate(start, bytes); }

Thread::Thread(std::function<void()> body) : core_(ThisMachine().Start(std::move(body))) {}
void Thread::join() const { ThisMachine().Join(core_); }

ScriptedCosts::ScriptedCosts(std::uint64_t seed) { ThisMachine().SetScript(RandomStream(seed)); }
ScriptedCosts::~ScriptedCosts() { ThisMachine().SetScript(std::nullopt); }

}  // namespace twcore::simulated
