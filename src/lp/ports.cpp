// The part of a model's Context that concerns the links of a Network.
#include <fmt/format.h>

#include <twcore/core/context.hpp>
#include <twcore/core/heap_scope.hpp>
#include <twcore/detail/wiring.hpp>

#include "lp/lp_context.hpp"
#include "modelling/type_name.hpp"

namespace twcore {
namespace {

using Ports = std::span<const detail::PortTable::Port>;

const detail::PortTable* PortTableOf(const Context& sim) {
  return static_cast<const LpContext&>(sim).Ports();
}

Ports OwnPorts(const Context& sim) {
  const detail::PortTable* table = PortTableOf(sim);
  return table == nullptr ? Ports() : table->PortsOf(sim.Me());
}

std::string DescribePorts(const Context& sim) {
  const detail::PortTable* table = PortTableOf(sim);
  if (table == nullptr) return "only the LPs of a Network have ports";
  const std::size_t count = OwnPorts(sim).size();
  return fmt::format("this {} has {}", TypeName(table->ClassOf(sim.Me())),
                     count == 0   ? "no ports"
                     : count == 1 ? "only port 0"
                                  : fmt::format("ports 0 to {}", count - 1));
}

// Null, with the event failed, if there is no such port.
const detail::PortTable::Port* FindPort(const Context& sim, std::uint64_t port) {
  if (port < OwnPorts(sim).size()) return &OwnPorts(sim)[port];
  const HeapScope heap;
  const_cast<LpContext&>(static_cast<const LpContext&>(sim))
      .Fail(fmt::format("asked about unknown port {}; {}", static_cast<std::int64_t>(port),
                        DescribePorts(sim))
                .c_str());
  return nullptr;
}

[[gnu::noinline]] void RefuseSend(LpContext& context, std::uint64_t port, Time wait,
                                  const detail::EventType& type) {
  const HeapScope heap;
  std::string cause = fmt::format("sent a {} out of ", TypeName(type));
  if (port >= OwnPorts(context).size()) {
    cause +=
        fmt::format("unknown port {}; {}", static_cast<std::int64_t>(port), DescribePorts(context));
  } else if (!OwnPorts(context)[port].CanSend()) {
    cause += fmt::format("port {}, which is the receiving end of a one-way link from LP {}", port,
                         OwnPorts(context)[port].peer);
  } else if (!(wait >= 0)) {
    cause += fmt::format("port {} after a wait of {}, which must be 0 or more", port, wait);
  } else {
    cause +=
        fmt::format("port {} for a time past 2^53, where the link's delay would be rounded", port);
  }
  context.Fail(cause.c_str());
}

}  // namespace

PortId Context::CountPorts() const { return static_cast<PortId>(OwnPorts(*this).size()); }

PortId Context::ArrivalPort() const { return static_cast<const LpContext&>(*this).PortOfEvent(); }

LpId Context::Sender() const { return static_cast<const LpContext&>(*this).SenderOfEvent(); }

LpId Context::PeerAt(std::uint64_t port) const {
  const detail::PortTable::Port* found = FindPort(*this, port);
  return found == nullptr ? Me() : found->peer;
}

Time Context::DelayAt(std::uint64_t port) const {
  const detail::PortTable::Port* found = FindPort(*this, port);
  return found == nullptr ? 0 : found->delay;
}

std::size_t Context::LinkAt(std::uint64_t port) const {
  const detail::PortTable::Port* found = FindPort(*this, port);
  return found == nullptr ? 0 : PortTableOf(*this)->LinkOf(*found);
}

bool Context::CanSendAt(std::uint64_t port) const {
  const detail::PortTable::Port* found = FindPort(*this, port);
  return found != nullptr && found->CanSend();
}

void Context::SendOut(std::uint64_t port, Time wait, const detail::EventType& type,
                      const void* event, std::size_t size, std::span<const std::byte> payload,
                      Priority priority) {
  auto& context = static_cast<LpContext&>(*this);
  const Ports ports = OwnPorts(*this);
  if (port >= ports.size() || !ports[port].CanSend() || !(wait >= 0)) [[unlikely]] {
    return RefuseSend(context, port, wait, type);
  }
  const auto& [peer, peer_port, delay] = ports[port];
  const Time start = Now() + wait;
  const Time when = start + delay;
  constexpr Time kLastExact = 0x1p53;
  if (when >= kLastExact && when != kNever && (when > kLastExact || when - start != delay) &&
      context.Ports()->HasWholeDelays()) [[unlikely]] {
    return RefuseSend(context, port, wait, type);
  }
  const std::uint32_t port_bits = (peer_port + 1) << detail::kTypeBits;
  const std::uint32_t index = context.IndexOf(type);
  if (index != LpContext::kUnknownType && payload.empty() && priority.value == 0 &&
      context.TrySchedule(peer, when, index | port_bits, event, size)) [[likely]] {
    return;
  }
  context.ScheduleWithPayload(peer, when, context.RequireIndexOf(type) | port_bits, event, size,
                              payload, priority);
}

void Context::FailUnhandled() {
  auto& context = static_cast<LpContext&>(*this);
  const HeapScope heap;
  context.Fail(fmt::format("a {} has no ProcessEvent for what LP {} sent it",
                           TypeName(context.Ports()->ClassOf(Me())), Sender())
                   .c_str());
}

}  // namespace twcore
