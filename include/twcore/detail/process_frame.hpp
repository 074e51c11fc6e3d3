// What waits, and what a process keeps in its coroutine's frame. Not for use by models.
#pragma once

#include <bit>
#include <coroutine>
#include <cstdint>
#include <functional>
#include <utility>

#include <twcore/core/types.hpp>
#include <twcore/detail/intrusive_list.hpp>

namespace twcore::detail {

class Frame;
class Line;
class Proxy;
class Task;

// A task's place in a Line.
struct Waiter : Links<Waiter> {
  // Waits::Begin sets the other fields.
  explicit Waiter(Line* wanted) : line(wanted) {}
  // NOLINTNEXTLINE(bugprone-copy-constructor-init): a copy is in no list
  Waiter(const Waiter& other) : Links(), line(other.line) {}

  Line* line;  // null once the line is gone
  Task* task;
  Time since;
};

// A pointer to a process that becomes null when it finishes.
class Watcher {
 public:
  Watcher() = default;
  explicit Watcher(Frame* frame) { Link(frame); }
  Watcher(const Watcher& other) { Link(other.process); }
  Watcher& operator=(const Watcher& other) {
    if (this != &other && process != other.process) Watch(other.process);
    return *this;
  }
  ~Watcher() { Unlink(); }

  void Watch(Frame* frame) {
    Unlink();
    Link(frame);
  }

  Frame* process = nullptr;

 private:
  void Link(Frame* frame);
  void Unlink() {
    if (process == nullptr) return;
    *link_ = next_;
    if (next_ != nullptr) next_->link_ = link_;
  }

  Watcher* next_ = nullptr;   // of the same process
  Watcher** link_ = nullptr;  // what points to this one
};

// What a task waits for: a time, a place in a Line or a Proxy. No time has its sign bit set, so the
// top two bits say which.
class Awaited {
 public:
  Awaited() : Awaited(kNever) {}
  explicit Awaited(Time until) : bits_(std::bit_cast<std::uint64_t>(until) & ~kIsPlace) {}
  explicit Awaited(Waiter* waiter) : bits_(std::bit_cast<std::uintptr_t>(waiter) | kIsPlace) {}
  explicit Awaited(Proxy* proxy) : bits_(std::bit_cast<std::uintptr_t>(proxy) | kIsProxy) {}

  bool IsTime() const { return (bits_ & kIsPlace) == 0; }
  bool IsProxy() const { return (bits_ & kIsProxy) == kIsProxy; }

  Time Until() const { return std::bit_cast<Time>(bits_); }
  Waiter& Place() const { return *std::bit_cast<Waiter*>(bits_ & ~kIsPlace); }
  Proxy& GetProxy() const { return *std::bit_cast<Proxy*>(bits_ & ~kIsProxy); }

 private:
  static constexpr std::uint64_t kIsPlace = std::uint64_t{2} << 62;
  static constexpr std::uint64_t kIsProxy = std::uint64_t{3} << 62;
  std::uint64_t bits_;
};

// Whatever can wait: a Frame or a Proxy.
class Task {
 public:
  using VisitPlace = std::function<void(const Waiter&)>;

  // Itself if it is a process; else the process for which it waits.
  Frame& GetProcess();

  // True unless its wait depends on what other processes do.
  bool EndsByItself() const;

  // Each place in a Line that holds it up.
  void ForEachPlace(const VisitPlace& visit) const;

  Awaited awaited;

  // Only a Frame uses these, except for `is_proxy`. They are here so that all fit in one word.
  std::uintptr_t next_ready : 48 = 0;
  std::uintptr_t words_before : 8 = 0;
  std::uintptr_t is_proxy : 1 = 0;
  std::uintptr_t is_given_up : 1 = 0;  // a sub-process that has lost in AnyOf: it must not wait
  std::uintptr_t is_cut_off : 1 = 0;   // and it was waiting, so it must not even run
  std::uintptr_t : 5;
};

// A wait of several steps or parts. Its parent waits for it, and it waits for the steps or parts.
// Neither OnWake nor OnCut runs any of the model's code.
class Proxy : public Task {
 public:
  Proxy() { is_proxy = 1; }
  // NOLINTNEXTLINE(bugprone-copy-constructor-init): only one that has not begun is copied
  Proxy(const Proxy&) : Proxy() {}
  Proxy& operator=(const Proxy&) = delete;

  void WaitFor(Task& task) {
    parent = &task;
    task.awaited = Awaited(this);
  }

  // Its own wait has ended.
  virtual void OnWake() = 0;

  // Its parent has given up.
  virtual void OnCut() = 0;

  virtual bool PartsEndByThemselves() const { return EndsByItself(); }
  virtual void ForEachPlaceOfParts(const VisitPlace& visit) const { ForEachPlace(visit); }

  Task* parent = nullptr;
  std::uint32_t index = 0;  // among the waits of an AnyOf

 protected:
  ~Proxy() = default;
};

// True if both are waits of one AnyOf, and `first` is the earlier in its list.
inline bool IsEarlierBranch(const Task& first, const Task& second) {
  if (first.is_proxy == 0 || second.is_proxy == 0) return false;
  const auto& one = static_cast<const Proxy&>(first);
  const auto& other = static_cast<const Proxy&>(second);
  return one.parent == other.parent && one.index < other.index;
}

// The part of a coroutine's promise that does not depend on its result. It is small, since a model
// may have millions. A process is named by its outermost frame, and of the others only `other` and
// `name` are used. A process that is neither running nor in the Turn's queue is waiting.
class Frame : public Task, public Links<Frame> {
 public:
  // By the ABI a coroutine's frame starts with the addresses of its two functions, and a promise
  // that is aligned to 16 bytes or less comes next. But GCC 12.2 puts the value of an
  // `if (co_await ...)` first in a function that declares no variable at its top level (its bug
  // 106188). So a handle cannot resume it, and these find the functions from the promise.
  void NoteStart(std::coroutine_handle<> handle) {
    const auto words = Functions() - static_cast<Function*>(handle.address());
    if (words != 0) words_before = static_cast<std::uint8_t>(words);
  }
#if defined(__clang__)
  void Resume() { std::coroutine_handle<Frame>::from_promise(*this).resume(); }
  void Destroy() { std::coroutine_handle<Frame>::from_promise(*this).destroy(); }
#else
  void Resume() {
    if (words_before == 0) [[likely]] {
      return std::coroutine_handle<Frame>::from_promise(*this).resume();
    }
    Functions()[0](Functions() - words_before);
  }
  void Destroy() { Functions()[1](Functions() - words_before); }
#endif

  Frame* NextReady() const { return std::bit_cast<Frame*>(std::uintptr_t{next_ready}); }
  void SetNextReady(Frame* next_one) { next_ready = std::bit_cast<std::uintptr_t>(next_one); }

  Frame* other;      // of a process: its innermost frame; of a sub-process: its caller
  const char* name;  // of its function
  Watcher* first_watcher = nullptr;

 private:
  using Function = void (*)(void*);
  Function* Functions() {
    return static_cast<Function*>(std::coroutine_handle<Frame>::from_promise(*this).address());
  }
};

inline void Watcher::Link(Frame* frame) {
  process = frame;
  if (frame == nullptr) return;
  link_ = &frame->first_watcher;
  next_ = std::exchange(frame->first_watcher, this);
  if (next_ != nullptr) next_->link_ = &next_;
}

inline Frame& Task::GetProcess() {
  Task* task = this;
  while (task->is_proxy != 0) task = static_cast<Proxy*>(task)->parent;
  return static_cast<Frame&>(*task);
}

inline bool Task::EndsByItself() const {
  return awaited.IsProxy() ? awaited.GetProxy().PartsEndByThemselves() : awaited.IsTime();
}

inline void Task::ForEachPlace(const VisitPlace& visit) const {
  if (awaited.IsProxy()) {
    awaited.GetProxy().ForEachPlaceOfParts(visit);
  } else if (!awaited.IsTime()) {
    visit(awaited.Place());
  }
}

}  // namespace twcore::detail
