#include "files/graph_text.hpp"

#if defined(TWCORE_HAS_PUGIXML)

#include <fmt/format.h>
#include <strings.h>
#include <pugixml.hpp>

#include <algorithm>
#include <set>
#include <unordered_map>

namespace twcore {
namespace {

class GraphMlReader {
 public:
  explicit GraphMlReader(const SourceText& file) : file_(file) {
    const pugi::xml_parse_result result =
        document_.load_buffer(file.text.data(), file.text.size(),
                              pugi::parse_default | pugi::parse_trim_pcdata, pugi::encoding_utf8);
    if (!result) Refuse(result.offset, fmt::format("this is broken XML: {}", result.description()));
  }

  GraphParts Read() {
    const pugi::xml_node root = document_.document_element();
    if (std::string_view(root.name()) != "graphml") {
      Refuse(root, fmt::format("this is not GraphML: it starts with <{}>", root.name()));
    }
    const pugi::xml_node graph = root.child("graph");
    if (!graph.child("node")) Refuse(graph ? graph : root, "the file has no nodes");
    if (const auto second = graph.next_sibling("graph")) {
      Refuse(second, "the file has more than one graph");
    }
    if (const auto wide = graph.child("hyperedge")) {
      Refuse(wide, "an edge must have two ends, and this is a hyperedge");
    }
    ReadKeys(root);
    ReadNodes(graph);
    for (const pugi::xml_node edge : graph.children("edge")) {
      parts_.edges.push_back({EndOf(edge, "source"), EndOf(edge, "target"), WeightOf(edge)});
    }
    return std::move(parts_);
  }

 private:
  [[noreturn]] void Refuse(std::ptrdiff_t offset, const std::string& cause) const {
    file_.Refuse(file_.text.data() + std::clamp<std::ptrdiff_t>(offset, 0, std::ssize(file_.text)),
                 cause);
  }
  [[noreturn]] void Refuse(pugi::xml_node node, const std::string& cause) const {
    Refuse(node.offset_debug(), cause);
  }

  // NetworkX has a key for each type that the weights have.
  void ReadKeys(pugi::xml_node root) {
    for (const pugi::xml_node key : root.children("key")) {
      const std::string_view scope = key.attribute("for").as_string("all");
      const char* const id = key.attribute("id").value();
      if (strcasecmp(key.attribute("attr.name").as_string(id), "weight") != 0 ||
          (scope != "edge" && scope != "all")) {
        continue;
      }
      weight_keys_.insert(id);
      if (const pugi::xml_node fallback = key.child("default")) {
        default_weight_ = NumberIn(fallback);
      }
    }
  }

  void ReadNodes(pugi::xml_node graph) {
    std::vector<std::string_view> names;
    for (const pugi::xml_node node : graph.children("node")) {
      const std::string_view name = names.emplace_back(node.attribute("id").value());
      if (name.empty()) Refuse(node, "this node has no id");
      if (const auto inner = node.child("graph")) {
        Refuse(inner, "a graph inside a node cannot be read");
      }
      if (!nodes_.emplace(name, 0).second) {
        Refuse(node, fmt::format("there is already a node {}", Quoted(name)));
      }
    }
    const auto is_number = [](std::string_view name) { return ReadNodeNumber(name).has_value(); };
    if (std::ranges::all_of(names, is_number)) std::ranges::stable_sort(names, {}, ReadNodeNumber);
    for (const std::string_view name : names) {
      nodes_[name] = static_cast<std::uint32_t>(parts_.names.size());
      parts_.names.emplace_back(name);
    }
  }

  std::uint32_t EndOf(pugi::xml_node edge, const char* end) const {
    if (!edge.attribute(end)) Refuse(edge, fmt::format("this edge has no {}", end));
    const std::string_view name = edge.attribute(end).value();
    const auto found = nodes_.find(name);
    if (found == nodes_.end()) {
      Refuse(edge, fmt::format("this edge's {} {} is not a node", end, Quoted(name)));
    }
    return found->second;
  }

  double WeightOf(pugi::xml_node edge) {
    for (const pugi::xml_node data : edge.children("data")) {
      if (weight_keys_.contains(data.attribute("key").value())) return NumberIn(data);
    }
    return default_weight_;
  }

  double NumberIn(pugi::xml_node node) {
    const std::string_view text = node.text().get();
    const std::optional<double> weight = ReadNumber(text);
    if (!weight) Refuse(node, fmt::format("the weight {} is not a finite number", Quoted(text)));
    parts_.has_weights = true;
    return *weight;
  }

  const SourceText& file_;
  pugi::xml_document document_;
  std::set<std::string_view> weight_keys_;
  double default_weight_ = 1;
  std::unordered_map<std::string_view, std::uint32_t> nodes_;
  GraphParts parts_;
};

}  // namespace

GraphParts ReadGraphMl(const SourceText& file) { return GraphMlReader(file).Read(); }

}  // namespace twcore

#else

namespace twcore {

GraphParts ReadGraphMl(const SourceText& file) {
  file.Refuse(file.text.data(), "this twcore was built without pugixml, so it cannot read GraphML");
}

}  // namespace twcore

#endif
