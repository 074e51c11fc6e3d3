#include <algorithm>

#include "files/graphs/node_numbers.hpp"

#if defined(TWCORE_HAS_PUGIXML)
#include <fmt/format.h>
#include <strings.h>
#include <pugixml.hpp>

#include <set>
#include <unordered_map>

#include "settings/text_file.hpp"
#endif

namespace twcore {

#if defined(TWCORE_HAS_PUGIXML)

namespace {

class GraphMlReader {
 public:
  explicit GraphMlReader(const GraphFile& file) : file_(file) {
    const pugi::xml_parse_result result =
        document_.load_buffer(file.text.data(), file.text.size(),
                              pugi::parse_default | pugi::parse_trim_pcdata, pugi::encoding_utf8);
    if (result.status == pugi::status_out_of_memory) throw std::bad_alloc();
    if (!result) {
      file.Refuse(PlaceOf(result.offset), "this is broken XML: {}", result.description());
    }
    const std::string_view root = document_.document_element().name();
    prefix_ = root.substr(0, root.find(':') + 1);
  }

  GraphParts Read() {
    const pugi::xml_node root = document_.document_element();
    if (root.name() != Tag("graphml")) RefuseOtherXml(root);
    const pugi::xml_node graph = Child(root, "graph");
    if (!Child(graph, "node")) Refuse(graph ? graph : root, "the file has no nodes");
    if (const auto second = graph.next_sibling(graph.name())) {
      Refuse(second, "the file has more than one graph");
    }
    if (const auto wide = Child(graph, "hyperedge")) {
      Refuse(wide, "an edge must have two ends, and this is a hyperedge");
    }
    ReadKeys(root);
    ReadNodes(graph);
    const std::string edge_tag = Tag("edge");
    for (const pugi::xml_node edge : graph.children(edge_tag.c_str())) {
      parts_.AddEdge(file_, PlaceOf(edge.offset_debug()),
                     {EndOf(edge, "source"), EndOf(edge, "target"), WeightOf(edge)});
    }
    SortNodesByNumber(parts_);
    RenameIfDistinct(parts_, std::move(igraph_names_));
    return std::move(parts_);
  }

 private:
  std::string Tag(const char* name) const { return prefix_ + name; }
  pugi::xml_node Child(pugi::xml_node parent, const char* name) const {
    return parent.child(Tag(name).c_str());
  }
  const char* PlaceOf(std::ptrdiff_t offset) const {
    return file_.text.data() + std::clamp<std::ptrdiff_t>(offset, 0, std::ssize(file_.text));
  }

  template <class... Args>
  [[noreturn]] void Refuse(pugi::xml_node node, fmt::format_string<Args...> cause,
                           Args&&... args) const {
    file_.Refuse(PlaceOf(node.offset_debug()), cause, std::forward<Args>(args)...);
  }

  [[noreturn]] void RefuseOtherXml(pugi::xml_node root) const {
    for (const auto& [tag, name] :
         {std::pair{"gexf", "GEXF"}, {"gxl", "GXL"}, {"graph", "XGMML"}}) {
      if (root.name() != Tag(tag)) continue;
      Refuse(root, "this is in {} format, which twcore does not read; save it as GraphML", name);
    }
    Refuse(root, "this is not GraphML: it starts with <{}>", root.name());
  }

  // NetworkX has a key for each type that the weights have.
  void ReadKeys(pugi::xml_node root) {
    const std::string key_tag = Tag("key");
    const std::string weight_name = file_.WeightName();
    for (const pugi::xml_node key : root.children(key_tag.c_str())) {
      const std::string_view scope = key.attribute("for").as_string("all");
      const char* const id = key.attribute("id").value();
      const char* const name = key.attribute("attr.name").as_string(id);
      if (scope == "node" && std::string_view(name) == "name") name_keys_.insert(id);
      if (strcasecmp(name, weight_name.c_str()) != 0 || (scope != "edge" && scope != "all") ||
          !file_.options.weighted) {
        continue;
      }
      weight_keys_.insert(id);
      if (const pugi::xml_node fallback = Child(key, "default")) {
        default_weight_ = NumberIn(fallback);
      }
    }
  }

  void ReadNodes(pugi::xml_node graph) {
    const std::string node_tag = Tag("node");
    for (const pugi::xml_node node : graph.children(node_tag.c_str())) {
      const std::string_view id = node.attribute("id").value();
      const auto number = static_cast<std::uint32_t>(parts_.names.size());
      if (id.empty()) Refuse(node, "this node has no id");
      if (const auto inner = Child(node, "graph")) {
        Refuse(inner, "a graph inside a node cannot be read");
      }
      if (!nodes_.emplace(id, number).second) {
        Refuse(node, "there is already a node {}", Quoted(id));
      }
      parts_.names.emplace_back(id);
      // igraph makes up the ids n0, n1 and so on, and keeps the names in an attribute.
      if (!name_keys_.empty() && id == fmt::format("n{}", number)) {
        igraph_names_.emplace_back(DataOf(node, name_keys_).text().get());
      }
    }
  }

  std::uint32_t EndOf(pugi::xml_node edge, const char* end) const {
    if (!edge.attribute(end)) Refuse(edge, "this edge has no {}", end);
    const std::string_view name = edge.attribute(end).value();
    const auto found = nodes_.find(name);
    if (found == nodes_.end()) {
      Refuse(edge, "this edge's {} {} is not a node", end, Quoted(name));
    }
    return found->second;
  }

  pugi::xml_node DataOf(pugi::xml_node owner, const std::set<std::string_view>& keys) const {
    const std::string data_tag = Tag("data");
    for (const pugi::xml_node data : owner.children(data_tag.c_str())) {
      if (keys.contains(data.attribute("key").value())) return data;
    }
    return {};
  }

  double WeightOf(pugi::xml_node edge) {
    if (const pugi::xml_node data = DataOf(edge, weight_keys_)) return NumberIn(data);
    if (!default_weight_ && file_.options.weight) {
      Refuse(edge, "this edge has no {}", Quoted(file_.WeightName()));
    }
    return default_weight_.value_or(1);
  }

  double NumberIn(pugi::xml_node node) {
    const std::string_view text = node.text().get();
    const std::optional<double> weight = ReadNumber(text);
    if (!weight) Refuse(node, "the weight {} is not a finite number", Quoted(text));
    parts_.has_weights = true;
    return *weight;
  }

  const GraphFile& file_;
  pugi::xml_document document_;
  std::string prefix_;  // of GraphML's namespace, with its colon
  std::set<std::string_view> weight_keys_;
  std::set<std::string_view> name_keys_;
  std::optional<double> default_weight_;
  std::unordered_map<std::string_view, std::uint32_t> nodes_;
  std::vector<std::string> igraph_names_;
  GraphParts parts_;
};

// As in <?xml version="1.0" encoding="ISO-8859-1"?>, or empty.
std::string DeclaredEncoding(std::string_view text) {
  std::string_view rest = text.substr(0, text.find('>'));
  rest.remove_prefix(std::min(rest.find("encoding"), rest.size()));
  rest.remove_prefix(std::min(rest.find_first_of("'\""), rest.size()));
  return rest.empty() ? "" : std::string(rest.substr(1, rest.find(rest[0], 1) - 1).substr(0, 40));
}

}  // namespace

// A file that is good UTF-8 is taken for that, since editors leave the declaration as it was.
GraphParts ReadGraphMl(const GraphFile& file) {
  const std::string encoding = DeclaredEncoding(file.text);
  if (encoding.empty() || strncasecmp(encoding.c_str(), "UTF", 3) == 0 ||
      IsUtf8(std::string(file.text))) {
    return GraphMlReader(file).Read();
  }
  const std::optional<std::string> text = ToUtf8(std::string(file.text), encoding);
  if (!text) {
    file.Refuse(file.text.data(), "this cannot be read as {}; save it as UTF-8", Quoted(encoding));
  }
  return GraphMlReader({{*text, file.name}, file.options}).Read();
}

#else

GraphParts ReadGraphMl(const GraphFile& file) {
  file.Refuse(file.text.data(), "this twcore was built without pugixml, so it cannot read GraphML");
}

#endif

bool IsXml(const GraphFile& file) {
  const std::string_view start =
      file.text.substr(std::min(file.text.find_first_not_of(" \t\n"), file.text.size()));
  const std::string_view tag = start.substr(0, start.find_first_of(" \t\n>"));
  return tag.starts_with("<?xml") || tag.starts_with("<!") || tag.starts_with("<graph") ||
         tag == "<gexf" || tag == "<gxl" || (tag.starts_with('<') && tag.ends_with(":graphml"));
}

}  // namespace twcore
