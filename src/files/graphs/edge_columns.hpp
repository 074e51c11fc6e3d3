#pragma once

#include "files/graphs/column_words.hpp"
#include "files/graphs/edge_table.hpp"

namespace twcore {

// Which columns of an edge list hold the nodes and the weight: those that the user has chosen, or
// that the header names, or else those that the first rows suggest.
class EdgeColumns {
 public:
  // Throws ConfigError.
  EdgeColumns(const GraphFile& file, const EdgeTable& table);

  std::size_t from = 0;
  std::size_t to = 1;
  std::optional<std::size_t> weight;
  std::size_t count = 2;
  bool may_end_early = false;  // the header names columns that a row may leave empty
  std::vector<std::string> doubts;

 private:
  void NameColumns();
  void FindNodes();
  void FindNodesUnderHeader();
  void FindNodesWithoutHeader();
  void FindWeight();

  std::optional<std::size_t> ColumnWith(ColumnRole role) const;
  bool HasOnlyText(std::size_t column) const;
  bool HasAttributes(std::size_t column) const;
  [[noreturn]] void RefuseWidth() const;
  void Doubt(const std::string& words);

  const GraphFile& file_;
  const EdgeTable& table_;
  std::vector<SampleRow> sample_;
  std::vector<std::string> names_;  // of each column
  bool has_header_ = false;
};

}  // namespace twcore
