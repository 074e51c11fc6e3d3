#pragma once

#include <cstdint>

namespace twcore {

// An LP's place in its rank's tables. Only a Partition turns an LP's number into this, or back. The
// two are often equal, so a mix-up would pass most tests.
enum class LocalLp : std::uint32_t {};

// For an LP that another rank has.
inline constexpr LocalLp kElsewhere{~std::uint32_t{0}};

constexpr std::uint32_t IndexOf(LocalLp lp) { return static_cast<std::uint32_t>(lp); }

// Some that lie side by side, for a range-based for.
struct LocalLps {
  struct Iterator {
    LocalLp operator*() const { return LocalLp{at}; }
    void operator++() { ++at; }
    bool operator==(const Iterator&) const = default;

    std::uint32_t at;
  };

  // NOLINTBEGIN(readability-identifier-naming): the names that a loop needs
  Iterator begin() const { return {from}; }
  Iterator end() const { return {to}; }
  // NOLINTEND(readability-identifier-naming)

  std::uint32_t from;
  std::uint32_t to;
};

}  // namespace twcore
