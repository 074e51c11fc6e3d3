// Describes what Measure returns to the compiled core. Not for use by models.
#pragma once

#include <algorithm>
#include <cstring>
#include <functional>
#include <memory>
#include <type_traits>
#include <vector>

#include <twcore/detail/hooks.hpp>

namespace twcore {

class Tally;
template <int Steps, int Doublings>
class BasicHistogram;

namespace detail {

struct NoTotals {};

template <class Lp>
auto MakeTotals() {
  static_assert(!HasMeasure<Lp> || CanMeasure<Lp>,
                "declare it as: Totals Measure(const twcore::Snapshot&) const");
  if constexpr (CanMeasure<Lp>) {
    using Totals = decltype(std::declval<const Lp&>().Measure(std::declval<const Snapshot&>()));
    return std::remove_cvref_t<Totals>{};
  } else {
    return NoTotals{};
  }
}

template <class Lp>
using TotalsOf = decltype(MakeTotals<Lp>());

template <class Totals>
inline constexpr bool kIsVector = false;
template <class Element>
inline constexpr bool kIsVector<std::vector<Element>> = true;

// Whether adding it is known to change nothing.
template <class Element>
bool IsBlank([[maybe_unused]] const Element& element) {
  if constexpr (std::is_arithmetic_v<Element>) return element == 0;
  if constexpr (std::is_same_v<Element, Tally>) return element.Count() == 0;
  return false;
}
template <int Steps, int Doublings>
bool IsBlank(const BasicHistogram<Steps, Doublings>& histogram) {
  return histogram.Count() == 0;
}

template <class Element>
void Store(const std::vector<Element>& totals, VectorTotal& stored) {
  std::size_t end = totals.size();
  std::size_t first = 0;
  while (end > 0 && IsBlank(totals[end - 1])) --end;
  while (first < end && IsBlank(totals[first])) ++first;
  stored.size = totals.size();
  stored.first = first;
  const auto* const bytes = reinterpret_cast<const std::byte*>(totals.data());
  stored.bytes.assign(bytes + first * sizeof(Element), bytes + end * sizeof(Element));
}

// `sum` is as the core holds it.
template <class Totals>
Totals TotalsAt(const void* sum) {
  if constexpr (kIsVector<Totals>) {
    const auto& stored = *static_cast<const VectorTotal*>(sum);
    const auto* const first =
        reinterpret_cast<const typename Totals::value_type*>(stored.bytes.data());
    return Totals(first, first + stored.size);
  } else {
    return *static_cast<const Totals*>(sum);
  }
}

template <class Totals>
void DescribeSum(Model& model) {
  if constexpr (kIsVector<Totals>) {
    using Element = typename Totals::value_type;
    static_assert(!kIsVector<Element> && !std::is_same_v<Element, bool> &&
                      alignof(Element) <= alignof(std::max_align_t),
                  "a vector that Measure returns cannot hold vectors, bools or over-aligned types");
    DescribeSum<Element>(model);
    model.make_elements = [](void* first, std::size_t count) {
      std::uninitialized_value_construct_n(static_cast<Element*>(first), count);
    };
  } else {
    static_assert(std::is_trivially_copyable_v<Totals>,
                  "what Measure returns must be trivially copyable, or a std::vector of such");
    static_assert(
        requires(Totals & one) { one += one; }, "what Measure returns needs an operator+=");
    model.totals_bytes = sizeof(Totals);
    model.add = [](void* sum, void* totals, std::size_t count) {
      auto* const all = static_cast<Totals*>(totals);
      for (std::size_t lp = 0; lp < count; ++lp) *static_cast<Totals*>(sum) += all[lp];
    };
  }
}

template <class Totals>
SnapshotCallback Untyped(std::function<bool(GlobalSnapshot&, const Totals&)> callback) {
  if (!callback) return {};
  return [callback = std::move(callback)](GlobalSnapshot& snapshot, const void* totals) {
    return callback(snapshot, totals == nullptr ? Totals{} : TotalsAt<Totals>(totals));
  };
}

template <class Lp, class Totals>
void DescribeOnSnapshot([[maybe_unused]] Model& model) {
  static_assert(!HasOnSnapshot<Lp, Totals> || CanSeeSnapshot<Lp, Totals>,
                "declare it as: static bool OnSnapshot(twcore::GlobalSnapshot&, const Totals&), "
                "where Totals is what Measure returns");
  if constexpr (CanSeeSnapshot<Lp, Totals>) {
    model.on_snapshot = Untyped<Totals>([](GlobalSnapshot& snapshot, const Totals& totals) -> bool {
      return Lp::OnSnapshot(snapshot, totals);
    });
  }
}

}  // namespace detail
}  // namespace twcore
