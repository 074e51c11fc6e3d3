#include "audit/auditor.hpp"

#include <sys/auxv.h>

#include <algorithm>
#include <ctime>

#include "audit/sandbox.hpp"
#include "lp/executor.hpp"
#include "platform/cpus/float_mode.hpp"
#include "platform/debug/debug_tools.hpp"
#include "platform/debug/symbols.hpp"

namespace twcore {
namespace {

// Variables of libc and the C++ library that the linker has copied into the program, and the
// counters of coverage and profiling.
bool IsBookkeeping(std::string_view symbol) {
  for (const char* prefix : {"_ZSt", "_ZNSt", "_ZZNSt", "_ZZNKSt", "_ZGVNSt", "__gcov", "__prof",
                             "__llvm_gcov", "signgam@", "__signgam", "tzname@", "__tzname",
                             "timezone@", "__timezone", "daylight@", "__daylight"}) {
    if (symbol.starts_with(prefix)) return true;
  }
  return false;
}

double CpuSeconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_nsec) * 1e-9;
}

}  // namespace

// The in-order loop of the child process. All that it writes is its own, or an LP's.
class Auditor::Trial {
 public:
  Trial(const Auditor& auditor, const Limits& limits, const Event* first)
      : auditor_(auditor),
        limits_(limits),
        end_(EventKey::StartOf(limits.horizon)),
        executor_(auditor.model_, auditor.lps_, pool_),
        has_own_tables_(auditor.partition_.Count() + 1, ScratchMemory::kPrivate) {
    executor_.Areas().UseSmallPages();
    executor_.TakeThread();
    if (first != nullptr) Deliver(NewCopy(*first, pool_));
    auditor.pending_([this](PendingSet& set) {
      for (std::size_t count = 0; count < limits_.events_taken && set.FirstKey() < end_; ++count) {
        Deliver(NewCopy(*set.TakeFirst(), pool_));
      }
      end_.LowerTo(set.FirstKey());
    });
  }

  void Run(Sandbox& sandbox, Result& result) {
    const double deadline = CpuSeconds() + limits_.seconds;
    for (std::uint64_t& done = result.lawful_events; done < limits_.events; ++done) {
      if (!(pending_.FirstKey() < end_) || pending_.First()->kind != EventKind::kModel) return;
      // Reading that clock is a system call, so it is done once the count has grown by an eighth.
      if (done >= next_reading_ && CpuSeconds() > deadline) return;
      if (done >= next_reading_) next_reading_ = done + 1 + done / 8;
      if (!RunEvent(sandbox, result)) return;
    }
  }

 private:
  bool RunEvent(Sandbox& sandbox, Result& result) {
    Event* const event = pending_.TakeFirst();
    if (event->IsTimer()) pending_.ForgetTimer(*event);
    const LocalLp local = auditor_.partition_.LocalOf(event->receiver);
    LpRecord& lp = auditor_.records_[local];
    if (std::exchange(has_own_tables_.Data()[IndexOf(local)], std::byte{1}) == std::byte{0}) {
      lp.state.arena.CopyTables();
    }
    sandbox.BeginEvent();
    if (!executor_.Execute(lp, *event)) return false;
    std::optional<Finding> finding = sandbox.EndEvent();
    result.input = sandbox.Input();
    if (!finding && FloatMode() != float_mode_) finding = Finding{Finding::kFloatMode};
    if (finding) {
      finding->lp = event->receiver;
      finding->type = event->type;
      finding->time = event->key.time;
      result.finding = finding;
      return false;
    }
    Discard(event, pool_);
    executor_.TakeSent([this](Event* sent) { Deliver(sent); });
    return true;
  }

  void Deliver(Event* event) {
    if (event->kind == EventKind::kOutput ||
        auditor_.partition_.LocalOf(event->receiver) == kElsewhere) {
      return Discard(event, pool_);
    }
    pending_.Take(event);
  }

  const Auditor& auditor_;
  const Limits& limits_;
  EventKey end_;  // it has copies of all the pending events before this
  CentralFreeLists central_;
  BlockPool pool_{central_};
  PendingSet pending_{pool_};
  Executor executor_;
  ScratchMemory has_own_tables_;  // a byte for each LP
  FloatMode float_mode_;
  std::uint64_t next_reading_ = 8;  // the first events are slow, since each page faults
};

Auditor::Auditor(const detail::Model& model, LpId lps, const Partition& partition, LpArray records,
                 ForEachPendingSet pending)
    : model_(model),
      lps_(lps),
      partition_(partition),
      records_(records),
      pending_(std::move(pending)) {}

// A sanitizer's memory is far too large to watch. In a static program, libc cannot be told from the
// model.
const char* Auditor::WhyImpossible() {
  if (UnderValgrind()) return "under Valgrind";
  if (UnderMemoryChecker()) return "under a sanitizer";
  return getauxval(AT_BASE) == 0 ? "in a static program" : nullptr;
}

Auditor::Result Auditor::Audit(const Limits& limits, const Event* first) {
  if (WhyImpossible() != nullptr) return {};
  for (;;) {
    const Result result = AuditOnce(limits, first);
    if (!result.finding || result.finding->kind != Finding::kWrite) return result;
    if (!LearnLawful(result.finding->address)) return result;
  }
}

Auditor::Result Auditor::AuditOnce(const Limits& limits, const Event* first) const {
  const ScratchMemory shared(sizeof(Result), ScratchMemory::kWithChild);
  if (shared.Data() == nullptr) return {};
  Result& result = *new (shared.Data()) Result;
  const Sandbox::Plan plan;
  ChildProcess child;
  const std::uintptr_t table = AddressOf(records_.first);
  const std::array unwatched{shared.Range(), child.Stack(),
                             AddressRange{table, table + partition_.Count() * records_.stride}};
  const bool has_run = child.Run(limits.most_seconds, [&] {
    Sandbox sandbox(plan, unwatched, lawful_);
    result.is_available = true;  // also if the time runs out before the first event
    Trial trial(*this, limits, first);
    result.is_available = sandbox.Start(HandlerAddress(model_));
    if (result.is_available) trial.Run(sandbox, result);
    _exit(0);  // destructors would take time, and write to memory that is watched
  });
  return has_run ? result : Result{};
}

// Reading symbols is slow, so it waits until a write is found.
bool Auditor::LearnLawful(std::uintptr_t address) {
  const std::vector<Module> modules = LoadedModules();
  const Module* module = ModuleAt(modules, address);
  if (module == nullptr) return false;
  std::vector<AddressRange> ranges;
  ForEachSymbol(*module, [&](std::string_view name, AddressRange range) {
    if (range.begin >= module->relro.begin && IsBookkeeping(name)) ranges.push_back(range);
  });
  const auto holds = [&](AddressRange range) { return range.Holds(address); };
  if (std::ranges::none_of(ranges, holds)) return false;
  lawful_.insert(lawful_.end(), ranges.begin(), ranges.end());
  return true;
}

}  // namespace twcore
