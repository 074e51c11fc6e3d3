// Pajek's networks: sections that each start with a word such as *Vertices or *Edges.
#include "files/graphs/node_numbers.hpp"
#include "files/rows.hpp"
#include "files/words.hpp"
#include "settings/spelling.hpp"

namespace twcore {
namespace {

std::string TakeKeyword(std::string_view& line) { return Lowercase(TakeWord(line).substr(0, 20)); }

class PajekReader {
 public:
  explicit PajekReader(const GraphFile& file) : file_(file), rest_(file.text) {
    Advance();
    while (IsInSection()) Advance();  // a description
  }

  GraphParts Read() {
    bool is_network = true;  // a project's partitions and vectors have *Vertices of their own
    while (!line_.empty()) {
      std::string_view words = line_;
      const std::string_view heading = line_;
      const std::string keyword = TakeKeyword(words);
      Advance();
      if (keyword == "*network") {
        if (nodes_ != 0) file_.Refuse(heading.data(), "the file has more than one network");
        is_network = true;
      } else if (keyword == "*partition" || keyword == "*vector" || keyword == "*cluster" ||
                 keyword == "*permutation" || keyword == "*hierarchy" || !is_network) {
        is_network = false;
        while (IsInSection()) Advance();
      } else if (keyword == "*vertices" && nodes_ == 0) {
        ReadVertices(words);
      } else if (nodes_ != 0 && (keyword == "*edges" || keyword == "*arcs")) {
        ReadPairs();
      } else if (nodes_ != 0 && (keyword == "*edgeslist" || keyword == "*arcslist")) {
        ReadLists();
      } else if (nodes_ != 0 && keyword == "*matrix") {
        ReadMatrix(heading.data());
      } else {
        file_.Refuse(heading.data(), "expected {}, not {}",
                     nodes_ == 0 ? "*Vertices" : "*Edges, *Arcs or *Matrix", Quoted(heading));
      }
    }
    if (nodes_ == 0) file_.Refuse(file_.text.data(), "the file has no nodes");
    graph_.names = NumberNames(nodes_, first_);
    for (std::size_t node = 0; node < labels_.size(); ++node) {
      if (labels_[node].empty()) labels_[node] = graph_.names[node];
    }
    RenameIfDistinct(graph_, std::move(labels_));
    SortNodesByNumber(graph_);
    return std::move(graph_);
  }

 private:
  void Advance() { line_ = TakeContentLine(rest_, "%#"); }
  bool IsInSection() const { return !line_.empty() && line_[0] != '*'; }
  std::uint32_t NodeOf(std::string_view word) const {
    return ReadNodeIndex(file_, word, nodes_, first_);
  }

  void ReadVertices(std::string_view sizes) {
    nodes_ = ReadNodeCount(file_, TakeWord(sizes));
    const std::uint64_t first_kind = ReadNodeNumber(TakeWord(sizes)).value_or(0);
    first_column_ = first_kind < nodes_ ? static_cast<std::uint32_t>(first_kind) : 0;
    // Some programs count from 0.
    if (std::string_view words = line_; TakeWord(words) == "0") first_ = 0;
    for (; IsInSection(); Advance()) {
      const std::uint32_t node = NodeOf(TakeWord(line_));
      labels_.resize(nodes_);
      SkipBlanks(line_);
      if (!line_.starts_with('"')) {
        labels_[node] = TakeWord(line_);
        continue;
      }
      const std::size_t end = line_.find('"', 1);
      if (end == std::string_view::npos) file_.Refuse(line_.data(), "a quote is not closed");
      labels_[node] = line_.substr(1, end - 1);
    }
  }

  // After the weight, or in its place, may come words on how to draw the edge.
  void ReadPairs() {
    for (; IsInSection(); Advance()) {
      std::string_view from = TakeWord(line_);
      if (from.ends_with(':')) from = TakeWord(line_);  // that was the number of a relation
      Graph::Edge edge{NodeOf(from), NodeOf(TakeWord(line_)), 1};
      const std::string_view third = TakeWord(line_);
      const bool is_drawing = CountWords(line_, 1) != 0 && !ReadNumber(third);
      if (!third.empty() && !is_drawing && third[0] != '[') {
        edge.weight = ReadEdgeWeight(file_, third);
        graph_.has_weights = true;
      }
      graph_.AddEdge(file_, from.data(), edge);
    }
  }

  void ReadLists() {
    for (; IsInSection(); Advance()) {
      const std::uint32_t from = NodeOf(TakeWord(line_));
      for (std::string_view word; !(word = TakeWord(line_)).empty();) {
        graph_.AddEdge(file_, word.data(), {from, NodeOf(word), 1});
      }
    }
  }

  // With two kinds of node, the rows are the first kind and the columns the second.
  void ReadMatrix(const char* heading) {
    const std::uint64_t columns = nodes_ - first_column_;
    const std::uint64_t cells = (first_column_ == 0 ? nodes_ : first_column_) * columns;
    std::uint64_t at = 0;
    for (; IsInSection(); Advance()) {
      for (std::string_view word; !(word = TakeWord(line_)).empty(); ++at) {
        const double weight = ReadEdgeWeight(file_, word);
        if (weight == 0 || at >= cells) continue;
        graph_.has_weights |= weight != 1;
        graph_.AddEdge(file_, word.data(),
                       {static_cast<std::uint32_t>(at / columns),
                        static_cast<std::uint32_t>(first_column_ + at % columns), weight});
      }
    }
    if (at == cells) return;
    file_.Refuse(heading, "this matrix needs {} numbers, but has {}", cells, at);
  }

  const GraphFile& file_;
  std::string_view rest_;
  std::string_view line_;
  std::uint32_t nodes_ = 0;
  std::uint64_t first_ = 1;         // the file's number for the first node
  std::uint32_t first_column_ = 0;  // the node of a matrix's first column
  std::vector<std::string> labels_;
  GraphParts graph_;
};

}  // namespace

bool IsPajek(const GraphFile& file) {
  std::string_view text = file.text;
  for (std::size_t titles = 0; titles <= kMostLeadingRows; ++titles) {
    std::string_view line = TakeContentLine(text, "%#");
    const std::string keyword = TakeKeyword(line);
    if (keyword == "*vertices" || keyword == "*network") return true;
  }
  return false;
}

GraphParts ReadPajek(const GraphFile& file) { return PajekReader(file).Read(); }

}  // namespace twcore
