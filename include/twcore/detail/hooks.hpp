// Finds the hooks of a class of LP, and those that only look like one. Not for use by models.
#pragma once

#include <concepts>
#include <string_view>
#include <type_traits>

#include <twcore/core/context.hpp>
#include <twcore/core/snapshot.hpp>

namespace twcore::detail {

// Stands for a hook's argument whose type is not known here.
struct AnyArgument {
  template <class T>
  operator T() const;  // NOLINT(google-explicit-constructor)
};

// A hook counts if it can be called, or is public and not overloaded. In the second case, wrong
// parameters fail to compile where it is called.
// clang-format off
template <class Lp>
concept HasOnGvt = requires { &Lp::OnGVT; } ||
                   requires(Lp& lp, const Snapshot& snapshot) { lp.OnGVT(snapshot); };

template <class Lp>
concept CanMeasure = requires(const Lp& lp, const Snapshot& snapshot) { lp.Measure(snapshot); };

template <class Lp>
concept HasMeasure = requires { &Lp::Measure; } || CanMeasure<Lp>;

template <class Lp, class Totals>
concept CanSeeSnapshot = requires(GlobalSnapshot& snapshot, const Totals& totals) {
  { Lp::OnSnapshot(snapshot, totals) } -> std::convertible_to<bool>;
};

template <class Lp, class Totals>
concept HasOnSnapshot = requires { &Lp::OnSnapshot; } || CanSeeSnapshot<Lp, Totals>;

template <class Lp>
concept CanRank = requires(LpId lp, int ranks) { static_cast<int>(Lp::RankOf(lp, lp, ranks)); };

template <class Lp>
concept HasRankOf = requires { &Lp::RankOf; } || CanRank<Lp>;

template <class Lp, class Event>
concept Handles = requires(Lp& lp, Context& sim, const Event& event) {
  lp.ProcessEvent(sim, event);
};

// In a class that derives from both, such a name is ambiguous if the LP's class has it in any form.
struct HookNames {
  int OnGVT, Measure, OnSnapshot, RankOf, ProcessEvent;
};
template <class Lp>
struct BesideHookNames : Lp, HookNames {};

#define TWCORE_HAS_NAME(name) (!requires { &BesideHookNames<Lp>::name; })
#define TWCORE_CALLS(call) \
  (requires(Lp& lp, Context& sim, Snapshot& snapshot, GlobalSnapshot& all, AnyArgument any) { lp.call; })

template <class Lp>
concept SeemsOnGvt =
    TWCORE_CALLS(OnGvt(snapshot)) || TWCORE_CALLS(onGVT(snapshot)) || TWCORE_CALLS(onGvt(snapshot)) ||
    TWCORE_CALLS(Ongvt(snapshot)) || TWCORE_CALLS(ongvt(snapshot)) || TWCORE_CALLS(ONGVT(snapshot)) ||
    TWCORE_CALLS(on_gvt(snapshot)) || TWCORE_CALLS(on_GVT(snapshot)) ||
    (!std::is_final_v<Lp> && TWCORE_HAS_NAME(OnGVT));

template <class Lp>
concept SeemsMeasure =
    TWCORE_CALLS(measure(snapshot)) || TWCORE_CALLS(MEASURE(snapshot)) ||
    (!std::is_final_v<Lp> && TWCORE_HAS_NAME(Measure));

template <class Lp>
concept SeemsOnSnapshot =
    TWCORE_CALLS(onSnapshot(all, any)) || TWCORE_CALLS(Onsnapshot(all, any)) ||
    TWCORE_CALLS(onsnapshot(all, any)) || TWCORE_CALLS(OnSnapShot(all, any)) ||
    TWCORE_CALLS(onSnapShot(all, any)) || TWCORE_CALLS(ONSNAPSHOT(all, any)) ||
    TWCORE_CALLS(on_snapshot(all, any)) || (!std::is_final_v<Lp> && TWCORE_HAS_NAME(OnSnapshot));

template <class Lp>
concept SeemsRankOf =
    TWCORE_CALLS(rankOf(0, 1, 1)) || TWCORE_CALLS(Rankof(0, 1, 1)) || TWCORE_CALLS(rankof(0, 1, 1)) ||
    TWCORE_CALLS(RANKOF(0, 1, 1)) || TWCORE_CALLS(rank_of(0, 1, 1)) ||
    (!std::is_final_v<Lp> && TWCORE_HAS_NAME(RankOf));

template <class Lp, class Event>
concept MisspellsHandler = !Handles<Lp, Event> && (
    TWCORE_CALLS(processEvent(sim, std::declval<const Event&>())) ||
    TWCORE_CALLS(Processevent(sim, std::declval<const Event&>())) ||
    TWCORE_CALLS(processevent(sim, std::declval<const Event&>())) ||
    TWCORE_CALLS(process_event(sim, std::declval<const Event&>())));

template <class Lp, class... Events>
concept HidesHandlers = !(Handles<Lp, Events> || ...) && !std::is_final_v<Lp> &&
                        TWCORE_HAS_NAME(ProcessEvent);

#undef TWCORE_HAS_NAME
#undef TWCORE_CALLS

// Such a model ran before twcore looked for this, so it gets warnings and no error: one from the
// compiler, and one in each Report, since compilers say nothing about installed headers.
#define TWCORE_IGNORED_HOOK(Function, text) \
  template <class Lp> \
  [[deprecated(text)]] void Function(Model& model) { \
    model.ignored_hooks.push_back({&kEventType<Lp>, text}); \
  }

TWCORE_IGNORED_HOOK(IgnoreOnGvt, "its OnGVT is never called. It must be public, and spelt: "
                    "bool OnGVT(const twcore::Snapshot&) const")
TWCORE_IGNORED_HOOK(IgnoreMeasure, "its Measure is never called. It must be public, and spelt: "
                    "Totals Measure(const twcore::Snapshot&) const")
TWCORE_IGNORED_HOOK(IgnoreOnSnapshot, "its OnSnapshot is never called. It must be public, and spelt: "
                    "static bool OnSnapshot(twcore::GlobalSnapshot&, const Totals&)")
TWCORE_IGNORED_HOOK(IgnoreRankOf, "its RankOf is never called. It must be public, and spelt: "
                    "static int RankOf(twcore::LpId lp, twcore::LpId lps, int ranks)")
TWCORE_IGNORED_HOOK(IgnoreHandler, "a ProcessEvent of it is never called. It must be public, and "
                    "spelt: void ProcessEvent(twcore::Context&, const Event&), for one of the "
                    "simulation's event types")
#undef TWCORE_IGNORED_HOOK
// clang-format on

#pragma GCC diagnostic push
#pragma GCC diagnostic warning "-Wdeprecated-declarations"  // even under -Werror
template <class Lp, class Totals, class... Events>
void NoteIgnoredHooks([[maybe_unused]] Model& model) {
  if constexpr (!HasOnGvt<Lp> && SeemsOnGvt<Lp>) IgnoreOnGvt<Lp>(model);
  if constexpr (!HasMeasure<Lp> && SeemsMeasure<Lp>) IgnoreMeasure<Lp>(model);
  if constexpr (!HasOnSnapshot<Lp, Totals> && SeemsOnSnapshot<Lp>) IgnoreOnSnapshot<Lp>(model);
  if constexpr (!HasRankOf<Lp> && SeemsRankOf<Lp>) IgnoreRankOf<Lp>(model);
  if constexpr ((MisspellsHandler<Lp, Events> || ...) || HidesHandlers<Lp, Events...>) {
    IgnoreHandler<Lp>(model);
  }
}
#pragma GCC diagnostic pop

template <class Lp, class... Args>
constexpr bool RequireConstructor() {
  constexpr bool kFits = requires(Context & sim, Args & ... args) { new Lp(sim, args...); };
  static_assert(kFits,
                "the LP's class needs a public constructor that takes a twcore::Context&, and then "
                "the model's arguments in their order. A temporary is passed as const. The class "
                "must not be abstract.");
  return kFits;
}

}  // namespace twcore::detail
