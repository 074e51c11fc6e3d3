#include <fstream>
#include <sstream>

#include <twcore/graph.hpp>

#include "support/oracle.hpp"

namespace twcore::test {
namespace {

Graph GraphIn(const std::string& bytes) {
  const std::string path = testing::TempDir() + "twcore-graph-" + std::to_string(getpid());
  std::ofstream(path, std::ios::binary) << bytes;
  const std::unique_ptr<const char, int (*)(const char*)> removal(path.c_str(), std::remove);
  return Graph::Read(path);
}

std::string EdgesIn(const std::string& bytes) {
  const Graph graph = GraphIn(bytes);
  std::ostringstream text;
  for (const Graph::Edge& edge : graph.Edges()) {
    text << graph.Name(edge.from) << '>' << graph.Name(edge.to);
    if (graph.HasWeights()) text << ':' << edge.weight;
    text << ' ';
  }
  return text.str();
}

std::string Utf16(const std::string& ascii) {
  std::string bytes = "\xFF\xFE";
  for (const char letter : ascii) bytes += {letter, '\0'};
  return bytes;
}

TEST(Graph, EveryFormOfAListOfNumbersGivesTheCleanResult) {
  for (const std::string& file : std::vector<std::string>{
           "30 4 0.5\n4 7 2\n",
           "# Directed graph: a.txt\n# FromNodeId\tToNodeId\n30\t4\t0.5\n4\t7\t2",
           "% konect\n\n  30   4 0.5  # first\n\n4 7 2\n\n",
           "30 4 {'weight': 0.5, 'colour': 'red'}\n4 7 {'weight': np.float64(2.0)}\n",
           "30,4,{'weight': 0.5}\n4,7,{'a': 1, 'weight': 2}\n",
           std::string("\xEF\xBB\xBF") + "30,4,0.5\r\n,,\r\n4,7,2\r\n", "30, 4, 0.5\r4, 7, 2\r",
           "a,b,strength\n30,4,\"0,5\"\n\"4\",\"7\",\"2\"\n",
           "Contacts in 2026;;\n;;\nvon;nach;Gewicht\n30;4;0,5\n4;7;2\n",
           "Contacts, as we found them last year\n30 4 0,5\n4 7 2\n", "sep=;\n30;4;0,5;\n4;7;2;\n",
           ",target,source,weight\n0,4.0,30.0,0.5\n1,7.0,4.0,2.0\n",
           "Source,Target,Type,Id,Label,Weight\n30,4,Directed,0,,0.5\n4,7,Directed,1,,2\n",
           "source,target,weight\n30,4,5e-1\nsource,target,weight\n4,7,2\n",
           Utf16("from\tto\tweight\r\n30\t4\t0,5\r\n4\t7\t2\r\n"),
           Utf16("<?xml version='1.0' encoding='UTF-16'?><graphml><key id='d0' for='edge' "
                 "attr.name='weight'><default>2</default></key><graph><edge source='30' target='4'>"
                 "<data key='d0'> 0.5 </data></edge><node id='30'/><node id='7'/><node id='4'/>"
                 "<edge source='4' target='7'/></graph></graphml>")}) {
    SCOPED_TRACE(file);
    EXPECT_EQ(EdgesIn(file), "30>4:0.5 4>7:2 ");
    EXPECT_EQ(GraphIn(file).Find("30"), 2U);
  }
}

TEST(Graph, ReadsNames) {
  for (const char* file :
       {"New York,Oslo\nOslo,Rome\n", "Flights\nfrom;to\nNew York ; Oslo\nOslo;Rome\n",
        "\"New York\" Oslo {}\nOslo Rome {}\n", "New York\tOslo\nOslo\tRome\n",
        "Flights from Oslo to Rome\n\"New York\" Oslo\nOslo Rome\n"}) {
    EXPECT_EQ(EdgesIn(file), "New York>Oslo Oslo>Rome ") << file;
  }
  EXPECT_EQ(EdgesIn("Flat 1,Flat 2,2\nFlat 2,Flat 3,1\n"), "Flat 1>Flat 2:2 Flat 2>Flat 3:1 ");
  EXPECT_EQ(EdgesIn("(0, 0) (0, 1) {}\n"), "(0, 0)>(0, 1) ");
  EXPECT_EQ(EdgesIn("\"Lee, \"\"Al\"\"\",C#\nhub,1\n"), "Lee, \"Al\">C# hub>1 ");
  EXPECT_EQ(GraphIn("a b,c\nc,a\xC2\xA0"
                    "b\n")
                .NodeCount(),
            2U);
  EXPECT_EQ(EdgesIn("hub 1\n1 2\n2 3\n"), "hub>1 1>2 2>3 ");
  EXPECT_EQ(EdgesIn("18446744073709551615 0\n"), "18446744073709551615>0 ");
}

TEST(Graph, NamesTheLineAndTheCauseOfWhatIsBrokenOrAmbiguous) {
  for (const auto& [file, cause] : std::vector<std::pair<std::string, std::string>>{
           {"1 2\n2 3\n\n4\n", ":4: an edge needs two nodes"},
           {"5\n1 2\n2 3\n", ":1: an edge needs two nodes"},
           {"1,2\n,3\n3,4\n4,5\n", ":2: an edge needs two nodes"},
           {"1 2 1\n2 3\n", ":2: this row has 2 cells"},
           {"1,2,0,5\n2,3,1,5\n", ":1: this row has 4 cells"},
           {"1 2 1\n2 3 heavy\n", ":2: the weight 'heavy'"},
           {"1 2 nan\n", ":1: the weight 'nan'"},
           {"1;2;1,5\n2;3;1.250\n", ":2: the weights '1.250' and '1,5'"},
           {"1\t2\t7\n2\t3\t1,250\n", ":2: the comma in the weight '1,250'"},
           {"1,2\n\"2,3\n3,4\n4,5\n", ":2: a quote is not closed"},
           {"1,2\n1.23457E+11,3\n", ":2: a spreadsheet has rounded"},
           {"who,whom\nAl,Bo\nBo,Cy\n", ":1: 'who,whom' may be a header"},
           {"%%MatrixMarket matrix coordinate\n3 3 1\n1 2 1\n", ":1: this is a Matrix Market"},
           {"Zo\xC3\xAB Al\nAl Zoe\xCC\x88\n", "of line 1, with its accents"},
           {"# nothing\n", ":1: the file has no edges"},
           {"source,target\n", ":1: the file has no edges"},
           {std::string("1 2\n\0", 5), ":2: this is not text"},
           {"<graphml>\n<graph>\n<node id='a'>\n</graph>", ":4: this is broken XML"},
           {"<graphml><graph><node id='a'/>\n<edge source='a' target='b'/></graph></graphml>",
            ":2: this edge's target 'b' is not a node"},
           {"<graphml><graph><node id='a'/>\n<node id='a'/></graph></graphml>",
            ":2: there is already a node 'a'"}}) {
    const std::string& bytes = file;
    EXPECT_THAT(MessageOf<ConfigError>([&] { GraphIn(bytes); }), testing::HasSubstr(cause)) << file;
  }
  EXPECT_THAT(MessageOf<ConfigError>([] { Graph::Read("/dev/zero"); }),
              testing::HasSubstr("/dev/zero:1: this is not text"));
}

TEST(Graph, SimplifyKeepsTheFirstEdgeOfEachPair) {
  Graph graph = Graph::Parse("2 0 1\n1 1 2\n0 1 3\n0 2 4\n1 0 5\n2 1 6\n", "text");
  graph.Simplify();
  EXPECT_THAT(graph.Edges(), testing::ElementsAre(Graph::Edge{2, 0, 1}, Graph::Edge{0, 1, 3},
                                                  Graph::Edge{2, 1, 6}));
}

TEST(Graph, AnyTextGivesAGraphOrAConfigError) {
  const std::array<const char*, 20> pieces{
      "1",    "2",       "a", " ", ",", ";", "\t",        "\n",  "\n",
      "\"",   "#",       "(", ")", "{", "}", "'weight':", "0,5", "source,target",
      "sep=", "\xC2\xA0"};
  RandomStream random(1);
  int graphs = 0;
  for (int round = 0; round < 5000; ++round) {
    std::vector<char> text;  // with no spare byte, for the sanitizer
    for (std::uint64_t count = random.Below(16); count > 0; --count) {
      const std::string_view piece = pieces[random.Below(pieces.size())];
      text.insert(text.end(), piece.begin(), piece.end());
    }
    text.shrink_to_fit();
    try {
      const Graph graph = Graph::Parse({text.data(), text.size()}, "text");
      for (const Graph::Edge& edge : graph.Edges()) {
        ASSERT_LT(std::max(edge.from, edge.to), graph.NodeCount());
      }
      ++graphs;
    } catch (const ConfigError& error) {
      ASSERT_THAT(error.what(), testing::ContainsRegex("^text:[1-9]"));
    }
  }
  EXPECT_GT(graphs, 100);
}

}  // namespace
}  // namespace twcore::test
