#include "files/graphs/column_words.hpp"

#include <array>
#include <utility>

#include "settings/spelling.hpp"

namespace twcore {

std::string BareWord(std::string_view name) {
  std::string word = Lowercase(name);
  std::erase_if(word, [](char letter) {
    return (letter & 0x80) == 0 && (letter < 'a' || letter > 'z') && (letter < '0' || letter > '9');
  });
  return word;
}

ColumnRole RoleOf(std::string_view name) {
  constexpr std::array<std::pair<ColumnRole, std::string_view>, 6> kWords{{
      {ColumnRole::kSource,
       " source src from origin fromnode fromnodeid fromid sourceid sourcenode node1 nodea id1 "},
      {ColumnRole::kTarget,
       " target dst dest destination to tonode tonodeid toid targetid targetnode node2 nodeb id2 "},
      {ColumnRole::kWeight, " weight weights "},
      {ColumnRole::kWeightInOtherWords,
       " w wt edgeweight strength gewicht poids peso waga vikt paino вес 权重 重み "},
      {ColumnRole::kTime, " t time timestamp ts date datetime day year step index row "},
      {ColumnRole::kTag, " key id edgeid type label kind "},
  }};
  const std::string word = BareWord(name);
  for (const auto& [role, words] : kWords) {
    if (words.find(' ' + word + ' ') != std::string_view::npos) return role;
  }
  const std::string stem = word.substr(0, word.find_last_not_of("0123456789") + 1);
  const bool is_made_up =
      stem.size() < word.size() &&
      (stem == "v" || stem == "x" || stem == "var" || stem == "column" || stem == "unnamed");
  return stem.empty() || is_made_up ? ColumnRole::kUnnamed : ColumnRole::kUnknown;
}

}  // namespace twcore
