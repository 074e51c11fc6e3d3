#include "audit/repeater.hpp"

#include <alloca.h>

#include <algorithm>
#include <array>

#include "audit/finding.hpp"
#include "audit/padding.hpp"
#include "checkpoint/logs.hpp"
#include "platform/debug/debug_tools.hpp"
#include "platform/files/bytes.hpp"

namespace twcore {
namespace {

// A state up to this size is always compared whole. A larger one earns so many bytes with each
// event, which keeps the cost of an event the same for any size.
constexpr std::size_t kAlwaysWholeBytes = 1024;
constexpr std::size_t kCreditPerEvent = 256;

// How much of the stack is cleared before a run. Too little only makes a closer look necessary.
constexpr std::size_t kShallowScrub = 1024;
constexpr std::size_t kDeepScrub = 16384;

template <class Bytes, class T>
void Append(Bytes& bytes, const T* values, std::size_t count = 1) {
  bytes.append(reinterpret_cast<const std::byte*>(values), count * sizeof(T));
  MarkInitialised(bytes.end() - count * sizeof(T), count * sizeof(T));
}

template <class Bytes>
bool AreSame(const Bytes& one, const Bytes& other) {
  return one.size() == other.size() && std::memcmp(one.begin(), other.begin(), one.size()) == 0;
}

// Padding and unused capacity hold whatever was there before, in new chunks and on the stack. Both
// are cleared, so that two runs that agree nearly always agree byte for byte.
[[gnu::noinline]] void ScrubStack(std::size_t bytes) {
  void* stack = std::memset(alloca(bytes), 0, bytes);
  asm volatile("" : : "r"(stack) : "memory");
}

// Clears new chunks, and notices a probed write to another LP.
class Onlooker final : public ChunkObserver, public WriteSink {
 public:
  Onlooker(const Arena& arena, bool& has_trespassed)
      : arena_(arena), has_trespassed_(has_trespassed) {}

  void Allocated(void* chunk) noexcept override { std::memset(chunk, 0, arena_.SizeOf(chunk)); }
  void Freed(void*) noexcept override {}

  void Words(std::span<const WordWrite> words) override {
    for (const WordWrite& word : words) {
      has_trespassed_ |= arena_.ChunkAt(word.address).start == nullptr;
    }
  }
  void Range(std::byte*, std::size_t, const Arena::Chunk&) override {}
  void Anything() override {}
  void Allocated(const Arena::Chunk& chunk) override { Allocated(chunk.start); }
  void Freed(const Arena::Chunk&) override {}

 private:
  const Arena& arena_;
  bool& has_trespassed_;
};

}  // namespace

bool Repeater::Effects::operator==(const Effects& other) const {
  return succeeded == other.succeeded && AreSame(exact, other.exact) && AreSame(data, other.data);
}

Repeater::Repeater(const detail::Model& model, LpId lps, Executor& executor, BlockPool& pool)
    : executor_(executor),
      pool_(pool),
      has_probes_(HasProbes(model)),
      is_always_whole_(!has_probes_),
      accounts_(lps) {
  const std::vector<Module> modules = LoadedModules();
  const Module* module = ModuleAt(modules, HandlerAddress(model));
  if (module != nullptr) model_code_ = module->image;
}

void Repeater::Note(std::uint32_t id, const LpRecord& lp) {
  TakeState(lp.state, scratch_);
  accounts_[id] = {HashOfBytes(scratch_.data.begin(), scratch_.state_bytes),
                   lp.state.arena.LiveBytes()};
}

bool Repeater::IsUntouched(std::uint32_t id, const LpRecord& lp) {
  if (accounts_[id].checksum == 0) return true;
  TakeState(lp.state, scratch_);
  return HashOfBytes(scratch_.data.begin(), scratch_.state_bytes) == accounts_[id].checksum;
}

bool Repeater::IsWholeDue(Account& account, const LpRecord& lp) const {
  const std::size_t bytes = lp.state.arena.LiveBytes();
  account.credit += kCreditPerEvent;
  if (!is_always_whole_ && bytes > kAlwaysWholeBytes && account.credit < bytes) return false;
  account.credit = 0;
  return true;
}

Repeater::Outcome Repeater::Execute(LpRecord& lp, const Event& event) {
  payload_.clear();
  MarkInitialised(event.Payload(), event.size);
  Append(payload_, event.Payload(), event.size);
  Account& account = accounts_[event.receiver];
  account.checksum = 0;
  const std::uint64_t events = lp.events;
  std::optional<Outcome> outcome;
  if (!IsWholeDue(account, lp)) outcome = CompareWrites(lp, event);
  if (!outcome) {
    const LogBuffer checkpoint = TakeFullLog(lp.state, pool_).buffer;
    outcome = CompareWhole(lp, event, checkpoint);
    checkpoint.Discard(pool_);
    account.checksum = HashOfBytes(second_.data.begin(), second_.state_bytes);
  }
  lp.events = events + 1;
  if (!std::equal(payload_.begin(), payload_.end(), event.Payload())) {
    outcome->fault = Fault::kOwnEvent;
  }
  if (std::exchange(has_trespassed_, false)) outcome->fault = Fault::kOtherLp;
  return *outcome;
}

// Returns nothing, with the LP as it was, if the runs need a closer look.
std::optional<Repeater::Outcome> Repeater::CompareWrites(LpRecord& lp, const Event& event) {
  for (Effects* effects : {&first_, &second_}) {
    const bool succeeded = Run(lp, event, true, kShallowScrub);
    TakeWrites(lp.state, *effects);
    TakeSends(succeeded, *effects);
    if (effects == &second_ && first_ == second_) return Outcome{succeeded};
    Undo(lp, event);
    if (is_always_whole_) break;
  }
  return std::nullopt;
}

Repeater::Outcome Repeater::CompareWhole(LpRecord& lp, const Event& event,
                                         const LogBuffer& checkpoint) {
  if (has_probes_) TakeState(lp.state, before_);
  RunWhole(lp, event, has_probes_, kShallowScrub, first_);
  if (has_probes_) {
    Undo(lp, event);
    TakeState(lp.state, scratch_);
    if (!(scratch_ == before_)) return {false, Fault::kMissedWrite};
  } else {
    Restore(lp, event, checkpoint);
  }
  RunWhole(lp, event, false, kShallowScrub, second_);
  if (first_ == second_ || (!first_.succeeded && !second_.succeeded)) return {second_.succeeded};
  const Fault fault = Diagnose(lp, event, checkpoint);
  if (fault != Fault::kNone) Restore(lp, event, checkpoint);
  return {second_.succeeded, fault};
}

// The two runs differ. Either the event is not repeatable, or the copies differ, or only bytes that
// the event never set do. It leaves the LP as after a plain run, whose effects are `second_`.
Repeater::Fault Repeater::Diagnose(LpRecord& lp, const Event& event, const LogBuffer& checkpoint) {
  const auto run_plain = [&](Effects& effects) {
    Restore(lp, event, checkpoint);
    RunWhole(lp, event, false, kDeepScrub, effects);
    return std::span<const std::byte>(effects.data.begin(), effects.data.size());
  };
  for (Effects* effects : {&scratch_, &second_}) run_plain(*effects);
  const bool is_repeatable = scratch_ == second_;
  const Effects& other = is_repeatable ? first_ : scratch_;
  if (is_repeatable && !has_probes_ && AreSame(first_.exact, second_.exact)) return Fault::kNone;
  if (!DifferInSetBytes(other, second_, nullptr)) return Fault::kNone;

  if (other.succeeded == second_.succeeded && AreSame(other.exact, second_.exact)) {
    // The closer look takes milliseconds, and a state's padding may differ after every event.
    constexpr double kMostShare = 0.1;
    const double start = WallSeconds();
    const bool is_suspect = may_read_input_ && !is_repeatable;
    if (!is_suspect && looked_seconds_ > kMostShare * (1 + start - started_)) return Fault::kNone;
    const auto marked = RunOnMarkedStack(second_.data.size(), [&] { return run_plain(before_); });
    looked_seconds_ += WallSeconds() - start;
    if (!marked && is_repeatable) return Fault::kNone;
    if (marked && !DifferInSetBytes(other, second_, &*marked)) {
      LearnPadding(other);
      return Fault::kNone;
    }
  }
  if (is_repeatable && has_probes_) {
    // A clock with coarse ticks makes only some runs differ, so the probed copy must repeat too.
    Restore(lp, event, checkpoint);
    RunWhole(lp, event, true, kShallowScrub, scratch_);
    if (!(scratch_ == second_)) return Fault::kCopiesDiffer;
  }
  const bool has_same_state =
      other.state_bytes == second_.state_bytes &&
      other.exact_state_bytes == second_.exact_state_bytes &&
      std::memcmp(other.data.begin(), second_.data.begin(), other.state_bytes) == 0 &&
      std::memcmp(other.exact.begin(), second_.exact.begin(), other.exact_state_bytes) == 0;
  return has_same_state ? Fault::kOtherSends : Fault::kOtherState;
}

// The last run's effects differ from `other` only in bytes that the event never set. Those in the
// events that it sent are padding, which later comparisons skip.
void Repeater::LearnPadding(const Effects& other) {
  std::size_t start = second_.state_bytes;
  for (const Event* sent : executor_.Sent()) {
    if (sent->kind == EventKind::kOutput) continue;
    for (std::size_t at = 0; at < sent->size; ++at) {
      if (other.data[start + at] != second_.data[start + at]) {
        padding_[executor_.TypeOf(*sent)].push_back(at);
      }
    }
    start += RoundUp(sent->size + sent->timer_bytes, sizeof(std::uintptr_t));
  }
}

// Addresses in the model's code or on the stack do not count either. An exception that is kept
// holds some of each.
bool Repeater::DifferInSetBytes(const Effects& one, const Effects& other,
                                const std::vector<std::byte>* marked) const {
  if (one.succeeded != other.succeeded || !AreSame(one.exact, other.exact)) return true;
  constexpr std::uintptr_t kStackBytes = std::uintptr_t{8} << 20;
  const auto is_address = [this](const Bytes& data, std::size_t at) {
    std::uintptr_t word = 0;
    std::memcpy(&word, &data[at / sizeof(word) * sizeof(word)], sizeof(word));
    return model_code_.Holds(word) || word - AddressOf(&word) + kStackBytes < 2 * kStackBytes;
  };
  for (std::size_t at = 0; at < one.data.size(); ++at) {
    if (one.data[at] == other.data[at] ||
        (is_address(one.data, at) && is_address(other.data, at))) {
      continue;
    }
    if (marked == nullptr || (*marked)[at] != kUnsetByte) return true;
  }
  return false;
}

[[gnu::noinline]] bool Repeater::Run(LpRecord& lp, const Event& event, bool probed,
                                     std::size_t scrubbed_bytes) {
  Onlooker onlooker(lp.state.arena, has_trespassed_);
  if (probed) {
    undo_.Start(lp.state);
    probes_.Begin(lp.state.arena, undo_, &onlooker);
  } else {
    heap_route.observer = &onlooker;
  }
  ScrubStack(scrubbed_bytes);
  bool succeeded = false;
  {
    const StackMarking marking;
    succeeded = probed ? executor_.ExecuteProbed(lp, event) : executor_.Execute(lp, event);
  }
  heap_route.observer = nullptr;
  if (probed) {
    is_always_whole_ |= probes_.End().unseen;
    writes_ = undo_.Finish();
  }
  return succeeded;
}

void Repeater::RunWhole(LpRecord& lp, const Event& event, bool probed, std::size_t scrubbed_bytes,
                        Effects& effects) {
  const bool succeeded = Run(lp, event, probed, scrubbed_bytes);
  TakeState(lp.state, effects);
  TakeSends(succeeded, effects);
}

void Repeater::Undo(LpRecord& lp, const Event& event) {
  writes_.Run(lp.state.arena);
  Forget(event);
}

void Repeater::Restore(LpRecord& lp, const Event& event, const LogBuffer& checkpoint) {
  RestoreLog(checkpoint, lp.state);
  Forget(event);
}

void Repeater::Forget(const Event& event) {
  executor_.TakeSent([this](Event* sent) { Discard(sent, pool_); });
  executor_.TakeHalt(event);
}

void Repeater::TakeState(const LpState& state, Effects& effects) {
  effects.succeeded = true;
  effects.exact.clear();
  effects.data.clear();
  Append(effects.exact, &state.registers);
  state.arena.ForEachMarkedRange(state.arena.Bitmap(), [&](std::byte* start, std::size_t size) {
    const std::array range{AddressOf(start), size};
    Append(effects.exact, &range);
    Append(effects.data, start, size);
  });
  effects.exact_state_bytes = effects.exact.size();
  effects.state_bytes = effects.data.size();
}

void Repeater::TakeWrites(const LpState& state, Effects& effects) const {
  effects.exact.clear();
  effects.data.clear();
  for (const UndoStore& store : writes_.stores) {
    Append(effects.exact, &store.address);
    Append(effects.data, store.address, store.bytes == 0 ? sizeof(store.value) : store.bytes);
  }
  for (void* const& chunk : writes_.toggled) {
    Append(effects.exact, &chunk);
    Append(effects.data, static_cast<std::byte*>(chunk), state.arena.SizeOf(chunk));
  }
}

void Repeater::TakeSends(bool succeeded, Effects& effects) const {
  effects.succeeded = succeeded;
  for (const Event* sent : executor_.Sent()) {
    const std::array<std::uint64_t, 7> header{
        BitsOf(sent->key.time),
        static_cast<std::uint64_t>(sent->key.priority),
        sent->receiver,
        sent->type,
        sent->size,
        static_cast<std::uint64_t>(sent->kind),
        sent->kind == EventKind::kCancelRequest ? sent->key.serial : 0};
    Append(effects.exact, &header);
    // Text has no padding.
    Bytes& bytes = sent->kind == EventKind::kOutput ? effects.exact : effects.data;
    Append(bytes, sent->Payload(), sent->size + sent->timer_bytes);
    const auto known =
        sent->kind == EventKind::kModel ? padding_.find(executor_.TypeOf(*sent)) : padding_.end();
    if (known != padding_.end()) {
      std::byte* const payload = bytes.end() - sent->size - sent->timer_bytes;
      for (const std::size_t at : known->second) {
        if (at < sent->size) payload[at] = {};
      }
    }
    effects.data.resize(RoundUp(effects.data.size(), sizeof(std::uintptr_t)));
  }
}

}  // namespace twcore
