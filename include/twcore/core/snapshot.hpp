/// @file
/// What a model is told during a snapshot, which shows it its committed state at one simulated
/// time. docs/snapshots.md says when snapshots are taken.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include <twcore/core/types.hpp>

namespace twcore {

/// What an LP's `OnGVT` and `Measure` are told. The LP's state holds every event before Now() and
/// no other, except that a Config::snapshot_align of "heuristic" may leave some out.
class Snapshot {
 public:
  /// The engine makes these. A test may too, to call `OnGVT` or `Measure` directly.
  Snapshot(LpId me, LpId lp_count, Time now) : me_(me), lp_count_(lp_count), now_(now) {}

  /// The LP that is being visited.
  LpId Me() const { return me_; }

  /// How many LPs the simulation has, on all ranks.
  LpId LpCount() const { return lp_count_; }

  /// The simulated time of the snapshot.
  Time Now() const { return now_; }

 private:
  LpId me_;
  LpId lp_count_;
  Time now_;
};

/// What `OnSnapshot` is told, once for each snapshot, after every LP has been visited. It is valid
/// only during that call.
class GlobalSnapshot {
 public:
  /// How many LPs the simulation has, on all ranks.
  virtual LpId LpCount() const = 0;

  /// The simulated time of the snapshot.
  virtual Time Now() const = 0;

  /// Puts `value`, as a double, in this snapshot's row of the time series, which goes to
  /// Config::series. The first row fixes the columns.
  /// @throws Error if a later row names a column that the first did not.
  template <class Number>
  void Record(std::string_view column, Number value) {
    RecordValue(column, static_cast<double>(value));
  }

  /// Records each of `values`, in the columns `column[0]`, `column[1]` and so on.
  template <class Number>
  void Record(std::string_view column, const std::vector<Number>& values) {
    for (std::size_t at = 0; at < values.size(); ++at) {
      Record(std::string(column) + '[' + std::to_string(at) + ']', values[at]);
    }
  }

 protected:
  /// Protected, since the engine owns the object.
  ~GlobalSnapshot() = default;

  /// The engine's side of Record().
  virtual void RecordValue(std::string_view column, double value) = 0;
};

}  // namespace twcore
