/// @file
/// A point that a simulation can go back to.
#pragma once

#include <memory>
#include <utility>

#include <twcore/core/types.hpp>

namespace twcore {

namespace detail {
class Runtime;
struct Marked;
}  // namespace detail

/// What Simulation::Mark() returns and Simulation::Rewind() takes. Copies share one copy of the
/// simulation's state, which is freed with the last of them.
class Bookmark {
 public:
  /// Marks nothing, until another is assigned to it.
  Bookmark() = default;

  /// The simulated time that it was made at.
  Time When() const { return time_; }

 private:
  /// It makes and reads them.
  friend class detail::Runtime;

  Bookmark(std::shared_ptr<const detail::Marked> marked, Time time)
      : marked_(std::move(marked)), time_(time) {}

  std::shared_ptr<const detail::Marked> marked_;
  Time time_ = 0;
};

}  // namespace twcore
