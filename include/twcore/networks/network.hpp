/// @file
/// A model of several classes of LP, joined by links.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <stdexcept>
#include <tuple>
#include <utility>
#include <vector>

#include <twcore/detail/network_model.hpp>
#include <twcore/detail/wiring.hpp>

namespace twcore {

/// LPs with consecutive numbers, as Network::Add() returns them.
class LpRange {
 public:
  // NOLINTBEGIN(readability-identifier-naming): the names that ranges need

  /// Goes through the numbers of a range.
  class Iterator {
   public:
    using value_type = LpId;                 ///< An LP's number.
    using difference_type = std::ptrdiff_t;  ///< The distance between two.

    /// Points at LP `lp`.
    explicit Iterator(LpId lp = 0) : lp_(lp) {}

    /// The LP's number.
    LpId operator*() const { return lp_; }

    /// Goes to the next LP.
    Iterator& operator++() { return ++lp_, *this; }

    /// Goes to the next LP, and returns where it was.
    Iterator operator++(int) { return Iterator(lp_++); }

    /// True at the same LP.
    bool operator==(const Iterator&) const = default;

   private:
    LpId lp_;
  };

  /// No LPs.
  LpRange() = default;

  /// `count` LPs from number `first` on.
  LpRange(LpId first, LpId count) : first_(first), count_(count) {}

  /// At the first LP.
  Iterator begin() const { return Iterator(first_); }

  /// Past the last LP.
  Iterator end() const { return Iterator(first_ + count_); }

  /// How many LPs it has.
  LpId size() const { return count_; }

  /// True if LP number `lp` is one of them.
  bool contains(LpId lp) const { return lp - first_ < count_; }
  // NOLINTEND(readability-identifier-naming)

  /// The number of its LP at `index`, counted from 0.
  /// @throws std::out_of_range unless `index` < size().
  LpId operator[](LpId index) const {
    if (index >= count_) throw std::out_of_range("the index is past the end of an LpRange");
    return first_ + index;
  }

 private:
  LpId first_ = 0;
  LpId count_ = 0;
};

/// The two ports of a link, as Network::Connect() returns them.
struct LinkPorts {
  PortId first;   ///< At the LP that was named first.
  PortId second;  ///< At the other.
};

/// The plan of a model whose LPs are of the classes `Lps`. Give it to a
/// `Simulation<Network<Lps...>, Events...>`, which takes a copy of it.
///
/// Each class is as Simulation describes, but has a `ProcessEvent` only for the events that it
/// expects. Any other is a ModelError. Of the optional members:
///
/// - Every `Measure` must return the same type. The sum leaves out classes that have none.
/// - `OnGVT` stops the run when it returns true for every LP whose class has it.
/// - One class may have `OnSnapshot`.
/// - `RankOf` is not used, since the links decide where LPs go. See Config::placement.
template <class... Lps>
class Network {
  static_assert(sizeof...(Lps) > 0, "list the classes of LP: Network<Lp, ...>");

 public:
  /// Adds `count` LPs with the next free numbers. The simulation will construct each as
  /// `Lp(context, args...)`. An lvalue argument is passed by reference, so it must outlive the
  /// simulation; a temporary is kept.
  /// @throws ConfigError past kMaxLps, or if there is no memory for them.
  template <class Lp, class... Args>
  LpRange Add(LpId count, Args&&... args) {
    static_assert((std::is_same_v<Lp, Lps> || ...), "this is not one of the Network's classes");
    auto kept = std::make_shared<detail::Kept<Args...>>(std::forward<Args>(args)...);
    const LpRange range(wiring_.AddLps(count), count);
    if (count == 0) return range;
    kinds_.push_back({LpCount(), &detail::kEventType<Lp>});
    makers_.emplace_back([kept](Context& sim) -> void* {
      return std::apply(
          [&sim](auto&... each) { return detail::Boxes<Lps...>::template New<Lp>(sim, each...); },
          *kept);
    });
    return range;
  }

  /// Joins the next free port of LP `first` to that of LP `second`. An event sent out of either
  /// arrives at the other after `delay`. Two LPs may have several links.
  /// @throws ConfigError if an LP has not been added, if `delay` is negative or not finite, or past
  /// kMaxPorts or kMaxLinks.
  LinkPorts Connect(LpId first, LpId second, Time delay) {
    wiring_.Connect(first, second, delay);
    return LastPorts(first, second);
  }

  /// The same for a link that carries events only from LP `from` to LP `to`. Each gets a port, but
  /// to send out of that of `to` is a ModelError. Context::CanSend() tells them apart.
  LinkPorts ConnectOneWay(LpId from, LpId to, Time delay) {
    wiring_.Connect(from, to, delay, true);
    return LastPorts(from, to);
  }

  /// How many links there are. They are numbered from 0 in the order in which they were connected,
  /// and Context::LinkOf() gives a port's.
  std::size_t LinkCount() const { return wiring_.Links().size(); }

  /// How many LPs have been added.
  LpId LpCount() const { return wiring_.LpCount(); }

  /// How many ports of an LP have been connected.
  /// @throws ConfigError if the LP has not been added.
  PortId PortCount(LpId lp) const { return wiring_.PortCount(lp); }

 private:
  /// It describes the network to the engine.
  template <class, class...>
  friend struct detail::ModelOf;

  LinkPorts LastPorts(LpId first, LpId second) const {
    return {PortCount(first) - (first == second ? 2 : 1), PortCount(second) - 1};
  }

  detail::Wiring wiring_;
  std::vector<detail::PortTable::Kind> kinds_;
  std::vector<std::function<void*(Context&)>> makers_;  // one for each of `kinds_`
};

}  // namespace twcore
