#include "files/graphs/time_column.hpp"

#include <algorithm>
#include <array>
#include <unordered_set>

#include "files/numbers.hpp"

namespace twcore {
namespace {

using CellSet = std::unordered_set<std::string_view>;

bool IsUnixTime(std::string_view cell) {
  const double number = ReadNumber(cell).value_or(0);
  return (number >= 6e8 && number < 2.5e9) || (number >= 6e11 && number < 2.5e12);
}

// Such as 2026-05-01, 1/5/2026 or 08:30.
bool IsDateOrClock(std::string_view cell) {
  const std::size_t mark = cell.find_first_not_of("0123456789");
  return mark > 0 && mark <= 4 && mark + 2 < cell.size() &&
         std::string_view("-/:").find(cell[mark]) != std::string_view::npos &&
         cell.find_first_not_of("0123456789-/:.+ TZ") == std::string_view::npos;
}

// The share of all their values that both have.
double Overlap(const CellSet& one, const CellSet& other) {
  const auto shared = std::ranges::count_if(one, [&](auto cell) { return other.contains(cell); });
  return static_cast<double>(shared) /
         (static_cast<double>(one.size() + other.size()) - static_cast<double>(shared));
}

}  // namespace

bool HasUnixTimes(std::span<const SampleRow> rows, std::size_t column) {
  return std::ranges::all_of(rows, [&](const SampleRow& row) {
    return column < row.cells.size() && IsUnixTime(row.cells[column]);
  });
}

// Two columns of nodes share many values, and seldom have the same in one row. A column of nodes
// and one of weights do neither.
LeadingTimes JudgeLeadingTimes(Rows rows, bool has_short_header) {
  constexpr std::size_t kMostRows = 10'000;
  constexpr std::size_t kRowsForAFirstLook = 200;
  std::array<CellSet, 3> columns;
  std::size_t count = 0;
  std::size_t loops = 0;
  bool are_dates = true;  // and the second column has none
  bool rise = true;
  bool count_up = true;
  bool third_has_text = false;
  double last = 0;
  do {
    const Cells& cells = rows.Cells();
    if (cells.size() < 3) return LeadingTimes::kNone;
    const std::optional<double> first = ReadNumber(cells[0]);
    const auto is_date = [](auto cell) { return IsUnixTime(cell) || IsDateOrClock(cell); };
    are_dates = are_dates && is_date(cells[0]) && !is_date(cells[1]);
    rise &= !first || *first >= last;
    count_up &= first && (count == 0 ? *first <= 1 : *first == last + 1);
    if (!are_dates && !first && !ReadNodeNumber(cells[1])) return LeadingTimes::kNone;
    if (count == kRowsForAFirstLook && !are_dates && !rise &&
        Overlap(columns[1], columns[2]) < 0.1) {
      return LeadingTimes::kNone;
    }
    last = first.value_or(0);
    if (!ReadNodeNumber(cells[2])) {
      if (ReadNumber(cells[2]) || cells[2].starts_with('{')) return LeadingTimes::kNone;
      third_has_text = true;
    }
    loops += cells[1] == cells[2] ? 1 : 0;
    for (std::size_t at = 0; at < columns.size(); ++at) columns[at].insert(cells[at]);
  } while (++count < kMostRows && rows.Next());

  const double overlap = Overlap(columns[1], columns[2]);
  if (has_short_header && count_up) {
    return overlap >= Overlap(columns[0], columns[1]) ? LeadingTimes::kLikely
                                                      : LeadingTimes::kPossible;
  }
  const auto among_nodes = std::ranges::count_if(columns[0], [&](auto cell) {
    return columns[1].contains(cell) || columns[2].contains(cell);
  });
  const bool stand_apart = 2 * static_cast<std::size_t>(among_nodes) < columns[0].size();
  // Weights that were drawn from the nodes' numbers would have met their own by now.
  const bool lacks_loops = count >= 10 * columns[1].size() && loops == 0;
  const bool are_pairs = overlap >= 0.3 && 100 * loops <= count && columns[2].size() >= 3;
  if (are_dates) {
    return are_pairs || third_has_text ? LeadingTimes::kLikely : LeadingTimes::kPossible;
  }
  if (!are_pairs || !(stand_apart || (count_up && count > 3) || lacks_loops)) {
    return LeadingTimes::kNone;
  }
  const bool is_beyond_chance =
      overlap >= 0.5 && columns[2].size() >= 10 && count >= 3 * columns[2].size();
  return third_has_text || is_beyond_chance ? LeadingTimes::kLikely : LeadingTimes::kPossible;
}

}  // namespace twcore
