#pragma once

#include <algorithm>
#include <vector>

#include "events/event.hpp"

namespace twcore {

// Keeps one worker from running too far ahead of the slowest other. The distance is the number of
// events that it has run beyond that one's front, so no span of time enters into it. Pure logic.
class Lead {
 public:
  // `share` of the lead went into a window that ended just before `end`.
  void AddWindow(Time end, double share) {
    // Even the smallest window counts for something, so that the list stays short.
    constexpr double kLeastShare = 1.0 / 48;
    auto place = std::ranges::lower_bound(windows_, end, {}, &Window::end);
    if (place == windows_.end() || place->end != end) place = windows_.insert(place, {end, 0});
    place->share += std::max(share, kLeastShare);
  }

  // Events before this may run. It is after `front`, so the slowest worker never waits.
  Time Ceiling(Time front) {
    const auto ahead = std::ranges::upper_bound(windows_, JustAfter(front), {}, &Window::end);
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

  void Clear() { windows_.clear(); }

 private:
  struct Window {
    Time end;
    double share;
  };

  std::vector<Window> windows_;  // by their ends
};

}  // namespace twcore
