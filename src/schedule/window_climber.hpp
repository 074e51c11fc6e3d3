#pragma once

#include <cstddef>
#include <cstdint>

#include <twcore/core/types.hpp>

namespace twcore {

// Chooses how many events one worker takes into a window. A wide window keeps an LP's state in
// cache for more events and spares waiting, but more events arrive late. So it climbs until
// rollbacks cost about what a wider one could save. It never sees simulated time. Pure logic.
class WindowClimber {
 public:
  // Beyond this, a window's events and LPs no longer stay in cache. Only the lead grows further.
  static constexpr std::size_t kMostEvents = 1024;

  // The worker's totals so far.
  struct Reading {
    std::uint64_t processed = 0;
    double busy_seconds = 0;
    double wasted_seconds = 0;  // among those: on rollbacks and on the events that they undid
    double waited_seconds = 0;
    double most_lead = kNever;  // in events, for now; it bounds growth beyond the first window
  };

  // After each window.
  void Observe(const Reading& reading);

  // How many of `pending` events the next window should take.
  std::size_t Window(std::size_t pending) const;

  double Events() const { return events_; }  // before that limit

  // How many events a worker with such windows may run beyond the slowest other.
  static double LeadFor(double events);

 private:
  static constexpr double kFirstEvents = 16;

  double events_ = kFirstEvents;
  bool is_settled_ = false;  // it has been too wide at least once
  Reading epoch_;            // at the start of the current one
};

}  // namespace twcore
