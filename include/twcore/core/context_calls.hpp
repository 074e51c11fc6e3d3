/// @file
/// What a handler and a process can both ask of the simulation.
#pragma once

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <ranges>
#include <span>
#include <string_view>
#include <type_traits>

#include <twcore/core/types.hpp>
#include <twcore/detail/model.hpp>
#include <twcore/statistics/random.hpp>
#include <twcore/statistics/row.hpp>

namespace twcore {

/// The calls that Context and ProcessHost share. `Self` is one of the two.
///
/// An event may run speculatively and be rolled back, and all that it did through its Context is
/// then taken back too. It *commits* once no rollback can reach it.
///
/// A misuse does not throw: it *fails the event*, and the handler carries on. If that event
/// commits, Simulation::Run() throws a ModelError. In an LP's constructor, it makes Simulation's
/// constructor throw one.
template <class Self>
class ContextCalls {
 public:
  /// The LP that is running.
  LpId Me() const { return Sim().me_; }

  /// How many LPs the simulation has, on all ranks.
  LpId LpCount() const { return Sim().lp_count_; }

  /// The simulated time of the event being processed; 0 in a constructor.
  Time Now() const { return Sim().now_; }

  /// This LP's own random stream, which rolls back with it.
  RandomStream& Random() const { return *Sim().random_; }

  /// A further stream of this LP, which depends only on Config::seed, the LP's number and `name`.
  /// With one for each purpose, scenarios see the same numbers for that purpose, whatever else they
  /// draw. It rolls back and is saved with the LP, and the reference stays good as long as the LP.
  [[gnu::always_inline]] RandomStream& Random(std::string_view name) const {
    return Sim().NamedStream(detail::HashOf(name));
  }

  /// Sends a copy of `event` to LP `to`, for the absolute time `when`, which is Now() or later. An
  /// event for kNever is dropped.
  ///
  /// The calling event fails if `when` is in the past or NaN, if there is no LP `to`, or if `Event`
  /// is not one of the Simulation's event types.
  template <class Event>
  void ScheduleNewEvent(LpId to, Time when, const Event& event) const {
    Sim().Schedule(to, when, TypeOf<Event>(), &event, kBytes<Event>);
  }

  /// Sends an event with a `priority`, which breaks ties with other events at the time `when`.
  template <class Event>
  void ScheduleNewEvent(LpId to, Time when, const Event& event, Priority priority) const {
    Sim().Schedule(to, when, TypeOf<Event>(), &event, kBytes<Event>, {}, priority);
  }

  /// Sends an event with a copy of `payload`: a vector, string, span or array, which the receiver
  /// reads with Payload(). The calling event also fails if the two exceed kMaxPayloadBytes.
  template <class Event, std::ranges::contiguous_range Range>
  void ScheduleNewEvent(LpId to, Time when, const Event& event, const Range& payload,
                        Priority priority = {}) const {
    Sim().Schedule(to, when, TypeOf<Event>(), &event, sizeof(Event), BytesOf(payload), priority);
  }

  /// Sends a copy of `event` out of a port, in a Network. It arrives after the link's delay.
  ///
  /// The calling event fails if this LP has no such port, or if `Event` is not one of the
  /// Simulation's event types. It also fails if all delays are whole numbers and the arrival would
  /// be past 2^53, where it could not be exact.
  template <class Event>
  void Send(std::uint64_t port, const Event& event, Priority priority = {}) const {
    SendAfter(port, 0, event, priority);
  }

  /// Sends an event out of a port, with a copy of `payload` as ScheduleNewEvent() takes one.
  template <class Event, std::ranges::contiguous_range Range>
  void Send(std::uint64_t port, const Event& event, const Range& payload,
            Priority priority = {}) const {
    SendAfter(port, 0, event, payload, priority);
  }

  /// As Send(), but the event leaves after `wait`, which is 0 or more.
  template <class Event>
  void SendAfter(std::uint64_t port, Time wait, const Event& event, Priority priority = {}) const {
    Sim().SendOut(port, wait, TypeOf<Event>(), &event, kBytes<Event>, {}, priority);
  }

  /// As SendAfter(), with a copy of `payload` as ScheduleNewEvent() takes one.
  template <class Event, std::ranges::contiguous_range Range>
  void SendAfter(std::uint64_t port, Time wait, const Event& event, const Range& payload,
                 Priority priority = {}) const {
    Sim().SendOut(port, wait, TypeOf<Event>(), &event, sizeof(Event), BytesOf(payload), priority);
  }

  /// How many ports this LP has. They are numbered from 0, in the order of Network::Connect().
  PortId PortCount() const { return Sim().CountPorts(); }

  /// The LP at the other end of a port. An unknown port fails the calling event.
  LpId Peer(std::uint64_t port) const { return Sim().PeerAt(port); }

  /// The delay of a port's link. An unknown port fails the calling event.
  Time Delay(std::uint64_t port) const { return Sim().DelayAt(port); }

  /// The number of a port's link, counted from 0 in the order in which the Network's links were
  /// connected. Use it to look up the link's own data. An unknown port fails the calling event.
  std::size_t LinkOf(std::uint64_t port) const { return Sim().LinkAt(port); }

  /// False at the receiving end of a one-way link. An unknown port fails the calling event.
  bool CanSend(std::uint64_t port) const { return Sim().CanSendAt(port); }

  /// Sends `event` to this LP as ScheduleNewEvent() does, and returns a Timer for Cancel().
  template <class Event>
  Timer ScheduleTimer(Time when, const Event& event, Priority priority = {}) const {
    return Sim().Arm(when, TypeOf<Event>(), &event, kBytes<Event>, priority);
  }

  /// Takes back a timer's event. It does nothing if the timer has fired, has been cancelled, or is
  /// a default Timer. Another LP's timer fails the calling event.
  void Cancel(Timer timer) const { Sim().Disarm(timer); }

  /// Prints `text` once, only if the calling event commits, and in the order of the events. It adds
  /// no newline. The text goes to stdout, Config::output or Simulation::OnOutput().
  void Print(std::string_view text) const { Sim().SendText(text); }

  /// Adds a row to `table`, only if the calling event commits, and in the order of the events, as
  /// in `Record("visits", {{"patient", id}, {"kind", "walk-in"}})`. It goes to Config::tables and
  /// Simulation::OnRow(), with the time and the LP.
  ///
  /// The table's first row fixes its columns. The run ends with a ModelError if a row with other
  /// columns commits, or one with a column twice, or with `time` or `lp`. So it does if `table`
  /// cannot be a file's name.
  [[gnu::always_inline]] void Record(std::string_view table,
                                     std::initializer_list<Field> row) const {
    Record(table, std::span(row.begin(), row.size()));
  }

  /// The same for a row whose length is not known when the model is compiled.
  [[gnu::always_inline]] void Record(std::string_view table, std::span<const Field> row) const {
    std::uint64_t shape = detail::HashOf(table);
    for (const Field& field : row) shape = shape * 0x9e3779b97f4a7c15 + field.hash_;
    Sim().SendRow(shape | 1, table, row);
  }

  /// Ends the run once every event at Now() is done, if the calling event commits. The report then
  /// says StopReason::kRequested.
  void RequestStop() const { Sim().SendStop(); }

 private:
  auto& Sim() const { return static_cast<const Self&>(*this).Sim(); }

  template <class Event>
  static const detail::EventType& TypeOf() {
    static_assert(std::is_trivially_copyable_v<Event>,
                  "an event must be trivially copyable; send containers as its payload");
    return detail::kEventType<Event>;
  }

  template <class Range>
  static std::span<const std::byte> BytesOf(const Range& payload) {
    using Element = std::ranges::range_value_t<Range>;
    static_assert(std::is_trivially_copyable_v<Element>,
                  "a payload's elements must be trivially copyable");
    static_assert(alignof(Element) <= detail::kPayloadAlignment,
                  "a payload's elements may be aligned to at most 16 bytes");
    return std::as_bytes(
        std::span<const Element>(std::ranges::data(payload), std::ranges::size(payload)));
  }

  template <class Event>
  static constexpr std::size_t kBytes = std::is_empty_v<Event> ? 0 : sizeof(Event);
};

}  // namespace twcore
