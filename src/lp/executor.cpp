#include "lp/executor.hpp"

#include <fmt/format.h>

#include <cstdio>
#include <cstring>
#include <string_view>

#include <twcore/core/error.hpp>
#include <twcore/core/heap_scope.hpp>

#include "lp/crash_trap.hpp"
#include "lp/errors.hpp"
#include "modelling/type_name.hpp"
#include "platform/debug/backtrace.hpp"
#include "platform/debug/debug_tools.hpp"
#include "tracking/probes.hpp"

namespace twcore {

constinit thread_local Executor* Executor::current_ = nullptr;

bool HasProbes(const detail::Model& model) {
  return ProbedCopyOf(model.handler) != nullptr || ProbedCopyOf(model.c_handler) != nullptr;
}

Executor::Executor(const detail::Model& model, LpId lps, BlockPool& pool)
    : LpContext(model, lps, pool),
      plain_{model.handler, model.c_handler},
      probed_{ProbedCopyOf(model.handler), ProbedCopyOf(model.c_handler)},
      areas_(pool.Account()) {
  if (HasRandomTies()) UseExtras();
}

void Executor::StartTrace(const Config& config) {
  if (config.trace.Get().empty()) return;
  trace_.emplace(config);
  UseExtras();
}

void Executor::UseExtras() {
  plain_ = {HandleWithExtras<false>, nullptr};
  probed_ = {HandleWithExtras<true>, nullptr};
}

template <bool Probed>
void Executor::HandleWithExtras(Context& sim, void* root, std::uint32_t, const void*, std::size_t) {
  auto& self = static_cast<Executor&>(sim);
  const char* process = "";
  if (self.trace_) detail::turn_state.first_name = &process;
  self.stack_top_ = StackPointer();
  self.Call(self.models_code_[Probed ? 1 : 0], *self.running_, root);
  detail::turn_state.first_name = nullptr;
  self.DrawTies();
  if (self.trace_ && !self.muted_ && self.trace_->Takes(self.Me(), self.Now())) {
    self.SendTraceRow(ProcessName(process));
  }
}

// The draws follow from the running event's own, so a rollback has nothing more to restore, and the
// model's random stream stays as it is.
void Executor::DrawTies() {
  if (!HasRandomTies()) return;
  const InterruptGuard guard;
  const std::uint64_t cause = running_ == nullptr ? ~edit_ : running_->key.sender;
  RandomStream event(~*model_.tie_seed, Me() << 32 ^ cause);
  RandomStream draws(event(), BitsOf(Now()) + static_cast<std::uint64_t>(child_depth_));
  for (Event* sent : sent_) {
    if (sent->kind == EventKind::kModel) SetDraw(sent->key, static_cast<std::uint32_t>(draws()));
  }
}

void Executor::SendTraceRow(std::string_view process) {
  const DeepInterruptGuard guard;
  constexpr std::uint32_t kBytes = sizeof(running_->type);
  const auto bytes = static_cast<std::uint32_t>(kBytes + process.size());
  auto* row = new (pool_.Allocate(sizeof(Event) + bytes))
      Event{running_->key, running_->receiver, kTraceRow, bytes, EventKind::kOutput};
  const std::uint32_t type = TypeOf(*running_);
  std::memcpy(row->Payload(), &type, kBytes);
  std::memcpy(row->Payload() + kBytes, process.data(), process.size());
  sent_.push_back(row);
}

void Executor::Construct(std::uint32_t id, LpRecord& lp, std::uint64_t seed) {
  lp.state.registers.random = RandomStream(seed, id);
  running_ = nullptr;
  child_depth_ = 0;
  bool refused = false;
  std::optional<Crash> crash;
  RunModel(id, lp, 0, [&](void*& root) {
    try {
      crash = CrashTrap::Run([&] { model_.construct(model_.self, *this, root); });
    } catch (const ConfigError& error) {
      refused = true;
      Fail(error.what());
    }
  });
  if (crash && !error_) {
    AbandonEvent();
    error_.reset();
    throw ModelError(id, 0, crash->cause + " (in its constructor)", FormatBacktrace(crash->frames));
  }
  if (refused) throw ConfigError(*std::exchange(error_, std::nullopt));
  if (error_ && cause_ == FailureCause::kOutOfMemory) {
    throw ConstructorOutOfMemory(id, 0, *std::exchange(error_, std::nullopt));
  }
  if (error_) throw ModelError(id, 0, *std::exchange(error_, std::nullopt));
  lp.intact = true;
  DrawTies();
  // If the tool has kept its own operator new, nothing frees the LP's object.
  if (areas_.Checked() != nullptr) ExcuseLeak(lp.state.registers.root);
}

std::optional<std::string> Executor::Edit(std::uint32_t id, LpRecord& lp, Time now,
                                          std::optional<std::uint64_t> number,
                                          const std::function<void(Context&, void*)>& change) {
  running_ = nullptr;
  child_depth_ = 0;
  edit_ = number.value_or(edit_);
  muted_ = !number;
  RunModel(id, lp, now, [&](void* root) { change(*this, root); });
  muted_ = false;
  DrawTies();
  return std::exchange(error_, std::nullopt);
}

void Executor::Replay(LpRecord& lp, const Event& event) {
  muted_ = true;
  Handle(plain_, lp, event);
  muted_ = false;
  if (error_) FailReplay();
}

void Executor::FailReplay(std::span<const std::uintptr_t> frames) {
  lp_->intact = false;
  throw ModelError(Me(), Now(), kFailedWhenRunAgain + *std::exchange(error_, std::nullopt),
                   FormatBacktrace(frames));
}

Halt Executor::TakeHalt(const Event& event) {
  if (error_ && !names_process_) *error_ += fmt::format(" (in {})", NameOf(event));
  return {.key = event.key,
          .lp = event.receiver,
          .error = std::exchange(error_, std::nullopt),
          .cause = cause_};
}

Halt Executor::AbandonHandler(std::optional<Crash> crash) {
  heap_route.observer = nullptr;
  heap_route.heap_scopes = heap_route.state_scopes = 0;
  // An earlier failure is the one reported, and the crash's frames would not belong to it.
  std::vector<std::uintptr_t> frames;
  if (crash && !error_) frames = std::move(crash->frames);
  if (crash) Fail(crash->cause.c_str());
  AbandonEvent();
  if (running_ == nullptr) {
    muted_ = lp_->intact = false;
    throw ModelError(Me(), Now(), *std::exchange(error_, std::nullopt) + " (while it was loaded)",
                     FormatBacktrace(frames));
  }
  if (std::exchange(muted_, false)) FailReplay(frames);
  Halt halt = TakeHalt(*running_);
  halt.frames = std::move(frames);
  halt.overdue = !crash;
  if (halt.overdue) halt.error.reset();
  return halt;
}

std::string Executor::NameOf(const Event& event) const {
  if (model_.event_types.empty()) return fmt::format("an event of type {}", event.type);
  return fmt::format("event {}", TypeName(*model_.event_types[TypeOf(event)]));
}

void Executor::Destroy(std::uint32_t id, LpRecord& lp, Time now) {
  muted_ = true;
  std::optional<Crash> crash;
  RunModel(id, lp, now, [&](void* root) {
    crash = CrashTrap::Run([&] { model_.destroy(model_.self, *this, root); });
  });
  muted_ = false;
  error_.reset();  // the results are out, and there is nobody left to tell
  if (!crash) return;
  const ModelError error(id, now, crash->cause + " (in its destructor)",
                         FormatBacktrace(crash->frames));
  std::fputs(ErrorText(error).c_str(), stderr);
  std::raise(crash->signal);
  std::abort();
}

bool Executor::IsInterruptibleAt(std::uintptr_t ip, const CodeMap& code) const {
  return !muted_ && heap_route.interrupt_guards == 0 && heap_route.heap_scopes == 0 &&
         code.IsInterruptible(ip) && !IsInsideProbe(ip);
}

void Executor::FailWithException() {
  const HeapScope heap;
  Fail(DescribeException().c_str(), CauseOfException());
}

void Executor::AbandonEvent() {
  if (std::exchange(heap_route.bad_free, false)) {
    Fail("freed memory twice, or memory that belongs to another LP");
  }
  TakeSent([this](Event* event) { Discard(event, pool_); });
  detail::turn_state = {};
}

}  // namespace twcore
