#pragma once

#include <array>
#include <deque>
#include <unordered_map>

#include "files/graphs/graph_file.hpp"

namespace twcore {

// Numbers the nodes of an edge list as their names first come.
class NodeNames {
 public:
  // It adds each new name to `names`.
  NodeNames(const SourceText& file, std::vector<std::string>& names) : file_(file), names_(names) {}

  // `cell` is part of the file's text. Throws ConfigError if it may stand for another name.
  std::uint32_t NumberOf(std::string_view cell);

  bool Has(std::string_view cell) const { return by_cell_.contains(cell); }

 private:
  void RequireOneEncoding(std::string_view cell);

  const SourceText& file_;
  std::vector<std::string>& names_;
  std::unordered_map<std::string_view, std::uint32_t> by_cell_;
  std::deque<std::string> respelt_;  // keys of `by_cell_` that are not in the text

  // By their spelling with ? for each accented letter: names where that is one character, and names
  // where it is a letter and a combining mark.
  std::array<std::unordered_map<std::string, std::string_view>, 2> accented_;
};

}  // namespace twcore
