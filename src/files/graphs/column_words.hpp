// What the words in a header tell about their columns.
#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>

namespace twcore {

enum class ColumnRole {
  kUnknown,
  kUnnamed,  // empty, or a name that a program has made up, such as V3 or 2
  kSource,
  kTarget,
  kWeight,
  kWeightInOtherWords,  // such as "w" or "Gewicht"
  kTime,                // or the row's number
  kTag,                 // such as a multigraph's key, or Gephi's type
};

ColumnRole RoleOf(std::string_view name);

// The place of the first of `names` that has this role.
std::optional<std::size_t> ColumnOf(const auto& names, ColumnRole role) {
  const auto found = std::ranges::find(names, role, RoleOf);
  return found == names.end() ? std::nullopt : std::optional<std::size_t>(found - names.begin());
}

// Without its case, spaces and punctuation.
std::string BareWord(std::string_view name);

}  // namespace twcore
