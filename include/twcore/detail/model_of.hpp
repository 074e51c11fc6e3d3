// Describes a class of LP to the compiled core. Not for use by models.
#pragma once

#include <array>
#include <concepts>
#include <cstring>
#include <functional>
#include <memory>
#include <tuple>
#include <utility>

#include <twcore/core/context.hpp>
#include <twcore/core/snapshot.hpp>
#include <twcore/detail/totals.hpp>

namespace twcore::detail {

struct WakeUp;

// A constructor's arguments: references to lvalues, and copies of the rest.
template <class... Args>
using Kept = std::tuple<std::conditional_t<std::is_lvalue_reference_v<Args>, Args, const Args>...>;

template <class... Events>
inline constexpr std::array<const EventType*, sizeof...(Events)> kEventTypes{
    &kEventType<Events>...};

// Calls into an LP go through this. process_host.hpp has a form for classes that have processes.
template <class Lp>
struct Calls {
  static constexpr bool kHasProcesses = false;  // which take the events that have no handler

  // `make` constructs the LP and returns its state.
  template <class... Events, class Make>
  static void* Construct(Context&, Make&& make) {
    return make();
  }

  template <class... Events, class Event>
  static void Handle(Context& sim, Lp& lp, const Event& event, std::span<const std::byte>) {
    lp.ProcessEvent(sim, event);
  }

  template <class... Events, class Change>
  static void Edit(Context&, Lp&, Change&& change) {
    change();
  }

  static void Destroy(Context&, Lp& lp) { std::destroy_at(std::addressof(lp)); }
};

template <class Lp, class Event>
concept Takes = Handles<Lp, Event> || Calls<Lp>::kHasProcesses;

// Calls the handler for an event.
struct Delivery {
  template <class... Events, class Lp>
  static void Dispatch(Context& sim, Lp& lp, std::uint32_t type, const void* payload,
                       std::size_t size) {
    const auto* bytes = static_cast<const std::byte*>(payload);
    std::uint32_t index = 0;
    static_cast<void>(
        ((type == index++ && (Deliver<Events, Events...>(sim, lp, bytes, size), true)) || ...));
  }

  template <class Event, class... Events, class Lp>
  static void Deliver(Context& sim, [[maybe_unused]] Lp& lp, const std::byte* bytes,
                      std::size_t size) {
    constexpr std::size_t kTail = TailOffset(sizeof(Event));  // NOLINT(bugprone-sizeof-expression)
    if (size > kTail) sim.payload_ = {bytes + kTail, size - kTail};
    if constexpr (!Takes<Lp, Event>) {
      sim.FailUnhandled();
    } else if constexpr (alignof(Event) <= kPayloadAlignment) {
      Calls<Lp>::template Handle<Events...>(sim, lp, *reinterpret_cast<const Event*>(bytes),
                                            {bytes, size});
    } else {
      alignas(Event) std::array<std::byte, sizeof(Event)> aligned;
      std::memcpy(aligned.data(), bytes, sizeof(Event));
      Calls<Lp>::template Handle<Events...>(
          sim, lp, *reinterpret_cast<const Event*>(aligned.data()), aligned);
    }
  }
};

template <class Lp>
bool CallOnGvt(const Lp& lp, const Snapshot& snapshot) {
  static_assert(
      requires {
        { lp.OnGVT(snapshot) } -> std::convertible_to<bool>;
      },
      "declare it as: bool OnGVT(const twcore::Snapshot&) const");
  return lp.OnGVT(snapshot);
}

// A Network may list a class with processes, and be saved as long as it has no LP of that class.
struct CodecOfAbsentClass {
  static constexpr bool kExists = true;
  static constexpr bool kIsThreadSafe = true;
  template <class>
  static constexpr bool kIsPlain = true;
};

template <class Lp>
using CodecOf = std::conditional_t<Calls<Lp>::kHasProcesses, CodecOfAbsentClass, Codec<Lp>>;

template <class... Lps>
inline constexpr bool kCanSave =
    !(Calls<Lps>::kHasProcesses && ...) && (CodecOf<Lps>::kExists && ...);

template <class Event, class... Lps>
inline constexpr bool kIsPlainEvent = (CodecOf<Lps>::template kIsPlain<Event> && ...);

// What a model of one class and a Network have in common. Their LPs have the classes `Lps`, and
// States::Visit(state, visit) calls visit(lp) with the LP that a state holds.
template <class States, class... Lps>
struct Classes {
  // A Network may list classes of which it has no LP, so the caller says what its LPs have.
  template <class Totals, class... Events>
  static Model Describe(bool has_on_gvt, bool has_processes) {
    Model model;
    model.event_types = kEventTypes<Events...>;
    if constexpr (!(std::is_trivially_destructible_v<Lps> && ...)) model.destroy = &Destroy;
    if (has_on_gvt) model.on_gvt = &OnGvt;
    (DescribeOnSnapshot<Lps, Totals>(model), ...);
    (NoteIgnoredHooks<Lps, Totals, Events...>(model), ...);
    if (has_processes) {
      model.survey = &Survey;
      model.saving.why_not =
          "it has processes, and a waiting process is no value that a file could hold";
    } else if constexpr (!kCanSave<Lps...>) {
      model.saving.why_not =
          "each class of LP needs a serialize function, and <twcore/serialize.hpp> must be "
          "included";
    } else {
      static constexpr std::array kIsPlain{kIsPlainEvent<Events, Lps...>...};
      model.saving = {.why_not = nullptr,
                      .classes = kEventTypes<Lps...>,
                      .is_plain = kIsPlain,
                      .is_thread_safe = (CodecOf<Lps>::kIsThreadSafe && ...),
                      .save = &Save<Events...>,
                      .load = &Load<Events...>};
    }
    return model;
  }

  static void Destroy(void*, Context& sim, void* state) {
    States::Visit(state, [&]<class Lp>(Lp& lp) { Calls<Lp>::Destroy(sim, lp); });
  }

  static bool OnGvt(void*, const Snapshot& snapshot, const void* state) {
    bool agrees = true;
    States::Visit(state, [&]<class Lp>([[maybe_unused]] const Lp& lp) {
      if constexpr (HasOnGvt<Lp>) agrees = CallOnGvt(lp, snapshot);
    });
    return agrees;
  }

  static void Survey(const void* state, ProcessSurvey& survey) {
    States::Visit(state, [&]<class Lp>([[maybe_unused]] Lp& lp) {
      if constexpr (Calls<Lp>::kHasProcesses) Calls<Lp>::Survey(lp, survey);
    });
  }

  template <class... Events>
  static void Save(void*, LpId, const void* state, std::span<const EventObject> events,
                   ByteSink& out) {
    States::Visit(state, [&]<class Lp>([[maybe_unused]] Lp& lp) {
      if constexpr (kCanSave<Lp>) Codec<Lp>::template Save<Events...>(lp, events, out);
    });
  }

  template <class... Events>
  static void Load(void*, LpId, void* state, std::span<const EventObject> events, ByteSource& in) {
    States::Visit(state, [&]<class Lp>([[maybe_unused]] Lp& lp) {
      if constexpr (kCanSave<Lp>) Codec<Lp>::template Load<Events...>(lp, events, in);
    });
  }
};

template <class Change, class Lp>
concept Changes = std::invocable<Change&, Lp&> || std::invocable<Change&, Lp&, Context&>;

template <class... Events, class Lp, class Change>
void ApplyEdit(Context& sim, Lp& lp, Change& change) {
  Calls<Lp>::template Edit<Events...>(sim, lp, [&] {
    if constexpr (std::invocable<Change&, Lp&, Context&>) {
      change(lp, sim);
    } else {
      change(lp);
    }
  });
}

// All that Simulation needs to know of its first argument. Network has a form of its own.
template <class Lp, class... Events>
struct ModelOf {
  static_assert(sizeof...(Events) > 0, "list the event types: Simulation<Lp, Event, ...>");
  static_assert((Takes<Lp, Events> && ...),
                "each event type needs a public ProcessEvent(twcore::Context&, const Event&)");

  using Totals = TotalsOf<Lp>;
  using Sum = std::conditional_t<kIsVector<Totals>, VectorTotal, Totals>;  // as the core holds it
  static Totals TotalsIn(const Sum& sum) { return TotalsAt<Totals>(&sum); }

  template <class... Args>
  static auto Keep(Args&&... args) {
    return std::make_shared<Kept<Args...>>(std::forward<Args>(args)...);
  }

  template <class... Args>
  static Lp* New(Context& sim, Args&... args) {
    if constexpr (RequireConstructor<Lp, Args...>()) return new Lp(sim, args...);
    return nullptr;
  }

  template <class Arguments>
  static Model Describe(Arguments* arguments) {
    Model model = Classes<ModelOf, Lp>::template Describe<Totals, Events...>(
        HasOnGvt<Lp>, Calls<Lp>::kHasProcesses);
    model.self = arguments;
    model.handler = &Dispatch;
    model.construct = [](void* self, Context& sim, void*& state) {
      const auto make = [&] {
        return std::apply([&sim](auto&... args) { return New(sim, args...); },
                          *static_cast<Arguments*>(self));
      };
      state = Calls<Lp>::template Construct<Events...>(sim, make);
    };
    static_assert(!HasRankOf<Lp> || CanRank<Lp>,
                  "declare it as: static int RankOf(twcore::LpId lp, twcore::LpId lps, int ranks)");
    if constexpr (CanRank<Lp>) {
      model.rank_of = [](LpId lp, LpId lps, int ranks) {
        return static_cast<int>(Lp::RankOf(lp, lps, ranks));
      };
    }
    if constexpr (CanMeasure<Lp>) {
      DescribeSum<Totals>(model);
      model.measure = [](void*, const Snapshot& snapshot, const void* state, void* totals) {
        const Lp& lp = *static_cast<const Lp*>(state);
        if constexpr (kIsVector<Totals>) {
          Store(lp.Measure(snapshot), *static_cast<VectorTotal*>(totals));
        } else {
          new (totals) Totals(lp.Measure(snapshot));
        }
      };
    }
    return model;
  }

  static constexpr bool kCanSave = detail::kCanSave<Lp>;

  template <class Visitor>
  static void Visit(const void* state, Visitor&& visit) {
    visit(*static_cast<Lp*>(const_cast<void*>(state)));
  }

  template <class Change>
  static void Edit(Context& sim, void* state, Change& change) {
    Lp& lp = *static_cast<Lp*>(state);
    static_assert(Changes<Change, Lp>, "Edit needs a function of (Lp&) or (Lp&, twcore::Context&)");
    ApplyEdit<Events...>(sim, lp, change);
  }

  template <std::same_as<Lp>>
  static const Lp& State(const void*, LpId, const void* state) {
    return *static_cast<const Lp*>(state);
  }

  static void Dispatch(Context& sim, void* state, std::uint32_t type, const void* payload,
                       std::size_t size) {
    Delivery::Dispatch<Events...>(sim, *static_cast<Lp*>(state), type, payload, size);
  }
};

// The ModelOf a Simulation with these arguments. Processes add a type of event to the model's.
template <class Lp, class... Events>
using ModelFor = std::conditional_t<Calls<Lp>::kHasProcesses, ModelOf<Lp, WakeUp, Events...>,
                                    ModelOf<Lp, Events...>>;

}  // namespace twcore::detail
