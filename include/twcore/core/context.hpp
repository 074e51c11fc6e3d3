/// @file
/// What an LP's constructor and handlers can ask of the simulation.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include <twcore/core/context_calls.hpp>

namespace twcore {

namespace detail {
struct Delivery;
}  // namespace detail

/// An LP's view of the simulation, valid during the call that receives it. Do not keep it.
/// Most of its calls are those of ContextCalls.
class Context : public ContextCalls<Context> {
 public:
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;

  /// The port that the event being processed came in by, or kNoPort.
  PortId ArrivalPort() const;

  /// The LP that sent the event being processed, by a link or not; Me() in a constructor.
  LpId Sender() const;

  /// The variable-size payload of the event being processed; empty if it has none. `Element` must
  /// be the type that was sent, which is not checked. The span is valid until the handler returns.
  template <class Element = std::byte>
  std::span<const Element> Payload() const {
    return {reinterpret_cast<const Element*>(payload_.data()), payload_.size() / sizeof(Element)};
  }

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

  /// It makes the calls below.
  template <class>
  friend class ContextCalls;

  Context& Sim() const { return const_cast<Context&>(*this); }  // the engine makes none const

  void Schedule(LpId to, Time when, const detail::EventType& type, const void* event,
                std::size_t size);
  void Schedule(LpId to, Time when, const detail::EventType& type, const void* event,
                std::size_t size, std::span<const std::byte> payload, Priority priority);

  void SendSlowly(LpId to, Time when, const detail::EventType& type, const void* event,
                  std::size_t size);
  void SendOut(std::uint64_t port, Time wait, const detail::EventType& type, const void* event,
               std::size_t size, std::span<const std::byte> payload, Priority priority);
  void SendRow(std::uint64_t shape, std::string_view table, std::span<const Field> row);
  RandomStream& NamedStream(std::uint64_t name);
  PortId CountPorts() const;
  LpId PeerAt(std::uint64_t port) const;
  Time DelayAt(std::uint64_t port) const;
  std::size_t LinkAt(std::uint64_t port) const;
  bool CanSendAt(std::uint64_t port) const;
  void Disarm(Timer timer);
  void SendText(std::string_view text);
  void SendStop();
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
