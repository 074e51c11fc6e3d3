#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

namespace twcore {

// What an event leaves may hold bytes that it never set: a struct's padding, or the unused part of
// a union, copied from the stack. Those differ from run to run, and mean nothing.
//
// This calls `run` in a child process. There, while a StackMarking lives, it goes one instruction
// at a time, and fills the free stack with kUnsetByte whenever a function is entered or gives some
// back. It returns the `count` bytes that `run` returns, or nothing if that cannot be done here, or
// takes too long.
inline constexpr std::byte kUnsetByte{0xa5};
std::optional<std::vector<std::byte>> RunOnMarkedStack(
    std::size_t count, const std::function<std::span<const std::byte>()>& run);

// Outside RunOnMarkedStack it does nothing.
class StackMarking {
 public:
  StackMarking();
  ~StackMarking();
  StackMarking(StackMarking&&) = delete;
};

}  // namespace twcore
