#pragma once

#include <cstddef>
#include <cstdint>
#include <ranges>
#include <span>
#include <string_view>
#include <type_traits>

#include <twcore/detail/model.hpp>
#include <twcore/random.hpp>
#include <twcore/types.hpp>

namespace twcore {

template <class Lp, class... Events>
class Simulation;

// An LP's view of the simulation, valid during the call that receives it. Do not keep it.
class Context {
 public:
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;

  LpId Me() const { return me_; }
  LpId LpCount() const { return lp_count_; }
  Time Now() const { return now_; }
  RandomStream& Random() { return *random_; }

  // Sends a copy of `event` to LP `to`, for a time at or after Now(). A time in the past, a NaN or
  // an unknown LP ends the run with a ModelError if the calling event commits.
  template <class Event>
  void ScheduleNewEvent(LpId to, Time when, const Event& event) {
    Send(to, when, TypeOf<Event>(), &event, kBytes<Event>);
  }
  template <class Event>
  void ScheduleNewEvent(LpId to, Time when, const Event& event, Priority priority) {
    Send(to, when, TypeOf<Event>(), &event, kBytes<Event>, {}, priority);
  }

  // The same, with a copy of a vector, string, span or array that the receiver reads by Payload().
  template <class Event, std::ranges::contiguous_range Range>
  void ScheduleNewEvent(LpId to, Time when, const Event& event, const Range& payload,
                        Priority priority = {}) {
    using Element = std::ranges::range_value_t<Range>;
    static_assert(std::is_trivially_copyable_v<Element>,
                  "a payload's elements must be trivially copyable");
    static_assert(alignof(Element) <= detail::kPayloadAlignment,
                  "a payload's elements may be aligned to at most 16 bytes");
    const std::span<const Element> elements(std::ranges::data(payload), std::ranges::size(payload));
    Send(to, when, TypeOf<Event>(), &event, sizeof(Event), std::as_bytes(elements), priority);
  }

  // Sends `event` to this LP, in a way that can be cancelled.
  template <class Event>
  Timer ScheduleTimer(Time when, const Event& event, Priority priority = {}) {
    return Arm(when, TypeOf<Event>(), &event, kBytes<Event>, priority);
  }

  // Does nothing if the timer has fired or been cancelled. It rolls back, as everything else does.
  void Cancel(Timer timer);

  // The variable-size payload of the event being processed; empty if it has none.
  template <class Element = std::byte>
  std::span<const Element> Payload() const {
    return {reinterpret_cast<const Element*>(payload_.data()), payload_.size() / sizeof(Element)};
  }

  // Prints `text` once, only if the calling event commits, and in the order of the events.
  void Print(std::string_view text);

  // Ends the run once every event at Now() is done, if the calling event commits.
  void RequestStop();

 protected:
  explicit Context(LpId lp_count) : lp_count_(lp_count) {}
  ~Context() = default;

  void Bind(LpId me, Time now, RandomStream& random) {
    me_ = me;
    now_ = now;
    random_ = &random;
    payload_ = {};
  }

 private:
  template <class Lp, class... Events>
  friend class Simulation;

  template <class Event>
  static const detail::EventType& TypeOf() {
    static_assert(std::is_trivially_copyable_v<Event>,
                  "an event must be trivially copyable; send containers as its payload");
    return detail::kEventType<Event>;
  }

  template <class Event>
  static constexpr std::size_t kBytes = std::is_empty_v<Event> ? 0 : sizeof(Event);

  void Send(LpId to, Time when, const detail::EventType& type, const void* event, std::size_t size);
  void Send(LpId to, Time when, const detail::EventType& type, const void* event, std::size_t size,
            std::span<const std::byte> payload, Priority priority);

  void SendSlowly(LpId to, Time when, const detail::EventType& type, const void* event,
                  std::size_t size);
  Timer Arm(Time when, const detail::EventType& type, const void* event, std::size_t size,
            Priority priority);

  LpId me_ = 0;
  Time now_ = 0;
  RandomStream* random_ = nullptr;
  std::span<const std::byte> payload_;
  LpId lp_count_;
};

}  // namespace twcore
