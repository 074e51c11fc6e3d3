// Matrix Market, and any list of edges under a line of its sizes.
#include <algorithm>

#include "files/graphs/node_numbers.hpp"
#include "files/rows.hpp"
#include "files/words.hpp"
#include "settings/spelling.hpp"

namespace twcore {
namespace {

// The words of the banner in lower case, or nothing. Network Repository writes it with one %.
std::string BannerOf(std::string_view text) {
  const std::string_view line = TakeContentLine(text, "");
  const std::string words = Lowercase(line.substr(0, 200));
  const std::size_t start = words.find_first_not_of("% ");
  return line.starts_with('%') && words.find("matrixmarket") == start && start != std::string::npos
             ? words
             : std::string();
}

bool IsSquare(std::string_view sizes) {
  const std::string_view rows = TakeWord(sizes);
  return rows == TakeWord(sizes);
}

class MatrixMarketReader {
 public:
  explicit MatrixMarketReader(const GraphFile& file)
      : file_(file), banner_(BannerOf(file.text)), rest_(file.text), sizes_(NextLine()) {
    if (!banner_.empty()) TakeSizesFromComment();
  }

  GraphParts Read() {
    if (Says("complex") || Says("vector")) {
      file_.Refuse(file_.text.data(), "a vector or a matrix of complex numbers is not a graph");
    }
    std::string_view words = sizes_;
    const bool is_array = Says("array");
    const std::size_t count = CountWords(words);
    if (count < 2 || count > (is_array ? 2 : 3)) {
      file_.Refuse(sizes_.data(), "expected the counts of rows, columns and entries, not {}",
                   Quoted(sizes_));
    }
    const auto take_nodes = [&](const char* what) {
      return RequireNodeCount(file_, sizes_.data(), ReadCount(file_, TakeWord(words), what));
    };
    rows_ = take_nodes("the count of rows");
    columns_ = is_array || count == 3 ? take_nodes("the count of columns") : rows_;
    // Rows and columns of a matrix that is not square are two kinds of node.
    first_column_ = rows_ == columns_ ? 0 : rows_;
    const std::uint32_t nodes =
        RequireNodeCount(file_, sizes_.data(), std::uint64_t{first_column_} + columns_);
    if (rows_ == 0 || columns_ == 0) file_.Refuse(sizes_.data(), "the file has no nodes");
    is_array ? ReadArray() : ReadEntries(ReadEdgeCount(file_, TakeWord(words)));
    graph_.names = NumberNames(nodes, first_);
    return std::move(graph_);
  }

 private:
  bool Says(const char* word) const { return banner_.find(word) != std::string::npos; }
  std::string_view NextLine() { return TakeContentLine(rest_, "%#"); }

  // Some of Network Repository's files have their sizes in the last comment.
  void TakeSizesFromComment() {
    const Cells above = CommentAbove(file_.text, sizes_, Rows::kSpaces);
    if (above.size() != 3 ||
        !std::ranges::all_of(above, [](auto word) { return ReadNodeNumber(word).has_value(); })) {
      return;
    }
    const std::string_view entries(sizes_.data(), rest_.data() + rest_.size());
    std::uint64_t count = 0;
    for (std::string_view text = entries; !TakeContentLine(text, "%#").empty();) ++count;
    if (Says("array") || (CountWords(sizes_) == 3 && ReadNodeNumber(above[2]) != count)) return;
    sizes_ = {above[0].data(), above[2].data() + above[2].size()};
    rest_ = entries;
  }

  void ReadEntries(std::uint64_t count) {
    const std::string_view entries = rest_;
    const std::size_t width = std::clamp<std::size_t>(CountWords(NextLine()), 2, 3);
    graph_.has_weights = width == 3;
    rest_ = entries;
    for (std::string_view line; !(line = NextLine()).empty();) {
      const std::string_view whole = line;
      const std::string_view row = TakeWord(line);
      const std::string_view column = TakeWord(line);
      if (first_ == 1 && banner_.empty() && (row == "0" || column == "0")) {
        first_ = 0;
        graph_.edges.clear();
        rest_ = entries;
        continue;
      }
      if (graph_.edges.size() == count) {
        file_.Refuse(row.data(), "the file declares {} entries, but has more", count);
      }
      graph_.edges.push_back({ReadNodeIndex(file_, row, rows_, first_),
                              first_column_ + ReadNodeIndex(file_, column, columns_, first_),
                              width == 3 ? ReadEdgeWeight(file_, TakeWord(line)) : 1});
      if (!TakeWord(line).empty()) {
        file_.Refuse(row.data(), "an entry has {} numbers here, but this is {}", width,
                     Quoted(whole));
      }
    }
    if (graph_.edges.size() == count) return;
    file_.Refuse(sizes_.data(), "the file declares {} entries, but has {}; is it cut short?", count,
                 graph_.edges.size());
  }

  // Column by column. A symmetric matrix has only its lower triangle.
  void ReadArray() {
    graph_.has_weights = true;
    const std::uint32_t gap = Says("skew") ? 1 : 0;
    const bool is_triangle = Says("symmetric");
    std::string_view line;
    const auto next_word = [&] {
      if (CountWords(line, 1) == 0) line = NextLine();
      return TakeWord(line);
    };
    for (std::uint32_t column = 0; column < columns_; ++column) {
      for (std::uint32_t row = is_triangle ? column + gap : 0; row < rows_; ++row) {
        const std::string_view word = next_word();
        if (word.empty()) {
          file_.Refuse(sizes_.data(), "the array has too few values; is it cut short?");
        }
        const double weight = ReadEdgeWeight(file_, word);
        if (weight != 0) graph_.AddEdge(file_, word.data(), {row, first_column_ + column, weight});
      }
    }
    const std::string_view extra = next_word();
    if (!extra.empty()) file_.Refuse(extra.data(), "the array has more values than it declares");
  }

  const GraphFile& file_;
  std::string banner_;
  std::string_view rest_;
  std::string_view sizes_;
  std::uint32_t rows_ = 0;
  std::uint32_t columns_ = 0;
  std::uint32_t first_column_ = 0;  // its node
  std::uint64_t first_ = 1;         // the file's number for the first row
  GraphParts graph_;
};

}  // namespace

bool IsMatrixMarket(const GraphFile& file) {
  const std::string banner = BannerOf(file.text);
  if (banner.starts_with("%%")) return true;
  std::string_view text = file.text;
  const std::string_view sizes = TakeContentLine(text, "%#");
  // Some such files are plain edge lists, with any sizes in a comment.
  if (CountWords(sizes) != 3 || (banner.empty() && file.Extension() != ".mtx")) return false;
  return IsSquare(sizes) || CountWords(TakeContentLine(text, "%#")) == 2;
}

GraphParts ReadMatrixMarket(const GraphFile& file) { return MatrixMarketReader(file).Read(); }

std::optional<GraphGuess> GuessMatrixMarket(const GraphFile& file) {
  // With fewer entries, too many edge lists would fit by chance.
  constexpr std::size_t kPossibleEntries = 3;
  constexpr std::size_t kLikelyEntries = 10;
  std::optional<GraphParts> graph = TryReading(ReadMatrixMarket, file);
  if (!graph) return std::nullopt;
  std::string_view text = file.text;
  const std::string_view sizes = TakeContentLine(text, "%#");
  const std::size_t width = CountWords(sizes);
  const bool has_own_width =
      width != CountWords(TakeContentLine(text, "%#")) && !graph->edges.empty();
  if (has_own_width || file.Extension() == ".mtx" || !BannerOf(file.text).empty()) {
    return GraphGuess{*std::move(graph), GraphGuess::kCertain};
  }
  if (graph->edges.size() < kPossibleEntries) return std::nullopt;
  const bool is_square = width == 3 && IsSquare(sizes);
  const bool is_likely = is_square || graph->edges.size() >= kLikelyEntries;
  return GraphGuess{*std::move(graph), is_likely ? GraphGuess::kLikely : GraphGuess::kPossible};
}

}  // namespace twcore
