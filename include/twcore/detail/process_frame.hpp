// What a process keeps in its coroutine's frame. Not for use by models.
#pragma once

#include <bit>
#include <coroutine>
#include <cstdint>

#include <twcore/context.hpp>
#include <twcore/detail/intrusive_list.hpp>

namespace twcore::detail {

class Frame;
class Line;

// One process's place in a Line.
struct Waiter : Links<Waiter> {
  // Line::Join sets the other fields.
  explicit Waiter(Line* wanted) : line(wanted) {}
  // NOLINTNEXTLINE(bugprone-copy-constructor-init): a copy is in no list
  Waiter(const Waiter& other) : Links(), line(other.line) {}

  Line* line;  // null once the line is gone
  Frame* process;
  Time since;
};

// A pointer to a process that becomes null when it finishes.
struct Watcher : Links<Watcher> {
  Watcher() = default;
  explicit Watcher(Frame* frame) { Watch(frame); }
  // NOLINTNEXTLINE(bugprone-copy-constructor-init): Watch links it
  Watcher(const Watcher& other) : Links() { Watch(other.process); }
  Watcher& operator=(const Watcher& other) {
    if (this != &other && process != other.process) Watch(other.process);
    return *this;
  }
  ~Watcher() { Watch(nullptr); }
  void Watch(Frame* frame);

  Frame* process = nullptr;
};

// What a process waits for: a place in a Line, or else a time. No time has its sign bit set.
class Awaited {
 public:
  explicit Awaited(Time until) : bits_(std::bit_cast<std::uint64_t>(until) & ~kIsWaiter) {}
  explicit Awaited(Waiter* waiter) : bits_(std::bit_cast<std::uintptr_t>(waiter) | kIsWaiter) {}

  bool IsTime() const { return (bits_ & kIsWaiter) == 0; }
  Time Until() const { return std::bit_cast<Time>(bits_); }
  Waiter& Place() const { return *std::bit_cast<Waiter*>(bits_ & ~kIsWaiter); }

 private:
  static constexpr std::uint64_t kIsWaiter = std::uint64_t{1} << 63;
  std::uint64_t bits_;
};

// The part of a coroutine's promise that does not depend on its result. It is small, since a model
// may have millions. A process is named by its outermost frame, and only that one uses the fields
// after `other`. A process that is neither running nor in the Turn's queue is waiting.
class Frame : public Links<Frame> {
 public:
  // By the ABI a coroutine's frame starts with the addresses of its two functions, and a promise
  // that is aligned to 16 bytes or less comes next. But GCC 12.2 puts the value of an
  // `if (co_await ...)` first in a function that declares no variable at its top level (its bug
  // 106188). So a handle cannot resume it, and these find the functions from the promise.
  void NoteStart(std::coroutine_handle<> handle) {
    words_before_ =
        static_cast<std::uintptr_t>(Functions() - static_cast<Function*>(handle.address()));
  }
#if defined(__clang__)
  void Resume() { std::coroutine_handle<Frame>::from_promise(*this).resume(); }
  void Destroy() { std::coroutine_handle<Frame>::from_promise(*this).destroy(); }
#else
  void Resume() {
    if (words_before_ == 0) [[likely]] {
      return std::coroutine_handle<Frame>::from_promise(*this).resume();
    }
    Functions()[0](Functions() - words_before_);
  }
  void Destroy() { Functions()[1](Functions() - words_before_); }
#endif

  Frame* NextReady() const { return std::bit_cast<Frame*>(std::uintptr_t{next_ready_}); }
  void SetNextReady(Frame* next_one) { next_ready_ = std::bit_cast<std::uintptr_t>(next_one); }

  Frame* other = nullptr;  // of a process: its innermost frame; of a sub-process: its caller
  Awaited awaited{kNever};
  IntrusiveList<Watcher> watchers;

 private:
  using Function = void (*)(void*);
  Function* Functions() {
    return static_cast<Function*>(std::coroutine_handle<Frame>::from_promise(*this).address());
  }

  std::uintptr_t next_ready_ : 56 = 0;
  std::uintptr_t words_before_ : 8 = 0;
};

inline void Watcher::Watch(Frame* frame) {
  if (process != nullptr) process->watchers.Remove(*this);
  process = frame;
  if (frame != nullptr) frame->watchers.Append(*this);
}

}  // namespace twcore::detail
