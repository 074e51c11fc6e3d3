// A Network's LPs and links, apart from their classes. Not for use by models.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <twcore/core/types.hpp>
#include <twcore/detail/model.hpp>

namespace twcore::detail {

// An event that came by a link has 1 + its arrival port above these bits of its type.
inline constexpr unsigned kTypeBits = 8;
inline constexpr std::uint32_t kTypeMask = (1U << kTypeBits) - 1;

// As the model makes them.
class Wiring {
 public:
  struct Link {
    std::uint32_t first;
    std::uint32_t second;
    Time delay;
  };

  // These throw ConfigError. AddLps returns the first of the new LPs.
  LpId AddLps(LpId count);
  void Connect(LpId first, LpId second, Time delay, bool is_one_way = false);
  PortId PortCount(LpId lp) const;

  LpId LpCount() const { return port_counts_.size(); }
  std::span<const Link> Links() const { return links_; }
  bool IsOneWay(std::size_t link) const { return link < is_one_way_.size() && is_one_way_[link]; }

 private:
  std::vector<PortId> port_counts_;
  std::vector<Link> links_;
  std::vector<bool> is_one_way_;  // up to the last link that is
};

// As a run looks them up.
class PortTable {
 public:
  struct Port {
    bool CanSend() const { return peer_port != kNoPort; }

    std::uint32_t peer;
    PortId peer_port;  // kNoPort at the receiving end of a one-way link
    Time delay;
  };

  // LPs of one class, up to `end`.
  struct Kind {
    LpId end;
    const EventType* name;
  };

  // Throws ConfigError.
  PortTable(const Wiring& wiring, std::vector<Kind> kinds);

  LpId LpCount() const { return starts_.size() - 1; }
  std::size_t LinkCount() const { return ports_.size() / 2; }
  std::span<const Port> PortsOf(LpId lp) const {
    return {ports_.data() + starts_[lp], ports_.data() + starts_[lp + 1]};
  }
  std::size_t LinkOf(const Port& port) const { return links_[&port - ports_.data()]; }

  // Of the links between two different LPs; kNever if there are none.
  Time LeastDelay() const { return least_delay_; }
  bool HasWholeDelays() const { return has_whole_delays_; }

  std::size_t KindIndexOf(LpId lp) const;
  const EventType& ClassAt(std::size_t kind) const { return *kinds_[kind].name; }
  const EventType& ClassOf(LpId lp) const { return ClassAt(KindIndexOf(lp)); }

  // Throws std::invalid_argument.
  void RequireClass(LpId lp, const EventType& wanted) const;

 private:
  std::vector<std::uint32_t> starts_;
  std::vector<Port> ports_;
  std::vector<std::uint32_t> links_;  // of each port; apart, since sending does not need them
  std::vector<Kind> kinds_;
  Time least_delay_ = kNever;
  bool has_whole_delays_ = true;
};

}  // namespace twcore::detail
