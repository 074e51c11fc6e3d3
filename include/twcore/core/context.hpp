/// @file
/// What an LP's constructor and handlers can ask of the simulation.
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

namespace detail {
struct Delivery;
}  // namespace detail

/// An LP's view of the simulation, valid during the call that receives it. Do not keep it.
///
/// An event may run speculatively and be rolled back, and all that it did through its Context is
/// then taken back too. It *commits* once no rollback can reach it.
///
/// A misuse does not throw: it *fails the event*, and the handler carries on. If that event
/// commits, Simulation::Run() throws a ModelError. In an LP's constructor, it makes Simulation's
/// constructor throw one.
class Context {
 public:
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;

  /// The LP that is running.
  LpId Me() const { return me_; }

  /// How many LPs the simulation has, on all ranks.
  LpId LpCount() const { return lp_count_; }

  /// The simulated time of the event being processed; 0 in a constructor.
  Time Now() const { return now_; }

  /// This LP's own random stream, which rolls back with it.
  RandomStream& Random() { return *random_; }

  /// A further stream of this LP, which depends only on Config::seed, the LP's number and `name`.
  /// With one for each purpose, scenarios see the same numbers for that purpose, whatever else they
  /// draw. It rolls back and is saved with the LP, and the reference stays good as long as the LP.
  [[gnu::always_inline]] RandomStream& Random(std::string_view name) {
    return NamedStream(detail::HashOf(name));
  }

  /// Sends a copy of `event` to LP `to`, for the absolute time `when`, which is Now() or later. An
  /// event for kNever is dropped.
  ///
  /// The calling event fails if `when` is in the past or NaN, if there is no LP `to`, or if `Event`
  /// is not one of the Simulation's event types.
  template <class Event>
  void ScheduleNewEvent(LpId to, Time when, const Event& event) {
    Send(to, when, TypeOf<Event>(), &event, kBytes<Event>);
  }

  /// Sends an event with a `priority`, which breaks ties with other events at the time `when`.
  template <class Event>
  void ScheduleNewEvent(LpId to, Time when, const Event& event, Priority priority) {
    Send(to, when, TypeOf<Event>(), &event, kBytes<Event>, {}, priority);
  }

  /// Sends an event with a copy of `payload`: a vector, string, span or array, which the receiver
  /// reads with Payload(). The calling event also fails if the two exceed kMaxPayloadBytes.
  template <class Event, std::ranges::contiguous_range Range>
  void ScheduleNewEvent(LpId to, Time when, const Event& event, const Range& payload,
                        Priority priority = {}) {
    Send(to, when, TypeOf<Event>(), &event, sizeof(Event), BytesOf(payload), priority);
  }

  /// Sends a copy of `event` out of a port, in a Network. It arrives after the link's delay.
  ///
  /// The calling event fails if this LP has no such port, or if `Event` is not one of the
  /// Simulation's event types. It also fails if all delays are whole numbers and the arrival would
  /// be past 2^53, where it could not be exact.
  template <class Event>
  void Send(std::uint64_t port, const Event& event, Priority priority = {}) {
    SendAfter(port, 0, event, priority);
  }

  /// Sends an event out of a port, with a copy of `payload` as ScheduleNewEvent() takes one.
  template <class Event, std::ranges::contiguous_range Range>
  void Send(std::uint64_t port, const Event& event, const Range& payload, Priority priority = {}) {
    SendOut(port, 0, TypeOf<Event>(), &event, sizeof(Event), BytesOf(payload), priority);
  }

  /// As Send(), but the event leaves after `wait`, which is 0 or more.
  template <class Event>
  void SendAfter(std::uint64_t port, Time wait, const Event& event, Priority priority = {}) {
    SendOut(port, wait, TypeOf<Event>(), &event, kBytes<Event>, {}, priority);
  }

  /// As SendAfter(), with a copy of `payload` as ScheduleNewEvent() takes one.
  template <class Event, std::ranges::contiguous_range Range>
  void SendAfter(std::uint64_t port, Time wait, const Event& event, const Range& payload,
                 Priority priority = {}) {
    SendOut(port, wait, TypeOf<Event>(), &event, sizeof(Event), BytesOf(payload), priority);
  }

  /// How many ports this LP has. They are numbered from 0, in the order of Network::Connect().
  PortId PortCount() const;

  /// The LP at the other end of a port. An unknown port fails the calling event.
  LpId Peer(std::uint64_t port) const;

  /// The delay of a port's link. An unknown port fails the calling event.
  Time Delay(std::uint64_t port) const;

  /// The number of a port's link, counted from 0 in the order in which the Network's links were
  /// connected. Use it to look up the link's own data. An unknown port fails the calling event.
  std::size_t LinkOf(std::uint64_t port) const;

  /// False at the receiving end of a one-way link. An unknown port fails the calling event.
  bool CanSend(std::uint64_t port) const;

  /// The port that the event being processed came in by, or kNoPort.
  PortId ArrivalPort() const;

  /// The LP that sent the event being processed, by a link or not; Me() in a constructor.
  LpId Sender() const;

  /// Sends `event` to this LP as ScheduleNewEvent() does, and returns a Timer for Cancel().
  template <class Event>
  Timer ScheduleTimer(Time when, const Event& event, Priority priority = {}) {
    return Arm(when, TypeOf<Event>(), &event, kBytes<Event>, priority);
  }

  /// Takes back a timer's event. It does nothing if the timer has fired, has been cancelled, or is
  /// a default Timer. Another LP's timer fails the calling event.
  void Cancel(Timer timer);

  /// The variable-size payload of the event being processed; empty if it has none. `Element` must
  /// be the type that was sent, which is not checked. The span is valid until the handler returns.
  template <class Element = std::byte>
  std::span<const Element> Payload() const {
    return {reinterpret_cast<const Element*>(payload_.data()), payload_.size() / sizeof(Element)};
  }

  /// Prints `text` once, only if the calling event commits, and in the order of the events. It adds
  /// no newline. The text goes to stdout, Config::output or Simulation::OnOutput().
  void Print(std::string_view text);

  /// Adds a row to `table`, only if the calling event commits, and in the order of the events, as
  /// in `Record("visits", {{"patient", id}, {"kind", "walk-in"}})`. It goes to Config::tables and
  /// Simulation::OnRow(), with the time and the LP.
  ///
  /// The table's first row fixes its columns. The run ends with a ModelError if a row with other
  /// columns commits, or one with a column twice, or with `time` or `lp`. So it does if `table`
  /// cannot be a file's name.
  [[gnu::always_inline]] void Record(std::string_view table, std::initializer_list<Field> row) {
    Record(table, std::span(row.begin(), row.size()));
  }

  /// The same for a row whose length is not known when the model is compiled.
  [[gnu::always_inline]] void Record(std::string_view table, std::span<const Field> row) {
    std::uint64_t shape = detail::HashOf(table);
    for (const Field& field : row) shape = shape * 0x9e3779b97f4a7c15 + field.hash_;
    SendRow(shape | 1, table, row);
  }

  /// Ends the run once every event at Now() is done, if the calling event commits. The report then
  /// says StopReason::kRequested.
  void RequestStop();

 protected:
  /// For the engine, which alone makes contexts.
  explicit Context(LpId lp_count) : lp_count_(lp_count) {}

  /// Protected, since the engine owns the object.
  ~Context() = default;

  /// For the engine: points the context at the LP and time of the next call into the model.
  void Bind(LpId me, Time now, RandomStream& random) {
    me_ = me;
    now_ = now;
    random_ = &random;
    payload_ = {};
  }

 private:
  /// It calls the handlers.
  friend struct detail::Delivery;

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

  void Send(LpId to, Time when, const detail::EventType& type, const void* event, std::size_t size);
  void Send(LpId to, Time when, const detail::EventType& type, const void* event, std::size_t size,
            std::span<const std::byte> payload, Priority priority);

  void SendSlowly(LpId to, Time when, const detail::EventType& type, const void* event,
                  std::size_t size);
  void SendOut(std::uint64_t port, Time wait, const detail::EventType& type, const void* event,
               std::size_t size, std::span<const std::byte> payload, Priority priority);
  void SendRow(std::uint64_t shape, std::string_view table, std::span<const Field> row);
  RandomStream& NamedStream(std::uint64_t name);
  void FailUnhandled();
  Timer Arm(Time when, const detail::EventType& type, const void* event, std::size_t size,
            Priority priority);

  LpId me_ = 0;
  Time now_ = 0;
  RandomStream* random_ = nullptr;
  std::span<const std::byte> payload_;
  LpId lp_count_;
};

}  // namespace twcore
