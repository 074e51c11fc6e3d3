// Describes a Network to the compiled core. Not for use by models.
#pragma once

#include <algorithm>
#include <array>
#include <stdexcept>
#include <vector>

#include <twcore/detail/model_of.hpp>
#include <twcore/detail/wiring.hpp>

namespace twcore {

template <class... Lps>
class Network;

namespace detail {

template <class>
inline constexpr bool kIsNetwork = false;
template <class... Lps>
inline constexpr bool kIsNetwork<Network<Lps...>> = true;

// The states of a network's LPs. Each starts with the index of its class, so that an event finds
// its handler with no table.
template <class... Lps>
struct Boxes {
  struct Tag {
    std::uint32_t kind;
  };

  template <class Lp>
  struct Box : Tag {
    template <class... Args>
    explicit Box(Context& sim, Args&... args) : Tag{kKind<Lp>}, lp(sim, args...) {}
    Lp lp;
  };

  template <class Lp>
  static constexpr std::uint32_t kKind = [] {
    constexpr std::array kIsIt{std::is_same_v<Lp, Lps>...};
    return static_cast<std::uint32_t>(std::ranges::find(kIsIt, true) - kIsIt.begin());
  }();

  template <class Lp, class... Args>
  static Tag* New(Context& sim, Args&... args) {
    if constexpr (RequireConstructor<Lp, Args...>()) return new Box<Lp>(sim, args...);
    return nullptr;
  }

  template <class Lp>
  static Lp& Open(const void* state) {
    return static_cast<Box<Lp>*>(static_cast<Tag*>(const_cast<void*>(state)))->lp;
  }

  template <class Visitor>
  static void Visit(const void* state, Visitor&& visit) {
    const std::uint32_t kind = static_cast<const Tag*>(state)->kind;
    static_cast<void>(((kind == kKind<Lps> && (visit(Open<Lps>(state)), true)) || ...));
  }
};

template <class... Lps>
struct FirstTotals {
  using Type = NoTotals;
};

template <class Lp, class... Others>
struct FirstTotals<Lp, Others...> {
  using Type =
      std::conditional_t<HasMeasure<Lp>, TotalsOf<Lp>, typename FirstTotals<Others...>::Type>;
};

template <class Lp>
void NoteRankOfInNetwork([[maybe_unused]] Model& model) {
  if constexpr (HasRankOf<Lp>) {
    model.ignored_hooks.push_back(
        {&kEventType<Lp>, "its RankOf is never called, since a Network is placed by its links"});
  }
}

template <class... Lps>
struct Calls<Network<Lps...>> {
  static constexpr bool kHasProcesses = (Calls<Lps>::kHasProcesses || ...);
};

template <class... Lps, class... Events>
struct ModelOf<Network<Lps...>, Events...> {
  using States = Boxes<Lps...>;
  using Totals = typename FirstTotals<Lps...>::Type;

  static_assert(sizeof...(Events) > 0, "list the event types: Simulation<Lp, Event, ...>");
  static_assert(sizeof...(Events) <= kTypeMask + 1, "a Network may have 256 event types");
  static_assert(((!HasMeasure<Lps> || std::is_same_v<TotalsOf<Lps>, Totals>)&&...),
                "every Measure in a Network must return the same type");
  static_assert((int{HasOnSnapshot<Lps, Totals>} + ...) <= 1,
                "only one class in a Network may have OnSnapshot");

  // A model's totals need not start as zero, so those of a class with no Measure are not added.
  struct MaybeTotals {
    void operator+=(MaybeTotals& other) {
      if (!other.has_any) return;
      if (has_any) return static_cast<void>(totals += other.totals);
      std::memcpy(static_cast<void*>(this), &other, sizeof(MaybeTotals));
    }

    Totals totals{};  // comes first, since a SnapshotCallback takes the sum for a Totals
    bool has_any = false;
  };
  using Sum = std::conditional_t<kIsVector<Totals>, VectorTotal, MaybeTotals>;
  static Totals TotalsIn(const Sum& sum) { return TotalsAt<Totals>(&sum); }

  struct Parts {
    bool HasLpOf(const EventType& lp_class) const {
      for (std::size_t kind = 0; kind < makers.size(); ++kind) {
        if (&ports.ClassAt(kind) == &lp_class) return true;
      }
      return false;
    }

    PortTable ports;
    std::vector<std::function<void*(Context&)>> makers;  // one for each kind
  };

  static std::shared_ptr<Parts> Keep(const Network<Lps...>& network) {
    return std::make_shared<Parts>(Parts{{network.wiring_, network.kinds_}, network.makers_});
  }

  static Model Describe(Parts* parts) {
    Model model = Classes<States, Lps...>::template Describe<Totals, Events...>(
        ((HasOnGvt<Lps> && parts->HasLpOf(kEventType<Lps>)) || ...),
        ((Calls<Lps>::kHasProcesses && parts->HasLpOf(kEventType<Lps>)) || ...));
    model.self = parts;
    model.ports = &parts->ports;
    model.handler = &Dispatch;
    model.construct = [](void* self, Context& sim, void*& state) {
      const Parts& own = *static_cast<Parts*>(self);
      const std::size_t kind = own.ports.KindIndexOf(sim.Me());
      const auto make = [&] { return own.makers[kind](sim); };
      const EventType* const name = &own.ports.ClassAt(kind);
      static_cast<void>(((name == &kEventType<Lps> &&
                          (state = Calls<Lps>::template Construct<Events...>(sim, make), true)) ||
                         ...));
    };
    if constexpr (!std::is_same_v<Totals, NoTotals>) {
      DescribeSum<std::conditional_t<kIsVector<Totals>, Totals, Sum>>(model);
      model.measure = &Measure;
    }
    (NoteRankOfInNetwork<Lps>(model), ...);
    return model;
  }

  static constexpr bool kCanSave = detail::kCanSave<Lps...>;

  template <class Change>
  static void Edit(Context& sim, void* state, Change& change) {
    static_assert((Changes<Change, Lps> || ...),
                  "Edit needs a function of (Lp&) or (Lp&, twcore::Context&), for a class of LP");
    States::Visit(state, [&]<class Lp>([[maybe_unused]] Lp& lp) {
      if constexpr (Changes<Change, Lp>) {
        ApplyEdit<Events...>(sim, lp, change);
      } else {
        throw std::invalid_argument("the function takes another class than this LP has");
      }
    });
  }

  template <class Lp>
  static const Lp& State(const void* parts, LpId lp, const void* state) {
    static_assert((std::is_same_v<Lp, Lps> || ...),
                  "say which of the Network's classes the LP has: State<Lp>(lp)");
    static_cast<const Parts*>(parts)->ports.RequireClass(lp, kEventType<Lp>);
    return States::template Open<Lp>(state);
  }

  static void Dispatch(Context& sim, void* state, std::uint32_t type, const void* payload,
                       std::size_t size) {
    States::Visit(state, [&](auto& lp) {
      Delivery::Dispatch<Events...>(sim, lp, type & kTypeMask, payload, size);
    });
  }

  static void Measure(void*, const Snapshot& snapshot, const void* state, void* sum) {
    States::Visit(state, [&]<class Lp>([[maybe_unused]] const Lp& lp) {
      if constexpr (!CanMeasure<Lp>) {
        if constexpr (!kIsVector<Totals>) new (sum) Sum;  // a vector stays empty
      } else if constexpr (kIsVector<Totals>) {
        Store(lp.Measure(snapshot), *static_cast<VectorTotal*>(sum));
      } else {
        new (sum) Sum{lp.Measure(snapshot), true};
      }
    });
  }
};

}  // namespace detail
}  // namespace twcore
