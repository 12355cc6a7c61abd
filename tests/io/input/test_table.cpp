#include "io/input/refusal.hpp"
#include "io/input/table.hpp"

namespace pide {
namespace {

using Columns = std::vector<std::vector<double>>;
using Names = std::vector<std::string>;

void expect_table(std::string_view bytes, const Names& header) {
  const Table table = parse_table(bytes, "k.csv");
  EXPECT_EQ(table.columns, (Columns{{0, 0.5}, {-1.25, 2}})) << bytes;
  EXPECT_EQ(table.header, header) << bytes;
}

void refuses(std::string_view bytes, std::initializer_list<std::string_view> parts) {
  expect_refusal([&] { static_cast<void>(parse_table(bytes, "k.csv")); }, parts);
}

TEST(Table, FindsTheSeparatorAndTheDecimalMark) {
  for (const char* bytes :
       {"0,-1.25\n0.5,2", "0, -1.25,\r\n.5, 2d0,\r\n", "0;-1,25\r0,5;2", "0;-1.25;;\n0.5;2;;",
        "0\t-1,25\n0,5\t2", "  0   -1.25\n  0.5 \t2\n", "0 -1,25\n0,5 2", "|0|-1.25|\n|0.5|2|",
        "\"0\",\"-1,25\"\n\"0,5\",\"2\"", "\ufeffsep=:\n0:-1,25\n0,5:2", ",0,-1.25\n,0.5,2",
        "0.5,2\n0,\u22121.25\u00a0", "# s k\n0,-1.25 # dry\n\n,\n% wet\n0.5,2"}) {
    expect_table(bytes, {});
  }
}

TEST(Table, TellsTitlesFromHeaders) {
  expect_table("Core 7, run 2\nT,20\n\ns,k\n(-),[mD]\n0,-1.25\n0.5,2", {"s", "k"});
  expect_table("\"s, \"\"wet\"\"\";µ\n0;-1,25\n0,5;2", {"s, \"wet\"", "µ"});
  expect_table("Core 7,\n0,-1.25\n0.5,2", {});
  expect_table("water saturation k\n0 -1.25\n0.5 2", {});
  expect_table("s,k,note\n0,-1.25,dry\n0.5,2,", {"s", "k"});
  expect_table("x1,x2\n0,-1.25\n0.5,2", {"x1", "x2"});
  expect_table(",s,k\n0,0.5,2\n1,0,-1.25", {"s", "k"});
}

TEST(Table, IgnoresLatin1InTitlesUnitsAndNotes) {
  expect_table("Carott\xe9\ns,k\n\x96,[\xb5m\xb2]\n0,-1.25\n0.5,2 # mouill\xe9", {"s", "k"});
  expect_table(
      "s,k [\xb5m],note\n0,-1.25,s\xe9"
      "ch\xe9\n0.5,2,",
      {"s", "k [\ufffdm]"});
}

TEST(Table, RefusesLatin1InNumbers) {
  refuses("0,\x96.5\n1,2\n2,3", {"k.csv:1", "not UTF-8"});
  refuses("0,1\n1,\x96.5\n2,3", {"k.csv:2", "not UTF-8"});
  refuses("0,1\n1,2\xa0", {"k.csv:2", "not UTF-8"});
  refuses("0,\x96.5\n1,\x96.7", {"k.csv:2", "not UTF-8"});
  refuses("x,u,v\n0,1,\x96.5\n1,2,\x96.7", {"k.csv:2", "not UTF-8"});  // Not a column of notes.
}

TEST(Table, KeepsAllColumns) {
  EXPECT_EQ(parse_table("x,u,v\n2,3,4\n1,5,6", "").columns, (Columns{{1, 2}, {5, 3}, {6, 4}}));
}

TEST(Table, NeverDropsAMistypedFirstRow) {
  for (const std::string row : {"O,1", "0,1..5", "0.1 0.2", "0", "0,", "0;1", "nan,nan",
                                "0 mm,1 kg", "0.O,1.O5", "#N/A,1"}) {
    refuses(row + "\n1,2\n2,3", {"k.csv:1"});
    refuses("s,k\n" + row + "\n1,2\n2,3", {"k.csv:2"});
  }
}

TEST(Table, RefusesBadRowsByLine) {
  refuses("0,1\n\n1,2,3\n2,3", {"k.csv:3", "2 numbers, as line 1"});
  refuses("0,1\n1,x\n2,3", {"k.csv:2", "'x' in column 2"});
  refuses("s,k,c\n0,1,O\n1,2,3", {"k.csv:2", "'O' in column 3"});
  refuses("2024 11 core floods\n3000 1\n4000 2", {"k.csv:1"});
  refuses("0,1\n1,inf", {"k.csv:2", "finite"});
  refuses("0,1\n#DIV/0!,2\n2,3", {"k.csv:2", "#DIV/0!"});
  refuses(",1,2\n1,2,3\n2,3,4", {"k.csv:1", "column 1 is empty"});
  refuses("0,1\n1,2\n1,3", {"k.csv:3", "repeats line 2"});
  refuses("0,1\n2,2\n1,3", {"k.csv:3", "out of order"});
  refuses("s,k\n0,1", {"k.csv:2", "two rows"});
  refuses("1\n2\n3", {"k.csv", "two or more columns"});
  refuses("", {"k.csv", "no row"});
}

TEST(Table, RefusesAmbiguousNumbers) {
  refuses("s,k\n0,5,1,5\n1,5,2,5", {"k.csv:1", "decimal commas"});
  refuses("0,5;1\n1.5;2", {"k.csv:2", "decimal mark"});
  refuses("0\t500\n1\t1,000", {"k.csv:2", "'1,000' is ambiguous"});
  refuses("0\t1 250\n1\t2 500", {"k.csv", "no row"});
  refuses("0;500\n1;1.000", {"k.csv:2", "'1.000' is ambiguous"});
  EXPECT_EQ(parse_table("0\t0,500\n1\t1,000", "").columns[1], (std::vector{0.5, 1.0}));
}

}  // namespace
}  // namespace pide
