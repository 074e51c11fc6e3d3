// How an LP's processes wait and take their turns. Not for use by models.
//
// All of it is inline, so that the write probes see it as they see the model. Each store to LP
// memory may cost an undo record, so what lasts for one event only is in the Turn, on the stack.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <exception>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <span>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include <twcore/context.hpp>
#include <twcore/detail/intrusive_list.hpp>
#include <twcore/detail/process_frame.hpp>
#include <twcore/interrupt.hpp>

namespace twcore::detail {

struct ProcessTable;
class Turn;

// A time limit on the wait of the frame `level` of a process.
struct Deadline {
  Frame* process;
  Frame* level;
  bool has_passed;
};

// The event that ends a Hold, or with a deadline any other wait.
struct WakeUp {
  Frame* process;
  Deadline* deadline;
};

// Processes that wait for one thing, in order. It belongs to the LP that constructed it.
class Line {
 public:
  Line();
  Line(Line&& other) noexcept : owner_(other.owner_), waiters_(std::move(other.waiters_)) {
    waiters_.ForEach([this](Waiter& waiter) { waiter.line = this; });
  }
  virtual ~Line() {
    waiters_.ForEach([](Waiter& waiter) { waiter.line = nullptr; });
  }

  Turn& OwnTurn(const char* what) const;

  template <class Kind = Waiter>
  Kind* First() const {
    return static_cast<Kind*>(waiters_.First());
  }

  // For the running process, as it suspends.
  void Join(Waiter& waiter, Turn& turn);

  // Ends the first waiter's wait.
  void WakeFirst(Turn& turn);

  // For a wait that is given up.
  virtual void Withdraw(Waiter& waiter, Turn&) { waiters_.Remove(waiter); }

 private:
  const ProcessTable* owner_;
  IntrusiveList<Waiter> waiters_;
};

// The messages of one type that no process has yet received.
struct Mailbox {
  virtual ~Mailbox() = default;
  const EventType* type = nullptr;
};

// What an LP keeps of its processes from one event to the next.
struct ProcessTable {
  // What many models never need. No result depends on the order of the keys.
  struct Extras {
    std::multiset<std::pair<Frame*, Time>> cut_holds;  // whose WakeUp is still to come
    std::map<Frame*, Line> joiners;
    std::vector<std::unique_ptr<Mailbox>> mailboxes;
    std::uint32_t late_interrupts = 0;
  };

  Extras& GetExtras() {
    if (!extras) extras = std::make_unique<Extras>();
    return *extras;
  }

  IntrusiveList<Frame> processes;
  std::unique_ptr<Extras> extras;
};

// One call into an LP that has processes: its constructor, an event, an Edit or its destructor.
// Each coroutine returns here when it suspends, so no chain of them grows the stack.
class Turn {
 public:
  // What does not change from one of a class's turns to the next.
  struct Kind {
    std::span<const EventType* const> messages;  // null for each type that has a handler
    bool is_closing = false;                     // the LP is being destroyed, so nothing wakes
  };

  // `table` is null in a constructor, until ProcessHost's own has run.
  Turn(Context& sim, ProcessTable* table, const Kind& kind)
      : sim_(sim), table_(table), kind_(kind), outer_(std::exchange(current_, this)) {}
  ~Turn() { current_ = outer_; }
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;

  static Turn* Current() { return current_; }

  Context& Sim() const { return sim_; }
  Time Now() const { return sim_.Now(); }
  ProcessTable* Table() const { return table_; }
  void SetTable(ProcessTable& table) { table_ = &table; }
  const Kind& GetKind() const { return kind_; }
  Frame* Active() const { return active_; }

  // Calls the model's code that is not a process. `event` is the one that it handles, if any.
  template <class Call>
  auto CallPlain(std::span<const std::byte> event, const Call& call) {
    const Fleeting fleeting{StackPointer(), event};
    const std::unique_ptr<Turn, ForgetFleeting> scope(this);
    fleeting_ = &fleeting;
    return Apart(call);
  }

  // For what a process's parameter refers to.
  [[gnu::noinline]] void RequireLasting(const volatile void* referent) const {
    if (fleeting_ == nullptr) return;
    const auto lies_in = [referent](const void* start, const void* end) {
      return !std::less<const volatile void*>()(referent, start) &&
             std::less<const volatile void*>()(referent, end);
    };
    if (lies_in(fleeting_->event.data(), fleeting_->event.data() + fleeting_->event.size())) {
      throw std::logic_error("a process has a reference to the event; take it by value");
    }
    if (lies_in(StackPointer(), fleeting_->stack_top)) {
      throw std::logic_error(
          "a process has a reference to a local variable or to a lambda's captures, which will be "
          "gone when it runs; give it parameters, and take them by value");
    }
  }

  // The coroutine that is being made. Its first awaiter would be 8 bytes larger if it kept this.
  void SetNewest(Frame& frame) { newest_ = &frame; }
  Frame& Newest() const { return *newest_; }

  // Takes over a coroutine that has not begun.
  void Start(Frame& process) {
    process.other = &process;
    table_->processes.Append(process);
    MakeReady(process);
  }

  void MakeReady(Frame& process) {
    if (last_ready_ == nullptr) {
      first_ready_ = &process;
    } else {
      last_ready_->SetNextReady(&process);
    }
    last_ready_ = &process;
  }

  void RunReady() {
    while (Frame* const process = first_ready_) {
      first_ready_ = process->NextReady();
      if (first_ready_ == nullptr) {
        last_ready_ = nullptr;
      } else {
        process->SetNextReady(nullptr);
      }
      Run(*process);
    }
  }

  void Handle(const WakeUp& wake_up) {
    // The rest of a small frame arrives along with its first cache line.
    for (const std::size_t line : {64, 128}) {
      __builtin_prefetch(
          std::bit_cast<void*>(std::bit_cast<std::uintptr_t>(wake_up.process) + line));
    }
    if (wake_up.deadline != nullptr) [[unlikely]] {
      Expire(*wake_up.deadline);
    } else if (table_->extras && WasCut(wake_up.process)) [[unlikely]] {
      return;
    }
    Run(*wake_up.process);
  }

  // For the running process, as it suspends.
  void Hold(Time until) {
    active_->awaited = Awaited(until);
    sim_.ScheduleNewEvent(sim_.Me(), until, WakeUp{active_, nullptr});
  }
  void Call(Frame& sub_process) {
    sub_process.other = std::exchange(active_->other, &sub_process);
    step_ = Step::kCalls;
  }
  void Return() { step_ = Step::kReturns; }

  // For a coroutine that an exception leaves. Its caller gets that from RethrowFailure.
  void Fail(const Frame& frame) {
    if (&frame == active_) throw;
    GetRare().failure = std::current_exception();
  }
  void RethrowFailure() {
    if (rare_ && rare_->failure) [[unlikely]] {
      std::rethrow_exception(std::exchange(rare_->failure, nullptr));
    }
  }

  // A process that waits is woken for it. Any other gets it at its next wait, which is in this
  // turn. Until then ForgetInterrupt can take it back, by the number that this returns.
  [[gnu::noinline]] std::uint32_t Send(Frame& process, const Interrupt& interrupt) {
    if (kind_.is_closing) return 0;
    const bool waits =
        &process != active_ && &process != last_ready_ && process.NextReady() == nullptr;
    const std::uint32_t number = waits ? 0 : ++table_->GetExtras().late_interrupts;
    GetRare().interrupts.push_back({&process, interrupt, number});
    if (waits) {
      MakeReady(process);
      CutWait(process);
    }
    return number;
  }
  void ForgetInterrupt(std::uint32_t number) {
    if (!rare_) return;
    std::erase_if(rare_->interrupts, [&](const Pending& one) { return one.number == number; });
  }

  // Each wait starts with the first of these. If it has suspended, it ends with the second.
  void ThrowIfInterrupted() {
    if (rare_) [[unlikely]] {
      ThrowInterrupt(false);
    }
  }
  void ThrowIfWaitWasCut() {
    if (rare_) [[unlikely]] {
      ThrowInterrupt(true);
    }
  }

  // Destroys the LP's processes, the oldest first.
  void Close() {
    while (Frame* const process = table_->processes.First()) {
      if (!process->awaited.IsTime()) CutWait(*process);
      Unwind(*process, *process);
      Free(*process);
    }
  }

 private:
  enum class Step : std::uint8_t { kWaits, kCalls, kReturns };

  struct Pending {
    Frame* process;
    Interrupt interrupt;
    std::uint32_t number;  // 0 if it has cut a wait short
  };

  struct Rare {
    std::vector<Pending> interrupts;
    std::exception_ptr failure;
  };

  // Memory that is gone before a process runs, or by the time it has waited.
  struct Fleeting {
    const void* stack_top;
    std::span<const std::byte> event;
  };
  struct ForgetFleeting {
    void operator()(Turn* turn) const { turn->fleeting_ = nullptr; }
  };

  // The caller's. This function's frame is a saved frame pointer and a return address.
  [[gnu::noinline]] static const void* StackPointer() {
    return static_cast<void**>(__builtin_frame_address(0)) + 2;
  }

  // Keeps the call's local variables below the caller's stack pointer.
  template <class Call>
  [[gnu::noinline]] static auto Apart(const Call& call) {
    return call();
  }

  Rare& GetRare() {
    if (!rare_) rare_ = std::make_unique<Rare>();
    return *rare_;
  }

  void Run(Frame& process) {
    active_ = &process;
    if (process.other == &process) [[likely]] {
      process.Resume();
    } else {
      step_ = Step::kCalls;
    }
    if (step_ != Step::kWaits) FollowCalls(process);
    active_ = nullptr;
  }

  [[gnu::noinline]] void FollowCalls(Frame& process) {
    while (step_ != Step::kWaits) {
      if (std::exchange(step_, Step::kWaits) == Step::kReturns) {
        if (process.other == &process) return Finish(process);
        process.other = process.other->other;
      }
      process.other->Resume();
    }
  }

  void Finish(Frame& process) {
    active_ = nullptr;
    if (table_->extras) {
      if (auto joiners = table_->extras->joiners.extract(&process)) {
        while (joiners.mapped().First() != nullptr) joiners.mapped().WakeFirst(*this);
      }
    }
    if (rare_) {
      std::erase_if(rare_->interrupts, [&](const Pending& one) { return one.process == &process; });
    }
    Free(process);
  }

  void Free(Frame& process) {
    while (Watcher* const watcher = process.watchers.First()) watcher->Watch(nullptr);
    table_->processes.Remove(process);
    process.Destroy();
  }

  // Destroys the sub-processes below `level`. A caller does not own the one that it waits for, so
  // this needs no recursion.
  static void Unwind(Frame& process, Frame& level) {
    while (process.other != &level) {
      std::exchange(process.other, process.other->other)->Destroy();
    }
  }

  [[gnu::noinline]] void CutWait(Frame& process) {
    const Awaited awaited = std::exchange(process.awaited, Awaited(kNever));
    if (!awaited.IsTime()) {
      if (Line* const line = awaited.Place().line) line->Withdraw(awaited.Place(), *this);
    } else if (awaited.Until() != kNever) {
      table_->GetExtras().cut_holds.emplace(&process, awaited.Until());
    }
  }

  // If the frame's address now has another Hold until this time, either event will do for it.
  bool WasCut(Frame* process) {
    auto& cut = table_->extras->cut_holds;
    const auto found = cut.find({process, Now()});
    if (found == cut.end()) return false;
    cut.erase(found);
    return true;
  }

  [[gnu::noinline]] void Expire(Deadline& deadline) {
    deadline.has_passed = true;
    active_ = deadline.process;
    CutWait(*deadline.process);
    Unwind(*deadline.process, *deadline.level);
  }

  [[gnu::noinline]] void ThrowInterrupt(bool only_if_cut) {
    std::vector<Pending>& pending = rare_->interrupts;
    const auto found = std::ranges::find(pending, active_, &Pending::process);
    if (found == pending.end() || (only_if_cut && found->number != 0)) return;
    const Interrupt interrupt = found->interrupt;
    pending.erase(found);
    throw Interrupt(interrupt);
  }

  // A snapshot may interrupt one turn to replay another on the same thread, so they nest.
  static inline constinit thread_local Turn* current_ = nullptr;

  Context& sim_;
  ProcessTable* table_;
  const Kind& kind_;
  Turn* outer_;
  Frame* active_ = nullptr;
  Frame* newest_ = nullptr;
  Frame* first_ready_ = nullptr;
  Frame* last_ready_ = nullptr;
  const Fleeting* fleeting_ = nullptr;
  std::unique_ptr<Rare> rare_;
  Step step_ = Step::kWaits;
};

inline Line::Line() : owner_(Turn::Current() == nullptr ? nullptr : Turn::Current()->Table()) {}

[[noreturn, gnu::noinline]] inline void RefuseForeign(const char* what, bool has_owner) {
  const char* cause =
      " that belongs to no LP; make it a member of a class that derives from ProcessHost, and have "
      "other LPs send that one messages";
  if (has_owner) {
    cause = Turn::Current() != nullptr
                ? " that belongs to another LP; send that LP a message instead"
                : " outside its LP's constructor, handlers and processes";
  }
  throw std::logic_error(std::string("it used a ") + what + cause);
}

// The running turn. Throws unless it is that of `owner`. `what` is for the message.
inline Turn& OwnTurn(const ProcessTable* owner, const char* what) {
  Turn* const turn = Turn::Current();
  if (turn == nullptr || owner == nullptr || turn->Table() != owner) [[unlikely]] {
    RefuseForeign(what, owner != nullptr);
  }
  return *turn;
}

inline Turn& Line::OwnTurn(const char* what) const { return detail::OwnTurn(owner_, what); }

inline void Line::Join(Waiter& waiter, Turn& turn) {
  waiter.process = turn.Active();
  waiter.line = this;
  waiter.since = turn.Now();
  waiter.process->awaited = Awaited(&waiter);
  waiters_.Append(waiter);
}

inline void Line::WakeFirst(Turn& turn) {
  Waiter& waiter = *waiters_.First();
  waiters_.Remove(waiter);
  waiter.process->awaited = Awaited(kNever);
  if (!turn.GetKind().is_closing) turn.MakeReady(*waiter.process);
}

}  // namespace twcore::detail
