/// @file
/// Simulated time as `std::chrono` durations, with no rounding.
#pragma once

#include <chrono>
#include <cmath>
#include <cstdint>
#include <ratio>
#include <stdexcept>

#include <twcore/core/types.hpp>

namespace twcore {

/// Makes the unit of simulated time one `Tick`, such as `std::chrono::milliseconds`, and every time
/// a whole number of them. Sums of those are exact, so ten steps of 0.1 s end at one second.
///
/// ```cpp
/// using Clock = twcore::ExactTime<std::chrono::milliseconds>;
///
/// sim.ScheduleNewEvent(sim.Me(), Clock::After(sim, 0.1s), Step{});
/// if (Clock::Now(sim) == 1s) ...
/// simulation.Run(Clock::Ticks(2min));
/// ```
///
/// What these functions throw in a handler becomes a ModelError.
template <class Tick>
class ExactTime {
 public:
  /// A count of ticks.
  using Duration = std::chrono::duration<std::int64_t, typename Tick::period>;

  /// The last tick that a Time can tell from the next: 2^53, which is 104 days of nanoseconds.
  static constexpr std::int64_t kMaxTicks = std::int64_t{1} << 53;

  /// A duration as a Time: for a time since the start, a link's delay or the end of a run. One with
  /// a floating-point count is rounded to the nearest tick.
  /// @throws std::domain_error if it is NaN, or if its count is an integer and it is not a whole
  /// number of ticks.
  /// @throws std::overflow_error past kMaxTicks.
  template <class Count, class Period>
  static Time Ticks(std::chrono::duration<Count, Period> duration) {
    using Ratio = std::ratio_divide<Period, typename Tick::period>;
    if constexpr (std::chrono::treat_as_floating_point_v<Count>) {
      if (std::isnan(duration.count())) throw std::domain_error("a duration is NaN");
      // In at least double, so that a float's digits are not rounded twice.
      return Checked(std::round(duration.count() * static_cast<double>(Ratio::num) / Ratio::den));
    } else {
      __extension__ using Wide = __int128;
      const Wide scaled = Wide{duration.count()} * Ratio::num;
      if (scaled % Ratio::den != 0) {
        throw std::domain_error("a duration is not a whole number of ticks; choose a finer tick");
      }
      return Checked(scaled / Ratio::den);
    }
  }

  /// A Time as a duration, such as Report::time. It is rounded to the nearest tick.
  /// @throws std::overflow_error past kMaxTicks.
  static Duration ToDuration(Time time) {
    return Duration(static_cast<std::int64_t>(Checked(std::round(time))));
  }

  /// The time since the start, of a Context, a Snapshot or a GlobalSnapshot.
  template <class View>
  static Duration Now(const View& sim) {
    return ToDuration(sim.Now());
  }

  /// The Time that is `delay` after Now(), for Context::ScheduleNewEvent() or ScheduleTimer(). It
  /// throws as Ticks() does, also if the sum is past kMaxTicks.
  template <class View, class Count, class Period>
  static Time After(const View& sim, std::chrono::duration<Count, Period> delay) {
    return Checked(Now(sim).count() + static_cast<std::int64_t>(Ticks(delay)));
  }

 private:
  template <class Number>
  static Time Checked(Number ticks) {
    if (!(ticks <= Number{kMaxTicks} && ticks >= Number{-kMaxTicks})) {
      throw std::overflow_error("a time is past 2^53 ticks; choose a coarser tick");
    }
    return static_cast<Time>(ticks);
  }
};

}  // namespace twcore
