#include <fmt/format.h>

#include <map>
#include <random>

#include "io/input/options.hpp"
#include "io/input/refusal.hpp"

namespace pide {
namespace {

using namespace std::string_literals;
using Files = std::map<std::string, std::string>;
using Values = std::map<std::string, std::optional<std::string>>;
using Words = std::vector<std::string>;
using Parts = std::initializer_list<std::string_view>;
constexpr std::nullopt_t bare = std::nullopt;

Options parsed(const Words& arguments, const Files& files = {}) {
  return parse_arguments(arguments, [&](const std::filesystem::path& path) {
    return files.at(path.lexically_normal().string());
  });
}

Values values(const Words& arguments, const Files& files = {}) {
  const Options options = parsed(arguments, files);
  Values result;
  for (const Option& option : options.all()) result[option.key] = option.value;
  return result;
}

Values in_file(const std::string& bytes, const std::string& name = "case.opts") {
  return values({"-options_file", name}, {{name, bytes}});
}

void expect_file(const std::string& bytes, const Values& expected) {
  EXPECT_EQ(in_file(bytes), expected) << bytes;
}
void expect_yaml(const std::string& bytes, const Values& expected) {
  EXPECT_EQ(in_file(bytes, "case.yaml"), expected) << bytes;
}
void expect_arguments(const Words& arguments, const Values& expected) {
  EXPECT_EQ(values(arguments), expected);
}
void refuses_file(const std::string& bytes, Parts parts) {
  expect_refusal([&] { in_file(bytes); }, parts);
}
void refuses_yaml(const std::string& bytes, Parts parts) {
  expect_refusal([&] { in_file(bytes, "case.yaml"); }, parts);
}
void refuses_arguments(const Words& arguments, Parts parts, const Files& files = {}) {
  expect_refusal([&] { parsed(arguments, files); }, parts);
}

TEST(OptionsFile, ReadsUtf8HoweverItWasSaved) {
  const Values expected{{"output", "café"}, {"source", "-u"}};
  expect_file("\ufeff-output café\r\n-source -u\r\n", expected);
  expect_file("-output café\r-source \u201c\u2013u\u201d\r\x1a", expected);
  expect_file("-output café\n\u2013source\u00a0\u2018\u2212u\u2019\u200b", expected);
}

TEST(OptionsFile, IgnoresLatin1InComments) {
  // Each of these starts a sequence of UTF-8 that the end of the line or file cuts short.
  for (const std::string letter : {"\xc4", "\xe9", "\xf6", "\xe9\xb0"}) {
    expect_file(fmt::format("% {0}\n-cfl 1 # {0}", letter), {{"cfl", "1"}});
    expect_yaml(fmt::format("# {0}\ncfl: 1 # {0}", letter), {{"cfl", "1"}});
  }
}

TEST(OptionsFile, RefusesOtherEncodingsWhereTheyMatter) {
  for (const std::string line : {"-source \x96u", "\x96source u", "-source\xa0u", "-output caf\xe9",
                                 "-source \"u\x94", "-define_\xb5 1", "-restart \x96help"}) {
    refuses_file("-cfl 1\n" + line, {"case.opts:2", "not UTF-8"});
  }
  for (const std::string line : {"source: \x96u", "source:\xa0u", "output: run#\xe9"})
    refuses_yaml("cfl: 1\n" + line + "\nbc: wall", {"case.yaml:2", "not UTF-8"});
  for (const std::string& bytes : {"\xff\xfe-\0h\0"s, "\0-\0h"s, "-cfl 1\0\0\0\0"s})
    refuses_file(bytes, {"case.opts", "UTF-16 or damaged; save it as UTF-8"});
  refuses_file("-cfl 1\nPK\3\4", {"case.opts:2", "not text"});
}

TEST(OptionsFile, ReadsTheEscapedBytesOfAStoredFile) {
  expect_file("-output $'caf\\xe9'", {{"output", "caf\xe9"}});
}

TEST(OptionsFile, ReadsEverySpellingOfAnOptionAlike) {
  for (const char* text :
       {"-ts_dt 0.5", "\t-TS_DT\t0.5 ", "-ts_dt = 0.5", "--ts_dt=0.5", "--ts-dt 0.5", "-ts_dt: 0.5",
        "-ts_dt '0.5'# s", "-ts_dt 0.5# s", "% a\n ! b\n# c \\\n-ts_dt 0.5", "-ts_dt \\\n  0.5",
        "-ts_dt 0.5\n-ts_dt \"0.5\""}) {
    expect_file(text, {{"ts_dt", "0.5"}});
  }
}

TEST(OptionsFile, TellsValuesFromKeys) {
  expect_file("-domain -1, 1 -bounds -inf 1", {{"domain", "-1, 1"}, {"bounds", "-inf 1"}});
  expect_file("-overwrite -restart -cfl 1", {{"overwrite", bare}, {"restart", bare}, {"cfl", "1"}});
  expect_file("-source\n-cfl 1", {{"source", bare}, {"cfl", "1"}});
  expect_file("-initial x -domain -1,1", {{"initial", "x"}, {"domain", "-1,1"}});
  expect_file("-bc wall -ts_dt 1", {{"bc", "wall"}, {"ts_dt", "1"}});
  expect_file("-source u -kernel compiled", {{"source", "u"}, {"kernel", "compiled"}});
  expect_file("-exact u -source -u", {{"exact", "u"}, {"source", "-u"}});
  expect_file("-flux_x \"u\" -v", {{"flux_x", "u"}, {"v", bare}});
  for (const std::string formula : {"-u", "-u^2", "-k_r", "u - v", "u -v", "u -k_r*v", "1; 0",
                                    "dirichlet: -g", "!(x > 0)", "1 -u == 0"}) {
    expect_file("-bc_left " + formula + " # note", {{"bc_left", formula}});
  }
  expect_file("-flux_x u \\\n   -v\n-exact \"1 +\\\n 2\"",
              {{"flux_x", "u -v"}, {"exact", "1 + 2"}});
}

TEST(OptionsFile, KeepsPathsAsTyped) {
  for (const std::string path : {"run#3", "C:\\new\\", "Bob\u2019s \u2013 data.csv", "a & <b>"}) {
    expect_file("-output " + path + " # note", {{"output", path}});
    expect_file("-table_K \u201c" + path + "\u201d", {{"table_K", path}});
    expect_yaml("output: " + path, {{"output", path}});
    expect_arguments({"-output", path}, {{"output", path}});
  }
}

TEST(OptionsFile, KeepsTheCaseOfGivenNames) {
  expect_file("-Define_D 1\n-define_d 2", {{"define_D", "1"}, {"define_d", "2"}});
  expect_file("-DEFINE_XI 1\n-DEFINE_D 2\n-DIFFUSION xi*D",
              {{"define_xi", "1"}, {"define_D", "2"}, {"diffusion", "xi*D"}});
}

TEST(OptionsFile, RefusesWhatItCannotPlace) {
  refuses_file("-cfl 1\n\n-CFL 2", {"case.opts:3: -CFL", "'2'", "'1' at case.opts:1"});
  refuses_file("-cfl \\\n 1\ncfl 2", {"case.opts:3", "'cfl 2'"});
  refuses_file("-flux_x \"u\" + 1", {"case.opts:1", "'+ 1'"});
  refuses_file("-flux_x \"u\n-flux_y \"v\"", {"case.opts:1", "no closing \""});
  refuses_file("-output $'a\\n'", {"case.opts:1", "\\xNN"});
  refuses_file("-" + std::string(600, 'k'), {"case.opts:1", "510"});
  std::string many;
  for (int i = 0; i < 10'001; ++i) many += "-restart\n";
  refuses_file(many, {"at most 10000 options"});
}

TEST(CommandLine, TellsValuesFromKeys) {
  expect_arguments({"-source", "-u", "-overwrite", "--dry-run", "-bounds", "-inf,1", "--CFL=1"},
                   {{"source", "-u"},
                    {"overwrite", bare},
                    {"dry_run", bare},
                    {"bounds", "-inf,1"},
                    {"cfl", "1"}});
  expect_arguments({"-domain", "=", "\u22121,", "1", "-bc", "dirichlet:", "1"},
                   {{"domain", "-1, 1"}, {"bc", "dirichlet: 1"}});
  expect_arguments({"-cfl", "1", "\u2013cfl", "\u201c2\u201d"}, {{"cfl", "2"}});
}

TEST(CommandLine, RefusesStrayWords) {
  refuses_arguments({"case.opts"}, {"-options_file case.opts"});
  refuses_arguments({"-dry_run", "case.opts"}, {"-options_file case.opts"});
  refuses_arguments({"-flux_x", "u", "+", "v"}, {"'+'", "-flux_x", "quotes"});
  refuses_arguments({"-cfl 1"}, {"'-cfl 1' is not an option"});
  refuses_arguments({"-define_\xe9", "1"}, {"is not the name of an option"});
  refuses_arguments({"-options_file"}, {"needs the name of a file"});
}

TEST(Includes, LaterFilesWinAndTheCommandLineWinsOverAll) {
  const Files files{{"a/one.opts", "-p 1\n-q 1\n-options_file b/two.opts\n-r 1\n-s 1"},
                    {"a/b/two.opts", "\n-q 2\n-r 2"},
                    {"last.txt", "s: 3\nt: 3"}};
  const Words line{"-t", "0", "-options_file", "a/one.opts", "-options_file_yaml", "last.txt"};
  EXPECT_EQ(values(line, files),
            (Values{{"p", "1"}, {"q", "2"}, {"r", "1"}, {"s", "3"}, {"t", "0"}}));
  Options options = parsed(line, files);
  EXPECT_EQ(options.case_name(), "last");
  EXPECT_EQ(options.find("q")->origin, "a/b/two.opts:2: -q");
  EXPECT_EQ(options.find("q")->folder, "a/b");
  EXPECT_EQ(options.find("t")->origin, "command line: -t");
  options.erase("q");
  EXPECT_EQ(options.find("q"), nullptr);
  EXPECT_EQ(parsed({}).case_name(), "case");
}

TEST(Includes, NamesACycle) {
  refuses_arguments({"-options_file", "a"}, {"d/b:1", "a -> d/b -> a"},
                    {{"a", "-options_file d/b"}, {"d/b", "-options_file ../a"}});
}

TEST(Includes, NamesTheOptionOfAnUnreadableFile) {
  const auto read = [](const char* path) {
    return [=] { static_cast<void>(parse_arguments(Words{"-options_file", path}, read_file)); };
  };
  expect_refusal(read("absent.opts"), {"command line: -options_file", "'absent.opts'", "No such"});
  expect_refusal(read(PIDE_SOURCE_DIR), {"is a folder"});
  expect_refusal(read("/dev/zero"), {"64 MiB"});
  EXPECT_THAT(read_file(PIDE_SOURCE_DIR "/CMakeLists.txt"), testing::HasSubstr("project(pide"));
}

TEST(Yaml, JoinsNestedKeysAndLists) {
  expect_yaml("da:\n  grid: {x: 10}\ndomain: [-1, 1]\nrestart:\nDefine: {D: 1d-7}\ninitial: [1, x]",
              {{"da_grid_x", "10"},
               {"domain", "-1,1"},
               {"restart", bare},
               {"define_D", "1d-7"},
               {"initial", "1; x"}});
  expect_yaml("pc:\n - one: {k: 1}\n - two", {{"pc", "one,two"}, {"pc_one_k", "1"}});
  expect_yaml("bc:\u00a0\u201cflux: \u22121\u201d\r\n---\r\n-cfl: 1",
              {{"bc", "flux: -1"}, {"cfl", "1"}});
}

TEST(Yaml, MergesAndIncludes) {
  expect_yaml("$$: &base {dt: 1, type: rk}\nts:\n  <<: *base\n  dt: 2",
              {{"ts_dt", "2"}, {"ts_type", "rk"}});
  EXPECT_EQ(values({"-options_file", "d/a.yml"}, {{"d/a.yml", "$$: !include b"}, {"d/b", "k: 1"}}),
            (Values{{"k", "1"}}));
}

TEST(Yaml, RefusesWithTheLine) {
  refuses_yaml("ts_dt: 1\nts:\n  dt: 2", {"case.yaml:3", "case.yaml:1"});
  refuses_yaml("cfl: 1\nbc: dirichlet: 1", {"case.yaml:2", "quote"});
  refuses_yaml("initial: !x", {"case.yaml:1", "tag"});
  refuses_yaml("-cfl 1", {"case.yaml:1", "key: value"});
  refuses_yaml("cfl: 1\n...\n,", {"case.yaml:3", "not valid YAML"});
  refuses_yaml("output: \"a\ncfl: 1\n", {"case.yaml:2", "close all quotes"});
  refuses_yaml("a: &a {b: *a}", {"aliases"});
}

TEST(Format, RoundTripsAnyValue) {
  const Words pieces{" ", "\t",   "\n",  "\r",     "\0"s,    "\"",     "'",    "\\",     "#",
                     "$", "%",    "!",   "&",      "<",      "=",      ":",    ",",      "-",
                     "u", "-cfl", "inf", "x41",    "1",      "é",      "/",    "$'",     "\f",
                     ";", "--",   "_",   "\u201c", "\u2212", "\u00a0", "\xe9", "\ufeff", "\ufffd"};
  const Words keys{"cfl", "source", "output", "define_Xi", "table_k", "restart", "define_a-b"};
  std::mt19937 random(1);
  for (int trial = 0; trial < 2000; ++trial) {
    std::vector<Option> options;
    Values expected;
    for (const std::string& key : keys) {
      std::string text;
      for (auto n = random() % 5; n > 0; --n) text += pieces[random() % pieces.size()];
      expected[key] = random() % 8 == 0 ? bare : std::optional(text);
      options.push_back({.key = key, .value = expected[key], .origin = "", .folder = ""});
    }
    ASSERT_EQ(in_file(format_options(options)), expected) << format_options(options);
  }
}

TEST(Format, AlignsValuesAndQuotesOnlyWhereNeeded) {
  const Options options =
      parsed({"-domain", "-1,1", "-restart", "-bc", "flux: 1", "-output", "a\""});
  EXPECT_EQ(format_options(options.all()),
            "-domain  -1,1\n-restart\n-bc      \"flux: 1\"\n-output  $'a\"'\n");
}

}  // namespace
}  // namespace pide
