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

  // Where messages about the choice of columns point.
  const char* Top() const { return has_header_ ? table_.header[0].data() : sample_[0].line.data(); }

  template <class... Args>
  void Doubt(fmt::format_string<Args...> words, Args&&... args) {
    doubts.push_back(file_.At(Top(), words, std::forward<Args>(args)...));
  }

  const GraphFile& file_;
  const EdgeTable& table_;
  std::vector<SampleRow> sample_;
  std::vector<std::string> names_;  // of each column
  bool has_header_ = false;
};

}  // namespace twcore
