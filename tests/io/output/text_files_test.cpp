// history.csv, summary.json and solution.xdmf.
#include <algorithm>
#include <array>
#include <limits>
#include <sstream>

#include "io/output/history.hpp"
#include "io/output/samples.hpp"
#include "io/output/summary.hpp"
#include "io/output/xdmf.hpp"

namespace pide::samples {
namespace {

using testing::HasSubstr;

void record(History& history, std::int64_t first, std::int64_t last) {
  for (std::int64_t step = first; step <= last; ++step) {
    const auto time = static_cast<double>(step);
    history.record({time, step}, std::array{-time, time, 1.0});
  }
}

TEST(History, QuotesNamesAndKeepsEveryDigit) {
  History history({"dt", "a,\"b\"_min", "u_max", "u_mass"});
  history.record({.time = 0.1 + 0.2, .step = 100'000'000'000}, std::array{0.1, -1e-300, 2.0, 0.5});
  EXPECT_EQ(history.csv(), R"(step,time,dt,"a,""b""_min",u_max,u_mass
100000000000,0.30000000000000004,0.1,-1e-300,2,0.5
)");
}

TEST(History, KeepsTheFirstTheLatestAndEvenlySpacedSteps) {
  History history({"a", "b", "c"});
  record(history, 3, 50'001);
  std::vector<int> expected{3};
  for (int step = 8; step <= 50'000; step += 8) expected.push_back(step);
  expected.push_back(50'001);

  std::istringstream lines(history.csv());
  std::string line;
  std::getline(lines, line);
  std::vector<int> steps;
  while (std::getline(lines, line)) steps.push_back(std::stoi(line));
  EXPECT_EQ(steps, expected);
}

TEST(History, DoesNotShowWhereARunPaused) {
  constexpr std::int64_t full = History::max_rows;
  History unbroken({"a", "b", "c"});
  record(unbroken, 0, 3 * full + 1);
  for (const std::int64_t pause : {std::int64_t{0}, full - 1, full, full + 1, 2 * full - 1}) {
    History before({"a", "b", "c"});
    record(before, 0, pause);
    History after({"a", "b", "c"});
    after.unpack(before.pack());
    record(after, pause, 3 * full + 1);
    EXPECT_TRUE(after.pack() == unbroken.pack()) << "paused at " << pause;
  }
}

TEST(History, RefusesRowsOfOtherFields) {
  History scalar({"a", "b", "c"});
  record(scalar, 0, 0);
  EXPECT_THROW(History({"u", "v"}).unpack(scalar.pack()), Error);
  EXPECT_THROW(scalar.unpack({}), Error);
}

TEST(Summary, IsJsonWhateverItHolds) {
  Summary summary;
  summary.status = RunStatus::paused;
  summary.message = "\"a\" \xff";
  summary.cells = {9, 33};
  summary.profile = {{"kernel_seconds", 1.5}, {"messages", 2}};
  summary.fields = {{"v", 0, std::numeric_limits<double>::infinity(), 0, 0, std::nullopt},
                    {"u", 0, 0, 0, 0, ErrorNorms{.l1 = 1, .l2 = 2, .linf = 3}}};
  std::string json = summary_json(summary, {"-a\n"});
  std::erase_if(json, [](char c) { return c == ' ' || c == '\n'; });
  for (const char* part :
       {R"({"status":"paused","message":"\"a\"�")", R"("cells":[9,33])",
        R"({"v":{"min":0.0,"max":null,"mass":0.0,"mass_initial":0.0},"u")",
        R"("error_l1":1.0,"error_l2":2.0,"error_linf":3.0)",
        R"("profile":{"kernel_seconds":1.5,"messages":2})",
        R"("format_version":1,"program_version":")", PIDE_VERSION, R"(","options":"-a\n"})"}) {
    EXPECT_THAT(json, HasSubstr(part));
  }
}

TEST(Xdmf, EscapesNamesAndListsEachFrame) {
  const std::string xml =
      xdmf_series(mesh(2), std::array<std::string, 1>{"a \"b\" & <c>"}, std::array{0.0, 0.1 + 0.2});
  EXPECT_THAT(xml, HasSubstr("frame_0001.h5:/fields/a &quot;b&quot; &amp; &lt;c&gt;<"));
  EXPECT_THAT(xml, HasSubstr("<Time Value=\"0.30000000000000004\"/>"));
  EXPECT_THAT(xml, testing::Not(HasSubstr("frame_0002")));
}

}  // namespace
}  // namespace pide::samples
