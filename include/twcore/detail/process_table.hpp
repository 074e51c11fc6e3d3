// What an LP keeps of its processes from one event to the next. Not for use by models.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <new>
#include <optional>
#include <queue>
#include <set>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include <twcore/detail/model.hpp>
#include <twcore/detail/process_frame.hpp>
#include <twcore/detail/process_hooks.hpp>

namespace twcore::detail {

[[noreturn, gnu::noinline]] inline void RefuseForeign(const char* what, bool has_owner) {
  const char* cause =
      " that belongs to no LP; make it a member of a class that derives from ProcessHost, and have "
      "other LPs send that one messages";
  if (has_owner) {
    cause = turn_state.sim != nullptr
                ? " that belongs to another LP; send that LP a message instead"
                : " outside its LP's constructor, handlers and processes";
  }
  throw std::logic_error(std::string("it used a ") + what + cause);
}

// Throws unless the running turn is that of `owner`. `what` is for the message.
inline void RequireTurnOf(const ProcessTable* owner, const char* what) {
  if (owner == nullptr || turn_state.table != owner) [[unlikely]] {
    RefuseForeign(what, owner != nullptr);
  }
}

// Tasks that wait for one thing, in order. It belongs to the LP that constructed it.
class Line {
 public:
  Line() : table_(turn_state.table) {}
  Line(Line&& other) noexcept : table_(other.table_), waiters_(std::move(other.waiters_)) {
    waiters_.ForEach([this](Waiter& waiter) { waiter.line = this; });
  }
  virtual ~Line() {
    waiters_.ForEach([](Waiter& waiter) { waiter.line = nullptr; });
  }

  void RequireOwnTurn(const char* what) const { RequireTurnOf(table_, what); }
  const ProcessTable* Table() const { return table_; }

  template <class Kind = Waiter>
  Kind* First() const {
    return static_cast<Kind*>(waiters_.First());
  }
  const IntrusiveList<Waiter>& Waiters() const { return waiters_; }

  void Append(Waiter& waiter) {
    waiter.line = this;
    waiters_.Append(waiter);
  }
  void Prepend(Waiter& waiter) {
    waiter.line = this;
    waiters_.Prepend(waiter);
  }
  void Remove(Waiter& waiter) { waiters_.Remove(waiter); }

  // For a wait that is given up.
  virtual void Withdraw(Waiter& waiter) { Remove(waiter); }

  // Ends the waits that can end now. See Waits::ServeSoon.
  virtual void Serve() {}

  // For the warning about a waiter that is left here when a run ends. Nothing if it is only idle.
  virtual std::optional<Shortage> ShortageOf(const Waiter&) const { return std::nullopt; }

 private:
  const ProcessTable* table_;
  IntrusiveList<Waiter> waiters_;
};

// A line through which a waiter finds what it waits for. An owner that moves must set `owner`.
template <class Owner>
struct LineOf : Line {
  explicit LineOf(Owner& given) : owner(&given) {}

  static Owner& OwnerOf(const Waiter& waiter) { return *static_cast<LineOf*>(waiter.line)->owner; }

  Owner* owner;
};

// The messages of one type that no process has yet received.
struct Mailbox {
  virtual ~Mailbox() = default;
  const EventType* type = nullptr;
};

// Frames of finished processes, for the next ones of their size. That is quicker than the LP's
// allocator, touches fewer cache lines, and is undone by a rollback like any other write.
class SpareFrames {
 public:
  SpareFrames() = default;
  SpareFrames(const SpareFrames&) = delete;
  SpareFrames& operator=(const SpareFrames&) = delete;
  ~SpareFrames() {
    for (Stack& stack : stacks_) {
      while (stack.count != 0) ::operator delete(Pop(stack));
    }
  }

  void* Take(std::size_t bytes) {
    Stack& stack = StackFor(bytes);
    if (stack.words * kWord != bytes) return ::operator new(bytes);
    return Pop(stack);
  }

  void Give(void* frame, std::size_t bytes) {
    Stack& stack = StackFor(bytes);
    const bool is_other_size = stack.count != 0 && stack.words * kWord != bytes;
    if (!is_other_size && stack.count < kMost && bytes <= kMostBytes && bytes % kWord == 0) {
      new (frame) Stack(stack);
      stack = {std::bit_cast<std::uintptr_t>(frame), bytes / kWord, stack.count + 1U};
      return;
    }
    // A size that is no longer in use must not keep its stack for ever.
    if (is_other_size) ::operator delete(Pop(stack));
    ::operator delete(frame);
  }

 private:
  // More, or larger ones, would spare the allocator more calls, and make each checkpoint larger.
  static constexpr std::size_t kMost = 32;
  static constexpr std::size_t kMostBytes = 1024;
  static constexpr std::size_t kWord = sizeof(void*);

  // A spare frame starts with the Stack that lies below it. An empty one is all zero.
  struct Stack {
    std::uintptr_t top : 48;
    std::uintptr_t words : 8;  // of each frame
    std::uintptr_t count : 8;
  };

  Stack& StackFor(std::size_t bytes) { return stacks_[bytes / kWord % stacks_.size()]; }
  static void* Pop(Stack& stack) {
    auto* const top = std::bit_cast<Stack*>(std::uintptr_t{stack.top});
    stack = *top;
    return top;
  }

  std::array<Stack, 4> stacks_{};
};

// Gives each live process the least number from 1 that no other had when it started. Unlike its
// address, that is the same whichever allocator has made its frame.
class ProcessNumbers {
 public:
  void Add(Frame& process) {
    if (free_.empty()) {
      processes_.push_back(nullptr);
      free_.push(processes_.size());
    }
    processes_[free_.top() - 1] = &process;
    numbers_.emplace(&process, free_.top());
    free_.pop();
  }
  void Remove(Frame& process) { free_.push(numbers_.extract(&process).mapped()); }

  std::uint64_t NumberOf(const Task& process) const { return numbers_.find(&process)->second; }
  Frame& At(std::uint64_t number) const { return *processes_[number - 1]; }

 private:
  std::map<const Task*, std::uint64_t> numbers_;
  std::vector<Frame*> processes_;
  std::priority_queue<std::uint64_t, std::vector<std::uint64_t>, std::greater<>> free_;
};

struct ProcessTable {
  // What many models never need. No result depends on the order of the keys.
  struct Extras {
    std::multiset<std::pair<std::uint64_t, Time>> cut_holds;  // see Holds
    ProcessNumbers numbers;                                   // only with random ties
    std::map<Frame*, Line> joiners;
    std::vector<std::unique_ptr<Mailbox>> mailboxes;
    std::uint32_t late_interrupts = 0;
    const char* discarder = nullptr;  // the first process that has discarded a Lease
  };

  Extras& GetExtras() {
    if (!extras) extras = std::make_unique<Extras>();
    return *extras;
  }

  void NoteCutHold(const Task& task, Time until) {
    Extras& own = GetExtras();
    own.cut_holds.emplace(KeyOf(&task, has_random_ties ? own.numbers.NumberOf(task) : 0), until);
    ++cut_holds;
  }
  bool TakeCutHold(const Task* task, std::uint64_t number, Time until) {
    const auto found = extras->cut_holds.find({KeyOf(task, number), until});
    if (found == extras->cut_holds.end()) return false;
    extras->cut_holds.erase(found);
    --cut_holds;
    return true;
  }
  static std::uint64_t KeyOf(const Task* task, std::uint64_t number) {
    return number != 0 ? number : std::bit_cast<std::uintptr_t>(task);
  }

  IntrusiveList<Frame> processes;
  std::unique_ptr<Extras> extras;
  std::uint32_t cut_holds = 0;  // how many Extras has
  bool has_random_ties = false;
  bool keeps_spares = false;  // not if a memory checker must see each frame freed
  SpareFrames spares;
};

}  // namespace twcore::detail
