#include "files/graphs/node_names.hpp"

#include "files/rows.hpp"

namespace twcore {

std::uint32_t NodeNames::NumberOf(std::string_view cell) {
  const auto next = static_cast<std::uint32_t>(names_.size());
  const auto [place, is_new] = by_cell_.try_emplace(cell, next);
  std::uint32_t& number = place->second;
  if (!is_new) return number;
  if (cell.find("E+") != std::string_view::npos && ReadNumber(cell)) {
    file_.Refuse(cell.data(), "a spreadsheet has rounded the node {}; save its column as text",
                 Quoted(cell));
  }
  if (IsSpreadsheetError(cell)) {
    file_.Refuse(cell.data(), "the node {} is a spreadsheet's error", Quoted(cell));
  }
  if (cell.find('\n') != std::string_view::npos) file_.Refuse(cell.data(), "a quote is not closed");
  RequireOneEncoding(cell);
  std::string name = PlainText(cell);
  if (name != cell) number = by_cell_.try_emplace(respelt_.emplace_back(name), next).first->second;
  if (number == next) names_.push_back(std::move(name));
  return number;
}

void NodeNames::RequireOneEncoding(std::string_view cell) {
  std::string shape;
  std::array<bool, 2> has{};
  for (std::size_t at = 0; at < cell.size(); ++at) {
    // The first of two bytes of UTF-8.
    const auto byte = static_cast<unsigned char>(cell[at]);
    const bool is_mark = byte == 0xCC && !shape.empty();
    const bool is_letter = byte >= 0xC3 && byte <= 0xC5;
    if (is_mark) shape.pop_back();
    shape += is_mark || is_letter ? '?' : cell[at];
    has = {has[0] || is_letter, has[1] || is_mark};
    at += is_mark || is_letter ? 1 : 0;
  }
  if (has[0] == has[1]) return;
  accented_[has[1] ? 1 : 0].emplace(shape, cell);
  const auto& others = accented_[has[1] ? 0 : 1];
  const auto other = others.find(shape);
  if (other == others.end()) return;
  file_.Refuse(
      cell.data(),
      "{} may be the {} of line {}, with its accents encoded in another way; retype one of them",
      Quoted(cell), Quoted(other->second), file_.LineAt(other->second.data()));
}

}  // namespace twcore
