// Graph formats that are not read here, and that must not pass for an edge list.
#include <array>

#include "files/graphs/graph_file.hpp"
#include "files/words.hpp"
#include "settings/spelling.hpp"

namespace twcore {
namespace {

using FormatMark = std::pair<std::string_view, const char*>;

// How the first line starts, in lower case.
constexpr std::array<FormatMark, 15> kForeignStarts{{
    {"(tlp ", "Tulip's TLP"},
    {"leda.graph", "LEDA"},
    {"nodedef>", "GDF"},
    {"*node data", "NetDraw's VNA"},
    {"*tie data", "NetDraw's VNA"},
    {">>graph6<<", "graph6"},
    {">>sparse6<<", "sparse6"},
    {">>digraph6<<", "digraph6"},
    {"33d32945", "SteinLib's STP"},
    {"<number of ", "TNTP"},
    {"adjacencygraph", "Ligra's adjacency"},
    {"weightedadjacencygraph", "Ligra's adjacency"},
    {"@prefix ", "RDF's Turtle"},
    {"<!doctype html", "HTML"},
    {"<html", "HTML"},
}};

constexpr std::array<FormatMark, 7> kForeignExtensions{{
    {".g6", "graph6"},
    {".s6", "sparse6"},
    {".d6", "digraph6"},
    {".hgr", "hMETIS's hypergraph"},
    {".lgl", "LGL"},
    {".rb", "Rutherford-Boeing"},
    {".nt", "RDF's N-Triples"},
}};

// The first letters that are not white space or in a comment line, in lower case.
std::string FirstLetters(std::string_view text) {
  constexpr std::size_t kLetters = 100;
  std::string letters;
  for (std::string_view line;
       letters.size() < kLetters && !(line = TakeContentLine(text, "#%/")).empty();) {
    letters += line.substr(0, kLetters);
  }
  std::erase_if(letters, [](char letter) { return IsBlank(letter); });
  return Lowercase(letters);
}

// Such as "graph {" or "strict digraph roads {", where the brace may be on the next line.
bool IsDot(std::string_view text) {
  std::string_view line = TakeContentLine(text, "#/*");
  if (line.starts_with("strict ")) TakeWord(line);
  const std::string word = Lowercase(TakeWord(line).substr(0, 9));
  if (word.starts_with("graph{") || word.starts_with("digraph{")) return true;
  if (word != "graph" && word != "digraph") return false;
  // NetworkX would write an edge of a node called "graph" with {} or {'weight': 1}.
  const std::size_t brace = line.find('{');
  if (brace == std::string_view::npos) return TakeContentLine(text, "").starts_with('{');
  return !line.substr(brace).starts_with("{}") && !line.substr(brace).starts_with("{'");
}

// If every line has two nodes, it is an edge list as well.
bool HasLineWithoutTwoWords(std::string_view text) {
  for (std::string_view line; !(line = TakeContentLine(text, "#")).empty();) {
    if (CountWords(line) != 2) return true;
  }
  return false;
}

const char* ForeignFormatOf(const GraphFile& file) {
  std::string_view text = file.text;
  const std::string line = Lowercase(TakeContentLine(text, "#%/").substr(0, 40));
  for (const auto& [start, name] : kForeignStarts) {
    if (line.starts_with(start)) return name;
  }
  const std::string letters = FirstLetters(file.text);
  const auto starts = [&](auto... any) { return (letters.starts_with(any) || ...); };
  if (starts("{\"", "[{", "[[", "[\"")) return "JSON";
  if (starts("dln=", "dl,n=", "dlnr=", "dl,nr=", "dlformat=")) return "UCINET's DL";
  if (starts("name:") && file.text.find("_SECTION") != std::string_view::npos) return "TSPLIB";
  if (IsDot(file.text)) return "Graphviz's DOT";
  const std::string extension = file.Extension();
  for (const auto& [known, name] : kForeignExtensions) {
    if (extension == known) return name;
  }
  if (extension == ".tgf" && file.text.find("\n#") != std::string_view::npos) return "TGF";
  if (extension == ".adjlist" && HasLineWithoutTwoWords(file.text)) {
    return "NetworkX's adjacency list";
  }
  return nullptr;
}

}  // namespace

void RefuseForeignFormats(const GraphFile& file) {
  const char* const name = ForeignFormatOf(file);
  if (name == nullptr) return;
  file.Refuse(
      file.text.data(),
      "this is in {} format, which twcore does not read; save it as GraphML or as an edge list",
      name);
}

}  // namespace twcore
