#include <map>

#include "files/graph_samples.hpp"
#include "support/oracle.hpp"

namespace twcore::test::formats {
namespace {

using Format = Graph::Format;
using testing::HasSubstr;

// Undirected, with nodes from 1 and each edge from its lower node. Some nodes have no edge.
struct Drawn {
  explicit Drawn(RandomStream& random)
      : nodes(5 + static_cast<int>(random.Below(30))), has_weights(random.Bernoulli(0.5)) {
    const double density = random.Uniform() * 0.5;
    for (int from = 1; from <= nodes; ++from) {
      for (int to = from + 1; to <= nodes; ++to) {
        if (!random.Bernoulli(density) && (from != 2 || to > 5)) continue;
        weights[{from, to}] = has_weights ? 2 + static_cast<int>(random.Below(40)) : 1;
      }
    }
  }

  int WeightOf(int one, int other) const {
    const auto found = weights.find({std::min(one, other), std::max(one, other)});
    return found == weights.end() ? 0 : found->second;
  }

  // Each edge as `start`, its first node, `middle`, its other, perhaps its weight, and `end`.
  std::string Each(const char* start, const char* middle, const char* before_weight,
                   const char* end) const {
    std::ostringstream text;
    for (const auto& [pair, weight] : weights) {
      text << start << pair.first << middle << pair.second;
      if (has_weights) text << before_weight << weight;
      text << end;
    }
    return text.str();
  }

  std::string Write(Format format) const {
    const std::string n = std::to_string(nodes);
    const std::string m = std::to_string(weights.size());
    const std::string pairs = Each("", " ", " ", "\n");
    std::ostringstream text;
    switch (format) {
      case Format::kMatrixMarket:
        if (nodes % 2 == 0) text << "%%MatrixMarket matrix coordinate real general\n% a note\n";
        text << n << ' ' << n << ' ' << m << '\n' << pairs;
        break;
      case Format::kMetis:
        text << "% a note\n" << n << ' ' << m << (has_weights ? " 001" : "") << '\n';
        for (int from = 1; from <= nodes; ++from, text << '\n') {
          for (int to = 1; to <= nodes; ++to) {
            if (WeightOf(from, to) != 0) text << ' ' << to;
            if (WeightOf(from, to) != 0 && has_weights) text << ' ' << WeightOf(from, to);
          }
        }
        break;
      case Format::kDimacs:
        text << "c a note\np sp " << n << ' ' << m << '\n' << Each("a ", " ", " ", "\n");
        break;
      case Format::kGml:
        text << "Creator \"a [ note\"\ngraph\n[\n"
             << Each("edge [ source ", " target ", " weight ", " ]\n");
        for (int node = nodes; node > 0; --node) {
          text << "node [id " << node << " graphics [x 1]]\n";
        }
        text << "]\n";
        break;
      case Format::kPajek:
        text << "*Vertices " << n << "\n*Edges\n" << pairs;
        break;
      case Format::kKonect:
        text << "% sym positive\n% " << m << ' ' << n << ' ' << n << '\n'
             << Each("", " ", " ", has_weights ? " 17\n" : " \n");
        break;
      default:
        for (int to = 1; to <= nodes; ++to) text << ',' << to;
        for (int from = 1; from <= nodes; ++from) {
          text << '\n' << from;
          for (int to = 1; to <= nodes; ++to) text << ',' << WeightOf(from, to);
        }
    }
    return text.str();
  }

  int nodes;
  bool has_weights;
  std::map<std::pair<int, int>, int> weights;
};

constexpr std::array kWritten{
    Format::kMatrixMarket, Format::kMetis,  Format::kDimacs,         Format::kGml,
    Format::kPajek,        Format::kKonect, Format::kAdjacencyMatrix};

Graph Quietly(const std::string& text, Format format = Format::kAuto) {
  return Graph::Parse(text, "g", {.format = format, .on_doubt = [](const std::string&) {}});
}

TEST(GraphFormats, EachGivesBackTheGraphThatWasWritten) {
  RandomStream random(1);
  for (int round = 0; round < 60; ++round) {
    const Drawn drawn(random);
    for (const Format format : kWritten) {
      const std::string text = drawn.Write(format);
      for (const Format chosen : {format, Format::kAuto}) {
        const Graph graph = Quietly(text, chosen);
        ASSERT_EQ(EdgesText(graph), drawn.Each("", ">", ":", " ")) << text;
        ASSERT_EQ(graph.NodeCount(), drawn.nodes) << text;
        ASSERT_EQ(graph.Find("4"), 3U);
      }
    }
  }
}

TEST(GraphFormats, AFileThatIsCutShortIsRefused) {
  RandomStream random(2);
  for (int round = 0; round < 30; ++round) {
    const Drawn drawn(random);
    for (const Format format : {Format::kMatrixMarket, Format::kMetis, Format::kDimacs,
                                Format::kGml, Format::kAdjacencyMatrix}) {
      std::string text = drawn.Write(format);
      text.erase(text.rfind('\n', text.find_last_not_of('\n')));
      EXPECT_THROW(Quietly(text, format), ConfigError) << text;
    }
  }
}

TEST(GraphFormats, AnOrdinaryEdgeListIsTakenForNothingElse) {
  RandomStream random(3);
  int doubts = 0;
  for (int round = 0; round < 300; ++round) {
    const Drawn drawn(random);
    const char* const separator = round % 2 == 0 ? " " : ",";
    const std::string text = drawn.Each("", separator, separator, "\n");
    const Graph graph =
        Graph::Parse(text, "g", {.on_doubt = [&](const std::string&) { ++doubts; }});
    ASSERT_EQ(EdgesText(graph), drawn.Each("", ">", ":", " ")) << text;
  }
  EXPECT_LT(doubts, 3);
}

TEST(GraphFormats, AnyTextGivesAGraphOrAConfigError) {
  const std::array<const char*, 30> pieces{"1",           "2",
                                           "0",           "a",
                                           " ",           ",",
                                           ";",           "\t",
                                           "\n",          "\n",
                                           "\"",          "#",
                                           "%",           "(",
                                           ")",           "{",
                                           "}",           "[",
                                           "]",           "'weight':",
                                           "0,5",         "source,target",
                                           "sep=",        "\xC2\xA0",
                                           "-1",          "99999999999",
                                           "1e+05",       "*Matrix\n",
                                           "*Arcslist\n", "&#"};
  RandomStream random(1);
  int graphs = 0;
  int tables = 0;
  for (int round = 0; round < 4000; ++round) {
    const Format format = kWritten[random.Below(kWritten.size())];
    std::string text = round % 4 == 0 ? Drawn(random).Write(format) : "";
    for (std::uint64_t count = random.Below(text.empty() ? 16 : 3); count > 0; --count) {
      text.replace(random.Below(text.size() + 1), random.Below(2),
                   pieces[random.Below(pieces.size())]);
    }
    const std::vector<char> bytes(text.begin(),
                                  text.end());  // with no spare one, for the sanitizer
    const std::string_view view(bytes.data(), bytes.size());
    const Verdict graph = JudgeAsGraph(view, {.format = round % 3 == 0 ? format : Format::kAuto});
    const Verdict table = JudgeAsTable(view);
    ASSERT_EQ(graph.fault + table.fault, "") << text;
    graphs += graph.is_read ? 1 : 0;
    tables += table.is_read ? 1 : 0;
  }
  EXPECT_GT(graphs, 400);
  EXPECT_GT(tables, 200);
}

TEST(GraphFormats, ReadsTheFormsThatArePublished) {
  struct Case {
    const char* text;
    const char* edges;
    LpId nodes;
  };
  for (const auto& [text, edges, nodes] : std::vector<Case>{
           {"%MatrixMarket matrix coordinate pattern symmetric\n3 3 1\n2 1\n", "2>1 ", 3},
           {"%%MatrixMarket matrix coordinate pattern symmetric\n%3 3 1\n2 1\n", "2>1 ", 3},
           {"%%MatrixMarket matrix coordinate real general\n2 3 1\n2 1 -1.5e0\n", "2>3:-1.5 ", 5},
           {"%%MatrixMarket matrix array real symmetric\n2 2\n0\n4\n5\n", "2>1:4 2>2:5 ", 2},
           {"3 3 2\n0 1\n1 2\n", "0>1 1>2 ", 3},
           {"4 2\n1 2 7\n2 3 8\n", "1>2:7 2>3:8 ", 4},
           {"3 1 11 2\n5 6 2 9\n5 6 1 9\n5 6\n", "1>2:9 ", 3},
           {"4 1\n\n3\n2", "2>3 ", 4},
           {"c x\np col 3 1\nn 1 5\ne 1 2\ne 2 1\n", "1>2 2>1 ", 3},
           {"p min 2 1\nn 1 4\na 1 2 0 9 3\n", "1>2:3 ", 2},
           {"p tw 3 1\n1 3\n", "1>3 ", 3},
           {"graph [ node [ id 0 label \"A &amp; &#233;\" ] node [ id 1 label \"B\" ] edge [ "
            "source 1 target 0 ] ]",
            "B>A & \xC3\xA9 ", 2},
           {"graph [ node [ id 0 name \"x\" ] # ]\n node [ id 1 name \"y\" ] edge [ source 0 "
            "target 1 ] ]",
            "x>y ", 2},
           {"graph [ node [ id 0 label \"x\" ] node [ id 1 label \"x\" ] edge [ source 0 target 1 "
            "] ]",
            "0>1 ", 2},
           {"*Network n\n*vertices 3\n1 \"A b\" 0.1 0.2\n2 C\n*Arcs :1 \"likes\"\n1 2 2 c "
            "Blue\n*Edgeslist\n3 1 2\n*Partition p\n*Vertices 3\n1\n1\n2\n",
            "A b>C:2 3>A b:1 3>C:1 ", 3},
           {"*Vertices 3 1\n*Matrix\n0 1\n", "1>3 ", 3},
           {"% bip unweighted\n% 2 2 3\n1 1\n2 1\n", "1>3 2>3 ", 5},
           {"% bip unweighted\n1 1 1 100\n2 2 1 200\n", "1>3:1 2>4:1 ", 4},
           {",A,B,C\nA,,2,\nB,,,\nC,3,,\n", "A>B:2 C>A:3 ", 3},
           {";A;B\nA;0;1\nB;0;0\n", "A>B ", 2},
           {"\"X1\" \"b\"\n\"1\" 0 2\n\"b\" 2 0\n", "1>b:2 ", 2},
           {"<g:graphml xmlns:g='x'><g:key id='w' attr.name='weight'/><g:graph><g:node "
            "id='a'/><g:node id='b'/><g:edge source='a' target='a'><g:data "
            "key='w'>2</g:data></g:edge></g:graph></g:graphml>",
            "a>a:2 ", 2},
           {"<?xml version='1.0' encoding='ISO-8859-1'?><graphml><graph><node id='Zo\xEB'/><edge "
            "source='Zo&#235;' target='Zo\xEB'/></graph></graphml>",
            "Zo\xC3\xAB>Zo\xC3\xAB ", 1},
           {"<graphml><key id='v' for='node' attr.name='name'/><graph><node id='n0'><data "
            "key='v'>Al</data></node><node id='n1'><data key='v'>Bo</data></node><edge source='n1' "
            "target='n0'/></graph></graphml>",
            "Bo>Al ", 2},
       }) {
    const std::string file = text;
    const Graph graph = Graph::Parse(
        file, "g", {.on_doubt = [](const std::string& doubt) { ADD_FAILURE() << doubt; }});
    EXPECT_EQ(EdgesText(graph), edges) << file;
    EXPECT_EQ(graph.NodeCount(), nodes) << file;
  }
}

TEST(GraphFormats, NamesTheLineAndTheCauseOrTheFormat) {
  struct Case {
    const char* name;
    std::string text;
    const char* cause;
  };
  std::string nested = "graph [";
  for (int depth = 0; depth < 200'000; ++depth) nested += " a [";
  for (const Case& one : std::vector<Case>{
           {"g", "%%MatrixMarket matrix coordinate\n3 3 2\n1 2\n",
            ":2: the file declares 2 entries, but has 1"},
           {"g.mtx", "3 3 1\n1 4\n", ":2: there is no node '4'"},
           {"g", "%%MatrixMarket matrix coordinate complex general\n1 1 1\n1 1 2 3\n",
            "complex numbers"},
           {"g.mtx", "4000000000 4000000000 1\n1 2\n", ":1: it declares 4000000000 nodes"},
           {"g", "p edge 3 4000000000\n", ":1: it declares 4000000000 edges"},
           {"g", "*Vertices 900000000\n", ":1: it declares 900000000 nodes"},
           {"g", "% sym x\n% 1 900000000 900000000\n1 2\n", ":2: it declares 900000000 nodes"},
           {"g.graph.gz", "3 2\n2 3\n1\n2\n", ":1: the edge between the nodes 1 and 3"},
           {"g", "p edge 2 1\nq 1 2\n", ":2: expected an edge"},
           {"g", "*Vertices 2\n*Edges\n1 3\n", ":3: there is no node '3'"},
           {"g", "graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]",
            ":2: this edge's target '2'"},
           {"g", ",A,B,C\nA,0,NA,0\nB,1,0,2\nC,0,2,0\n", ":2: the cell 'NA'"},
           {"g", nested, ":1: this [ is not closed"},
           {"g", "digraph G {\n1 -> 2\n}\n", "DOT format"},
           {"g", "strict graph\n{\n1 -- 2\n}\n", "DOT format"},
           {"g", "{\n \"nodes\": []\n}\n", "JSON format"},
           {"g", "DL n=2\nformat = edgelist1\ndata:\n1 2\n", "DL format"},
           {"g", "nodedef>name VARCHAR\na\n", "GDF format"},
           {"g", "<?xml version='1.0'?><gexf/>", "GEXF format"},
           {"g", "p cnf 2 1\n1 -2 0\n", "DIMACS CNF"},
           {"g.lgl", "# a\nb 1\n", "LGL format"},
           {"g.adjlist", "1 2 3\n2 3 4\n", "adjacency list format"},
       }) {
    EXPECT_THAT(MessageOf<ConfigError>([&] { Graph::Parse(one.text, one.name); }),
                HasSubstr(one.cause));
  }
}

}  // namespace
}  // namespace twcore::test::formats
