#include <fstream>

#include <twcore/graph.hpp>

#include "files/graph_samples.hpp"
#include "support/oracle.hpp"

namespace twcore::test {
namespace {

Graph GraphIn(const std::string& bytes) {
  const std::string path = testing::TempDir() + "twcore-graph-" + std::to_string(getpid());
  std::ofstream(path, std::ios::binary) << bytes;
  const std::unique_ptr<const char, int (*)(const char*)> removal(path.c_str(), std::remove);
  return Graph::Read(path, {.on_doubt = [](const std::string& doubt) { ADD_FAILURE() << doubt; }});
}

std::string EdgesIn(const std::string& bytes) { return EdgesText(GraphIn(bytes)); }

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

TEST(Graph, ReadsTablesAsStatisticsProgramsWriteThem) {
  for (const char* file : {
           "\"\",\"V1\",\"V2\"\n\"1\",100000,4\n\"2\",4,7\n",
           "\"from\" \"to\"\n\"1\" 1e+05 4\n\"2\" 4 7\n",
           "\"who\" \"whom\" \"kind\"\n\"5\" 1e+05 4 \"by road\"\n\"9\" 4 7 \"by rail\"\n",
           "from to kind\n1 1e+05 4 road\n2 4 7 rail\n",
           "V1,V2\n100000,4\n4,7\n",
           ",0,1\n0,100000,4\n1,4,7\n",
           "Unnamed: 0,a,b\n0,100000,4\n1,4,7\n",
           "source,target,key\n100000,4,0\n4,7,1\n",
           "source,target,year\n100000,4,2019\n4,7,2020\n",
           "time,a,b\n20,100000,4\n40,4,7\n",
           "source,target,kind\n100000,4,road\n4,7,\n",
           "a,b,note,kind\n100000,4,\"two\nlines\",road\n4,7,,rail\n",
           "100000 4 road\n4 7 rail\n",
           "1.000000000000000000e+05 4.000000000000000000e+00\n4.0e+00 7.0e+00\n",
           "100000 4 {'note': \"'weight': 5\", 'more': {'weight': 9}}\n4 7 {}\n",
           "source,target\n#1,2\n100000,4\n# 2,3\n4,7\n",
       }) {
    EXPECT_EQ(EdgesIn(file), "100000>4 4>7 ") << file;
  }
  for (const char* file : {
           ",0,1,2\n0,30,4,0.5\n1,4,7,2\n",
           "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",30,4,0.5\n\"2\",4,7,2\n",
           "\"from\" \"to\" \"weight\"\n\"1\" 30 4 0.5\n\"2\" 4 7 2\n",
           "source,target,key,weight\n30,4,0,0.5\n4,7,0,2\n",
           "weight,a,b\n0.5,30,4\n2,4,7\n",
           "source target\n30 4 0.5\n4 7 2\n",
           "30 4 0.5 road\n4 7 2 rail\n",
           "30,4,0.5,1289241911.7\n4,7,2,1289241941.5\n",
           "30 4 {'more': {'weight': 9}, 'weight': 0.5}\n4 7 {\"weight\": 2}\n",
           "30,4,\"{\"\"weight\"\": 0.5}\"\n4,7,\"{'a': '', 'weight': 2}\"\n",
       }) {
    EXPECT_EQ(EdgesIn(file), "30>4:0.5 4>7:2 ") << file;
  }
}

TEST(Graph, ReadsNamesThatStartLikeComments) {
  EXPECT_EQ(EdgesIn("source,target\n# a note, with a comma\n#red,blue\nblue,#red\n"),
            "#red>blue blue>#red ");
  EXPECT_EQ(EdgesIn("#made by hand\n#red #blue\n#blue #green\n"), "#red>#blue #blue>#green ");
  EXPECT_EQ(EdgesIn("from,to\n\"#red\",blue\n"), "#red>blue ");
  EXPECT_EQ(EdgesIn("#from #to\nred blue\n"), "red>blue ");
  EXPECT_EQ(EdgesIn("from,to\n#red,green\nred,blue\n"), "red>blue ");
}

TEST(Graph, TakesTheColumnsThatTheUserChooses) {
  const auto edges = [](const char* text, Graph::ReadOptions options) {
    options.on_doubt = [](const std::string& doubt) { ADD_FAILURE() << doubt; };
    return EdgesText(Graph::Parse(text, "g", options));
  };
  EXPECT_EQ(edges("9 1 2 5 x\n9 2 3 6 y\n", {.from = 1, .to = 2}), "1>2 2>3 ");
  EXPECT_EQ(edges("9 1 2 5 x\n9 2 3 6 y\n", {.from = 2, .to = 1, .weight = 3}), "2>1:5 3>2:6 ");
  EXPECT_EQ(edges("when,x,y\n9,Al,Bo\n9,Bo,Cy\n", {.from = 1, .to = 2}), "Al>Bo Bo>Cy ");
  EXPECT_EQ(edges("Title\nkm,Who,whom\n4,Al,Bo\n", {.from = "who", .to = "whom", .weight = "km"}),
            "Al>Bo:4 ");
  EXPECT_EQ(edges("# t i j\n20 1 2\n", {.from = "i", .to = "j"}), "1>2 ");
  EXPECT_EQ(edges("1 2 {'km': 4, 'weight': 1}\n", {.weight = "km"}), "1>2:4 ");
  EXPECT_EQ(edges("1 2 NA\n", {.weighted = false}), "1>2 ");
  for (const auto& [options, cause] : std::vector<std::pair<Graph::ReadOptions, std::string>>{
           {{.from = 0}, "choose both"},
           {{.from = 0, .to = 3}, "g:1: there is no column 3; there are 3"},
           {{.from = "a", .to = "x"}, "g:1: there is no column 'x'; there are 'a', 'b', 'c'"},
           {{.from = 1, .to = 1}, "must be in different columns"},
           {{.weight = "c", .weighted = false}, "not both"},
           {{.from = 0, .to = 1, .format = Graph::Format::kMetis}, "has no columns to choose"}}) {
    const Graph::ReadOptions& chosen = options;
    EXPECT_THAT(MessageOf<ConfigError>([&] { Graph::Parse("a,b,c\n1,2,3\n", "g", chosen); }),
                testing::HasSubstr(cause));
  }
}

TEST(Graph, NamesADoubtAndTakesTheChoiceThatItOffers) {
  using Format = Graph::Format;
  struct Case {
    const char* text;
    const char* assumed;
    const char* advice;
    Graph::ReadOptions choice;
    const char* other;
  };
  for (const Case& one : std::vector<Case>{
           {"1480486100 1 2\n1480486120 2 3\n1480486140 3 1\n",
            "1>2 2>3 3>1 ",
            "from=0 and to=1 if",
            {.from = 0, .to = 1},
            "1480486100>1:2 1480486120>2:3 1480486140>3:1 "},
           {"20 1 2\n40 2 3\n60 3 1\n",
            "20>1:2 40>2:3 60>3:1 ",
            "from=1 and to=2 for",
            {.from = 1, .to = 2},
            "1>2 2>3 3>1 "},
           {"2026-05-01,Al,Bo\n2026-05-02,Bo,Cy\n",
            "Al>Bo Bo>Cy ",
            "from=0 and to=1 if",
            {.from = 0, .to = 1},
            "2026-05-01>Al 2026-05-02>Bo "},
           {"from to\n1 1 2\n2 2 3\n3 3 1\n",
            "1>2 2>3 3>1 ",
            "from=0 and to=1 if",
            {.from = 0, .to = 1},
            "1>1:2 2>2:3 3>3:1 "},
           {"1 2 1082040961\n",
            "1>2:1.08204e+09 ",
            "weighted=false for",
            {.weighted = false},
            "1>2 "},
           {"0,1\n5,6\n", "0>1 5>6 ", "header=true for", {.header = true}, "5>6 "},
           {"from,to,km\n1,2,7\n", "1>2 ", "weight=2 to use", {.weight = 2}, "1>2:7 "},
           {"Roads in May\n1 2 7\n", "1>2:7 ", "weighted=false if", {.weighted = false}, "1>2 "},
           {"a,b,c,d\n1,2,3,4\n2,3,4,5\n",
            "1>2 2>3 ",
            "choose from and to",
            {.from = "c", .to = "d"},
            "3>4 4>5 "},
           {"0 1 1\n1 0 1\n1 1 0\n",
            "0>1 0>2 1>2 ",
            "format=edge-list for",
            {.format = Format::kEdgeList},
            "0>1:1 1>0:1 1>1:0 "},
           {"0 1 2\n1 0 3\n2 3 0\n",
            "0>1:2 1>0:3 2>3:0 ",
            "format=adjacency-matrix for",
            {.format = Format::kAdjacencyMatrix},
            "0>1:1 0>2:2 1>2:3 "},
           {"3 3\n2 3\n1 3\n1 2\n",
            "1>2 1>3 2>3 ",
            "format=edge-list for",
            {.format = Format::kEdgeList},
            "3>3 2>3 1>3 1>2 "},
           {"3 3 3\n2 1 5\n3 1 6\n3 2 7\n",
            "2>1:5 3>1:6 3>2:7 ",
            "format=edge-list for",
            {.format = Format::kEdgeList},
            "3>3:3 2>1:5 3>1:6 3>2:7 "},
           {"4 3\n1 2\n2 3\n3 4\n",
            "4>3 1>2 2>3 3>4 ",
            "format=matrix-market for",
            {.format = Format::kMatrixMarket},
            "1>2 2>3 3>4 "},
           {"graph [ node [ id 1 ] edge [ source 1 target 1 value 4 ] ]",
            "1>1 ",
            "weight=value for",
            {.weight = "value"},
            "1>1:4 "},
       }) {
    SCOPED_TRACE(one.text);
    std::vector<std::string> doubts;
    Graph::ReadOptions choice = one.choice;
    choice.on_doubt = [&](const std::string& doubt) { doubts.push_back(doubt); };
    EXPECT_EQ(EdgesText(Graph::Parse(one.text, "g", choice)), one.other);
    EXPECT_THAT(doubts, testing::IsEmpty());
    EXPECT_EQ(EdgesText(Graph::Parse(one.text, "g", {.on_doubt = choice.on_doubt})), one.assumed);
    EXPECT_THAT(doubts, testing::ElementsAre(testing::AllOf(testing::StartsWith("g:1: "),
                                                            testing::HasSubstr(one.advice))));
  }
  testing::internal::CaptureStderr();
  Graph::Parse("from,to\n#red,blue\nblue,green\n", "g");
  EXPECT_THAT(testing::internal::GetCapturedStderr(),
              testing::StartsWith("warning: g:2: this row was taken for a comment"));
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
           {"1,2\n#DIV/0!,3\n", ":2: the node '#DIV/0!' is a spreadsheet's error"},
           {"Id,Label\nAl,Al\n", ":1: this is a table of nodes"},
           {"a,b,c,d\n5.1,3.5,1.4,0.2\n4.9,3.0,1.4,0.2\n", ":2: this row has 4 cells"},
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
  graph.Simplify();
  EXPECT_EQ((std::array{graph.RowOf(0), graph.RowOf(1), graph.RowOf(2)}),
            (std::array<std::size_t, 3>{0, 2, 5}));
  EXPECT_THROW(graph.RowOf(3), std::out_of_range);
}

}  // namespace
}  // namespace twcore::test
