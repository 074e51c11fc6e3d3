/// @file
/// The types and limits that the rest of the C++ API uses.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

/// The C++ API. Start at Simulation, which says what a model must provide.
namespace twcore {

/// The number of a logical process (LP), from 0. An LP is a part of the model that has its own
/// state and affects the others only by sending them events.
using LpId = std::uint64_t;

/// Simulated time, in whatever unit the model chooses. It starts at 0.
using Time = double;

/// Later than every other time. An event scheduled for it is dropped.
inline constexpr Time kNever = std::numeric_limits<Time>::infinity();

/// The largest value of Config::lps.
inline constexpr LpId kMaxLps = LpId{1} << 30;

/// The number of one of an LP's ports, from 0. A link of a Network has a port at each end.
using PortId = std::uint32_t;

/// What Context::ArrivalPort() gives for an event that came by no link.
inline constexpr PortId kNoPort = ~PortId{0};

/// The most ports that one LP may have.
inline constexpr PortId kMaxPorts = (PortId{1} << 24) - 1;

/// The most links that a Network may have.
inline constexpr std::size_t kMaxLinks = std::size_t{1} << 30;

/// The most bytes that one event may carry, its variable-size payload included.
inline constexpr std::size_t kMaxPayloadBytes = std::size_t{1} << 30;

/// Breaks ties between events with the same time. Ties go by these, in turn: zero-delay depth (an
/// event sent with no delay runs after its cause), priority, the sender's number, and the order in
/// which that sender sent them. Config::ties can put a seeded draw in place of the last two.
struct Priority {
  std::int32_t value = 0;  ///< The lower value runs first.

  /// For saving a run: see serialize.hpp.
  template <class Archive>
  void serialize(Archive& archive) {
    archive(value);
  }
};

/// Names an event from Context::ScheduleTimer(), so that the same LP can cancel it.
struct Timer {
  std::uint64_t id = 0;  ///< Opaque. 0 names no event.

  /// For saving a run: see serialize.hpp.
  template <class Archive>
  void serialize(Archive& archive) {
    archive(id);
  }
};

/// The library's version, as "major.minor.patch".
const char* Version();

}  // namespace twcore
