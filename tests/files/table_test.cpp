#include <twcore/table.hpp>

#include "support/oracle.hpp"

namespace twcore::test::tables {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

twcore::Table TableIn(const std::string& text) { return twcore::Table::Parse(text, "t"); }

TEST(Table, EveryFormOfATableGivesTheCleanResult) {
  for (const char* text : {
           "hour,rate\n0,0.5\n8,2\n",
           "hour;rate\n0;0,5\n8;2",
           "sep=;\nhour;rate\n0;0,5\n8;2\n",
           "hour,rate\n0,\"0,5\"\n,\n8,2\n",
           "Arrivals, by hour;;\n;;\nHour;Rate;\n0;0,5;\n8;2;\n",
           "Arrivals at the clinic\nhour rate\n0   0,5\n8 2 # the peak\n",
           "# made by hand\nhour\trate\n0\t0.5\n# 4\t1\n#5\t1\n8\t2\n",
           "# hour rate\n0.000e+00 5.000e-01\n8.000e+00 2.000e+00\n",
           "\"\",\"hour\",\"rate\"\n\"1\",0,0.5\n\"2\",8,2\n",
           "\"hour\" \"rate\"\n\"1\" 0 0.5\n\"2\" 8 2\n",
           "hour\trate\n1\t0\t0.5\n2\t8\t2\n",
           ",hour,rate\n0,0,0.5\n1,8,2.0\n",
           "note,hour,rate\n\"two\nlines, and \"\"more\"\"\",0,0.5\n#1 (a; b,8,2\n",
           "ward,hour,rate,note\nRoom # 5,0,0.5,a;b\n{x,8,2,c;d\n",
           "hour,rate\n0,0.5\nhour,rate\n8,2\n",
       }) {
    SCOPED_TRACE(text);
    const twcore::Table table = TableIn(text);
    EXPECT_EQ(table.RowCount(), 2U);
    EXPECT_THAT(table.Numbers("hour"), ElementsAre(0, 8));
    EXPECT_THAT(table.Numbers("rate"), ElementsAre(0.5, 2));
  }
}

TEST(Table, ReadsOneColumn) {
  for (const char* text :
       {"the rate\n0.5\n1.5\n", "the rate\n0,5\n1,5\n", "\"the rate\"\n\"1\" 0.5\n\"2\" 1.5\n"}) {
    EXPECT_THAT(TableIn(text).Numbers("the rate"), ElementsAre(0.5, 1.5)) << text;
  }
  EXPECT_THAT(TableIn("city\nNew York\nSan Jose\n").Texts(0), ElementsAre("New York", "San Jose"));
  EXPECT_THAT(TableIn("ward\nWard 1\nWard 2\n").Texts(0), ElementsAre("Ward 1", "Ward 2"));
  EXPECT_THAT(TableIn("3\n4\n").Numbers(0), ElementsAre(3, 4));
}

TEST(Table, GivesNamesTextsAndLines) {
  const twcore::Table table = TableIn(",who,2019\n\n0,\"Lee,\n\"\"Al\"\"\",1\n1,#red\n");
  EXPECT_THAT(table.ColumnNames(), ElementsAre("", "who", "2019"));
  EXPECT_THAT(table.Texts("who"), ElementsAre("Lee,\n\"Al\"", "#red"));
  EXPECT_THAT(table.Texts(2), ElementsAre("1", ""));
  EXPECT_EQ(table.LineOf(0), 3U);
  EXPECT_EQ(table.LineOf(1), 5U);
  EXPECT_TRUE(table.Has("2019"));
  EXPECT_FALSE(table.Has(3));
  EXPECT_THAT(TableIn("1,2\n3,4\n").Numbers(1), ElementsAre(2, 4));
  EXPECT_EQ(TableIn("a,b\n").RowCount(), 0U);
}

TEST(Table, NamesTheLineAndTheColumnOfWhatIsWrong) {
  for (const auto& [text, cause] : std::vector<std::pair<std::string, std::string>>{
           {"a,b\n1,2\n#DIV/0!,3\n", "t:3: the cell '#DIV/0!' in column 'a' is not a finite"},
           {"a\n1\n#N/A\n", "t:3: the cell '#N/A' in column 'a'"},
           {"b c a\n1 2 3\n1 2 #REF!\n", "t:3: the cell '#REF!' in column 'a'"},
           {"a\n1\n\"\"\n", "t:3: the cell '' in column 'a'"},
           {"b,a\n1,2\n3,\n", "t:3: the cell '' in column 'a'"},
           {"a,b\nNA,NA\n1,2\n", "t:2: the cell 'NA' in column 'a'"},
           {"a\tb\n1,250\t1\n", "t:2: the comma in the cell '1,250' in column 'a'"},
           {"a,b\n1,0,5\n2,1,5\n", "t:2: this row has 3 cells, but the table has 2 columns"},
           {"a b\n1 2\n3\n4 5\n5 6\n", "t:3: this row has 1 cells"},
           {"a,b\n1,\"2\n", "t:2: a quote is not closed"},
           {"\nx,y\n1,2\n", "t:2: there is no column 'a'; there are 'x', 'y'"},
           {"1,2\n", "t:1: there is no column 'a'; the file has no header"},
           {"a,a\n1,2\n", "t:1: the columns 0 and 1 are both called 'a'"},
           {"# nothing\n", "t:1: the file has no table"}}) {
    const std::string& file = text;
    EXPECT_THAT(MessageOf<ConfigError>([&] { TableIn(file).Numbers("a"); }), HasSubstr(cause));
  }
  EXPECT_THAT(MessageOf<ConfigError>([] { TableIn("Mon,5\nTue,6\n").Numbers(1); }),
              HasSubstr("t:1: this row may be a header or data"));
  EXPECT_THAT(MessageOf<ConfigError>([] { TableIn("1,5\n").Numbers(2); }),
              HasSubstr("t:1: there is no column 2; there are 2, numbered from 0"));
}

}  // namespace
}  // namespace twcore::test::tables
