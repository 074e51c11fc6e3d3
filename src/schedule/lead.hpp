#pragma once

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include "events/event.hpp"
#include "platform/cpus/clock.hpp"

namespace twcore {

// Keeps one worker from running too far ahead of the slowest other. The distance is the number of
// events that it has run beyond that one's front, so no span of time enters into it. Pure logic.
class Lead {
 public:
  // For a window that ended just before `end`. It used `share` of the lead, and took `work` ticks.
  void AddWindow(Time end, double share, Ticks work = 0) {
    // Even the smallest window counts for something, so that the list stays short.
    constexpr double kLeastShare = 1.0 / 48;
    auto place = std::ranges::lower_bound(windows_, end, {}, &Window::end);
    if (place == windows_.end() || place->end != end) place = windows_.insert(place, {end, 0, 0});
    place->share += std::max(share, kLeastShare);
    place->work += work;
  }

  // Events before this may run. It is after `front`, so the slowest worker never waits.
  Time Ceiling(Time front) {
    const auto ahead = std::ranges::upper_bound(windows_, JustAfter(front), {}, &Window::end);
    for (const Window& window : std::span(windows_.begin(), ahead)) passed_ += window.work;
    windows_.erase(windows_.begin(), ahead);
    double used = 0;
    for (const Window& window : windows_) {
      used += window.share;
      if (used >= 1) return window.end;
    }
    return kNever;
  }

  // The share of the lead that lies beyond `front`.
  double Used(Time front) const {
    double used = 0;
    for (const Window& window : windows_) used += window.end > JustAfter(front) ? window.share : 0;
    return used;
  }

  // The work of the windows that Ceiling has found behind the front since the last call.
  Ticks TakePassedWork() { return std::exchange(passed_, 0); }

  void Clear() { Ceiling(kNever); }

 private:
  struct Window {
    Time end;
    double share;
    Ticks work;
  };

  std::vector<Window> windows_;  // by their ends
  Ticks passed_ = 0;
};

}  // namespace twcore
