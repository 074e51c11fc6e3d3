/// @file
/// An event that a process receives.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include <twcore/core/types.hpp>

namespace twcore {

/// An event, with what a handler's Context would have told of it. See
/// ProcessHost::ReceiveMessage().
template <class Event>
struct Message {
  Event event;                     ///< What was sent.
  LpId sender;                     ///< As Context::Sender().
  PortId port;                     ///< As Context::ArrivalPort().
  Time arrived;                    ///< It may have waited since then to be received.
  std::vector<std::byte> payload;  ///< The bytes of its variable-size payload.

  /// As Context::Payload(). The span is valid for as long as the message is.
  template <class Element = std::byte>
  std::span<const Element> Payload() const {
    return {reinterpret_cast<const Element*>(payload.data()), payload.size() / sizeof(Element)};
  }
};

}  // namespace twcore
