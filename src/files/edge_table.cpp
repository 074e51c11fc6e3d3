#include "files/edge_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

#include "files/rows.hpp"

namespace twcore {
namespace {

// Whether the cell, without its case, spaces and punctuation, is one of the `words`.
bool IsWord(std::string_view cell, std::string_view words) {
  std::string plain = " ";
  for (const char byte : cell) {
    const auto code = static_cast<unsigned char>(byte);
    if (std::isalnum(code) != 0 || code > 127) plain += static_cast<char>(std::tolower(code));
  }
  return plain.size() > 1 && words.find(plain + ' ') != std::string_view::npos;
}

std::optional<std::size_t> ColumnOf(const Cells& cells, std::string_view words) {
  const auto found =
      std::ranges::find_if(cells, [&](std::string_view cell) { return IsWord(cell, words); });
  return found == cells.end() ? std::nullopt : std::optional<std::size_t>(found - cells.begin());
}

bool HasNumbers(const Cells& cells) {
  return cells.size() >= 2 && ReadNodeNumber(cells[0]) && ReadNodeNumber(cells[1]);
}

bool HasWeight(const Cells& cells) {
  return cells.size() == 3 && (ReadNumber(cells[2]) || cells[2].starts_with('{'));
}

template <class Test>
bool AreMost(std::span<const SampleRow> rows, Test test) {
  return 2 * static_cast<std::size_t>(std::ranges::count_if(rows, test, &SampleRow::cells)) >
         rows.size();
}

}  // namespace

EdgeTable::EdgeTable(const SourceText& file) : body(file.text) {
  if (body.starts_with("%%MatrixMarket") || IsWord(body.substr(0, 9), " vertices ")) {
    file.Refuse(body.data(),
                "this is a Matrix Market or Pajek file; save it as an edge list or GraphML");
  }
  ChooseSeparator();
  SkipTitlesAndHeader();
  Rows rows(body, separator);
  if (!rows.Next()) file.Refuse(file.text.data(), "the file has no edges");
  if (has_other_columns) return;
  columns = std::max<std::size_t>(rows.Cells().size(), 2);
  if (columns == 3 && !weight) weight = 2;
  if (columns <= 3) return;
  file.Refuse(
      rows.Line().data(),
      fmt::format("this row has {} cells, but an edge has two nodes and may have a weight; {}"
                  "name the columns source, target and weight in a header",
                  columns,
                  separator == ','             ? "quote a weight that has a decimal comma, or "
                  : separator == Rows::kSpaces ? "quote a name that has spaces, or "
                                               : ""));
}

void EdgeTable::ChooseSeparator() {
  if (const std::optional<char> declared = TakeSeparatorLine(body)) {
    separator = *declared;
    return;
  }
  const auto splits = [](const Cells& cells) {
    return cells.size() >= 2 && !cells[1].starts_with('{');
  };
  // Commas may be decimal ones, in the last of three cells with spaces between them.
  const auto is_spaced = [](const Cells& cells) {
    const auto is_name = [](std::string_view cell) {
      return cell.find(',') == std::string_view::npos ||
             (cell.starts_with('(') && cell.ends_with(')'));
    };
    return HasWeight(cells) && is_name(cells[0]) && is_name(cells[1]);
  };
  for (const char candidate : {';', '\t', '|', ','}) {
    const std::vector<SampleRow> sample = SampleOf(body, candidate);
    const auto late = LateRowsOf(sample);
    if (!AreMost(late, splits)) continue;
    const std::vector<SampleRow> spaced = SampleOf(body, Rows::kSpaces);
    const auto late_spaced = std::span(spaced).last(std::min(spaced.size(), late.size()));
    const bool is_mixed =
        candidate == '\t' && AreMost(late_spaced, HasNumbers) && !AreMost(late, HasNumbers);
    const bool has_spaces = candidate == ',' && AreMost(late_spaced, is_spaced);
    separator = is_mixed || has_spaces ? Rows::kSpaces : candidate;
    return;
  }
}

void EdgeTable::SkipTitlesAndHeader() {
  const std::vector<SampleRow> sample = SampleOf(body, separator);
  for (std::size_t at = 0; at < std::min(sample.size(), kMostLeadingRows); ++at) {
    if (HasNumbers(sample[at].cells)) break;
    if (!ReadHeader(sample[at].cells)) continue;
    body = sample[at].rest;
    return;
  }
  // Any other row at the top is a title or a header if it has no number, and is unlike the rest.
  for (std::size_t at = 0; at + 1 < sample.size() && at < kMostLeadingRows; ++at) {
    const Cells& cells = sample[at].cells;
    const auto rest = std::span(sample).subspan(std::max(at + 1, sample.size() / 2));
    const bool starts_with_number =
        ReadNodeNumber(cells[0]) || (cells.size() == 2 && ReadNodeNumber(cells[1]));
    const bool is_wider_or_one = cells.size() == 1 || cells.size() > 3;
    const bool has_other_width =
        AreMost(rest, [&](const Cells& other) { return other.size() != cells.size(); });
    const bool is_unlike =
        (has_other_width && !HasWeight(cells) && (is_wider_or_one || cells.size() == 3)) ||
        (AreMost(rest, HasWeight) && cells.size() == 3 && !HasWeight(cells)) ||
        (std::ranges::all_of(rest, HasNumbers, &SampleRow::cells) &&
         !(HasWeight(cells) && !has_other_width) &&
         (cells.size() < 2 || !ReadNodeNumber(cells[1])));
    if (starts_with_number || !is_unlike) return;
    header = cells;
    body = sample[at].rest;
  }
}

bool EdgeTable::ReadHeader(const Cells& cells) {
  const auto source = ColumnOf(
      cells,
      " source src from origin fromnode fromnodeid fromid sourceid sourcenode node1 nodea id1 ");
  const auto target = ColumnOf(
      cells,
      " target dst dest destination to tonode tonodeid toid targetid targetnode node2 nodeb id2 ");
  // A title such as "Flights from Oslo to Rome" has both words too.
  const bool is_sentence = separator == Rows::kSpaces && source && target && *target != *source + 1;
  if (!source || !target || is_sentence) return false;
  header = cells;
  from = *source;
  to = *target;
  weight = ColumnOf(cells, " weight weights ");
  has_other_columns =
      cells.size() > 3 || std::max(from, to) > 1 || ColumnOf(cells, " type label id ");
  columns = cells.size();
  return true;
}

}  // namespace twcore
