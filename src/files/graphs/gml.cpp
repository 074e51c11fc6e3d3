// The Graph Modelling Language: keys, each with a number, a text or a list of more keys in
// brackets.
#include <algorithm>
#include <array>
#include <charconv>
#include <unordered_map>

#include "files/graphs/node_numbers.hpp"
#include "settings/spelling.hpp"

namespace twcore {
namespace {

// Words, brackets and quoted texts, which keep their quotes.
class GmlTokens {
 public:
  explicit GmlTokens(std::string_view text) : rest_(text) {}

  // Empty at the end. A text that is not closed is only its quote.
  std::string_view Next() {
    while (SpaceAt(0) != 0 || rest_.starts_with('#')) {
      rest_.remove_prefix(rest_[0] == '#' ? std::min(rest_.find('\n'), rest_.size()) : SpaceAt(0));
    }
    std::size_t end = 0;
    if (rest_.starts_with('"')) {
      end = rest_.find('"', 1) + 1;
    } else {
      while (end < rest_.size() && SpaceAt(end) == 0 && !IsMark(rest_[end])) ++end;
    }
    const std::string_view token = rest_.substr(0, std::max<std::size_t>(end, 1));
    rest_.remove_prefix(token.size());
    return token;
  }

 private:
  // Its bytes, of which a no-break space has two.
  std::size_t SpaceAt(std::size_t at) const {
    const std::string_view next = rest_.substr(at, 2);
    if (next.starts_with(' ') || next.starts_with('\t') || next.starts_with('\n')) return 1;
    return next == "\xC2\xA0" ? 2 : 0;
  }
  static bool IsMark(char byte) { return byte == '[' || byte == ']' || byte == '"'; }

  std::string_view rest_;
};

void AppendUtf8(std::string& text, std::uint32_t code) {
  const unsigned more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  constexpr std::array<unsigned, 4> kFirstBits{0, 0xC0, 0xE0, 0xF0};
  text += static_cast<char>(kFirstBits[more] | code >> 6 * more);
  for (unsigned left = more; left-- > 0;) {
    text += static_cast<char>(0x80 | (code >> 6 * left & 0x3F));
  }
}

// The letter that a name such as "amp" or "#233" stands for, or 0.
std::uint32_t CodeOfEntity(std::string_view name) {
  constexpr std::array<std::pair<std::string_view, char>, 5> kNamed{
      {{"amp", '&'}, {"quot", '"'}, {"apos", '\''}, {"lt", '<'}, {"gt", '>'}}};
  for (const auto& [known, letter] : kNamed) {
    if (name == known) return static_cast<std::uint32_t>(letter);
  }
  if (!name.starts_with('#')) return 0;
  const bool is_hex = name.starts_with("#x");
  const char* const end = name.data() + name.size();
  std::uint32_t code = 0;
  const auto read = std::from_chars(name.data() + (is_hex ? 2 : 1), end, code, is_hex ? 16 : 10);
  return read.ptr == end && code <= 0x10FFFF ? code : 0;
}

std::string_view Unquoted(std::string_view token) {
  return token.starts_with('"') ? token.substr(1, token.size() - 2) : token;
}

std::string TextOfGml(std::string_view token) {
  constexpr std::size_t kLongestEntity = 10;
  std::string text;
  for (std::string_view rest = Unquoted(token); !rest.empty();) {
    const std::size_t end =
        rest[0] == '&' ? rest.substr(0, kLongestEntity).find(';') : std::string_view::npos;
    const std::uint32_t code =
        end == std::string_view::npos ? 0 : CodeOfEntity(rest.substr(1, end - 1));
    code == 0 ? text.push_back(rest[0]) : AppendUtf8(text, code);
    rest.remove_prefix(code == 0 ? 1 : end + 1);
  }
  return text;
}

class GmlReader {
 public:
  explicit GmlReader(const GraphFile& file)
      : file_(file), tokens_(file.text), weight_name_(Lowercase(file.WeightName())) {}

  GraphParts Read() {
    const char* found = nullptr;
    ForEachKey({}, [&](std::string_view key, std::string_view value) {
      if (key != "graph" || value != "[") return Skip(value);
      if (std::exchange(found, key.data()) != nullptr) {
        file_.Refuse(key.data(), "the file has more than one graph");
      }
      ForEachKey(value, [&](std::string_view part, std::string_view list) {
        if (list != "[") return;
        part == "node" ? ReadNode(list) : part == "edge" ? ReadEdge(list) : Skip(list);
      });
    });
    if (graph_.names.empty()) file_.Refuse(file_.text.data(), "the file has no nodes");
    // An edge may come before its nodes.
    for (std::size_t at = 0; at < graph_.edges.size(); ++at) {
      graph_.edges[at].from = NodeOf(ends_[2 * at], "source");
      graph_.edges[at].to = NodeOf(ends_[2 * at + 1], "target");
    }
    RenameIfDistinct(graph_, std::move(names_));
    RenameIfDistinct(graph_, std::move(labels_));
    SortNodesByNumber(graph_);
    if (first_value_ != nullptr && !graph_.has_weights && file_.options.weighted) {
      graph_.doubts.push_back(
          file_.At(first_value_,
                   "each edge was given the weight 1, but its 'value' may be meant as one; choose "
                   "weight=value for that, or weighted=false to confirm it"));
    }
    return std::move(graph_);
  }

 private:
  std::string_view NextToken() {
    const std::string_view token = tokens_.Next();
    if (token == "\"") file_.Refuse(token.data(), "a quote is not closed");
    return token;
  }

  // Goes through the list that `bracket` opens, or through the file if that is empty. A value that
  // is a list is "[", and `visit` must take the rest of it.
  template <class Visit>
  void ForEachKey(std::string_view bracket, Visit visit) {
    for (std::string_view key; (key = NextToken()) != (bracket.empty() ? "" : "]");) {
      if (key.empty()) file_.Refuse(bracket.data(), "this [ is not closed; is the file cut short?");
      if (key == "[" || key == "]" || key[0] == '"' || (key[0] >= '0' && key[0] <= '9')) {
        file_.Refuse(key.data(), "expected a key, not {}", Quoted(key));
      }
      const std::string_view value = NextToken();
      if (value.empty() || value == "]") {
        file_.Refuse(key.data(), "the key {} has no value", Quoted(key));
      }
      visit(key, value);
    }
  }

  // By counting, since lists may be nested deeper than the stack.
  void Skip(std::string_view value) {
    for (std::size_t depth = value == "[" ? 1 : 0; depth > 0;) {
      const std::string_view token = NextToken();
      if (token.empty()) file_.Refuse(value.data(), "this [ is not closed; is the file cut short?");
      if (token == "[") ++depth;
      if (token == "]") --depth;
    }
  }

  void ReadNode(std::string_view bracket) {
    std::string_view id;
    labels_.emplace_back();
    names_.emplace_back();
    ForEachKey(bracket, [&](std::string_view key, std::string_view value) {
      if (value == "[") return Skip(value);
      if (key == "id") id = Unquoted(value);
      if (key == "label") labels_.back() = TextOfGml(value);
      if (key == "name") names_.back() = TextOfGml(value);  // as igraph has it
    });
    if (id.empty()) file_.Refuse(bracket.data(), "this node has no id");
    if (!nodes_.emplace(id, static_cast<std::uint32_t>(nodes_.size())).second) {
      file_.Refuse(id.data(), "there is already a node {}", Quoted(id));
    }
    graph_.names.emplace_back(id);
  }

  void ReadEdge(std::string_view bracket) {
    std::string_view source;
    std::string_view target;
    std::string_view weight;
    ForEachKey(bracket, [&](std::string_view key, std::string_view value) {
      if (key == "source") source = value;
      if (key == "target") target = value;
      if (key.size() == weight_name_.size() && file_.options.weighted &&
          Lowercase(key) == weight_name_) {
        weight = value;
      }
      if (key == "value" && first_value_ == nullptr && ReadNumber(value).value_or(1) != 1) {
        first_value_ = key.data();
      }
      Skip(value);
    });
    if (source.empty() || target.empty()) {
      file_.Refuse(bracket.data(), "this edge has no {}", source.empty() ? "source" : "target");
    }
    if (weight.empty() && file_.options.weight) {
      file_.Refuse(bracket.data(), "this edge has no {}", Quoted(file_.WeightName()));
    }
    ends_.insert(ends_.end(), {Unquoted(source), Unquoted(target)});
    graph_.has_weights |= !weight.empty();
    graph_.AddEdge(file_, bracket.data(),
                   {0, 0, weight.empty() ? 1 : ReadEdgeWeight(file_, Unquoted(weight))});
  }

  std::uint32_t NodeOf(std::string_view id, const char* end) const {
    const auto found = nodes_.find(id);
    if (found != nodes_.end()) return found->second;
    file_.Refuse(id.data(), "this edge's {} {} is not a node", end, Quoted(id));
  }

  const GraphFile& file_;
  GmlTokens tokens_;
  std::string weight_name_;
  std::unordered_map<std::string_view, std::uint32_t> nodes_;  // by id
  std::vector<std::string> labels_;
  std::vector<std::string> names_;
  std::vector<std::string_view> ends_;  // two ids for each edge
  const char* first_value_ = nullptr;
  GraphParts graph_;
};

}  // namespace

// Keys such as Creator and Version may come first.
bool IsGml(const GraphFile& file) {
  constexpr int kMostTokens = 40;
  GmlTokens tokens(file.text);
  std::string_view last;
  for (int count = 0; count < kMostTokens; ++count) {
    const std::string_view token = tokens.Next();
    if (token == "[") return last == "graph";
    last = token;
  }
  return false;
}

GraphParts ReadGml(const GraphFile& file) { return GmlReader(file).Read(); }

}  // namespace twcore
