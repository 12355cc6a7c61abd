#include <cmath>

#include "io/input/refusal.hpp"
#include "io/input/table.hpp"

namespace pide {
namespace {

Column rain_in(const std::string& bytes, const std::string& chosen = "") {
  return parse_column(bytes, "w.csv", chosen, "rain");
}

void refuses_rain(const std::string& bytes, std::initializer_list<std::string_view> parts) {
  expect_refusal([&] { static_cast<void>(rain_in(bytes)); }, parts);
}

TEST(Dates, HaveManySpellings) {
  for (const char* text :
       {"2024-02-29 13:30", "2024-2-29T13:30:00", "2024/02/29 13:30:00.000", "29.02.2024 13:30",
        "29.2.24 13:30", "2/29/2024 1:30 PM", "2/29/24 1:30:00 pm", "29/02/2024 13:30",
        "29-02-2024 13:30", "29-Feb-2024 13:30", "29 February 2024 13:30", "Feb 29, 2024 13:30",
        "202402291330", "20240229T133000"}) {
    EXPECT_EQ(parse_date(text, "").text(), "2024-02-29T13:30:00") << text;
    EXPECT_TRUE(resembles_date(text) || is_compact_date(text)) << text;
  }
  EXPECT_EQ(parse_date("2024-02-28 24:00", "").text(), "2024-02-29");
  EXPECT_EQ(parse_date("2/29/2024 12:00 AM", "").text(), "2024-02-29");
}

TEST(Dates, KnowTheirZone) {
  for (const char* text : {"2000-03-01T00:00Z", "2000-03-01 00:00 UTC", "2000-03-01T05:30:00+05:30",
                           "2000-02-29 20:30-0330", "2000-03-01 01:00+01"})
    EXPECT_EQ(parse_date(text, "").utc(), 951868800) << text;
  EXPECT_EQ(zone_in_heading("Date Time, GMT-05:00"), -300);
  EXPECT_EQ(zone_in_heading("time (UTC+1)"), 60);
}

TEST(Dates, MustExist) {
  for (const char* text : {"1900-02-29", "2023-02-29", "2024-13-01", "2024-01-01 25:00",
                           "2024-01-01 12:61", "2024-01-01 12:00 CET", "2024-01-011", "2024"})
    expect_refusal([&] { static_cast<void>(parse_date(text, "here")); }, {"here", "not a valid"});
}

TEST(Column, IsFoundInFilesOfManyOrigins) {
  for (const char* bytes : {
           "2024-02-28,1.5\n2024-02-29,2",
           "29.02.2024;2\n28.02.2024;1,5",
           "T,rain,Date\n1,1.5,2024-02-28\n2,2,2024-02-29",
           "rain,date\n1.5,2024-02-28\n2,2024-02-29",
           "Gauge 7\nfrom,2024-02-28\n\ndate,T,Rain [mm/d]\n2024-02-28,,1.5\n2024-02-29,3,2",
           ",date,rain\n0,2024-02-28,1.5\n1,2024-02-29,2",
           ",rain\n2024-02-28 00:00:00,1.5\n2024-02-29 00:00:00,2",
           ("\"STATION\",\"NAME\",\"DATE\",\"RAIN\"\n\"US1\",\"A, B\",\"2024-02-28\",\"1.5\"\n"
            "\"US1\",\"A, B\",\"2024-02-29\",\"2\""),
           "ID;MESS_DATUM; rain;eor\n  44;20240228;  1.5;eor\n  44;20240229;  2.0;eor",
           "# STN,YYYYMMDD, rain\n260,20240228, 1.5\n260,20240229, 2",
           ("\"TOA5\",\"CR1000\",\"3\"\n\"TIMESTAMP\",\"RECORD\",\"Rain\"\n\"TS\",\"RN\",\"mm\"\n"
            "\"\",\"\",\"Tot\"\n\"2024-02-28 00:00:00\",0,1.5\n\"2024-02-29 00:00:00\",1,2"),
           "date\ttime\train\n02/28/2024\t00:00\t1.5\n02/29/2024\t00:00\t2",
           "time rain\n2024-02-28 00:00 1.5\n2024-02-29 00:00 2",
           "Year,Month,Day,rain\n2024,2,28,1.5\n2024,2,29,2",
       }) {
    const Column column = rain_in(bytes);
    EXPECT_EQ(column.values, (std::vector{1.5, 2.0})) << bytes;
    ASSERT_EQ(column.dates.size(), 2) << bytes;
    EXPECT_EQ(column.dates[1].text(), "2024-02-29") << bytes;
  }
}

TEST(Column, NeedsNoDates) {
  for (const char* bytes :
       {"t,a,rain\n0,,1\n2,x,3", "core,t,rain\nA,0,1\nB,2,3",
        "t,k,sampled\n0,1,2024-02-28\n2,3,2024-02-29", "t,k,note\n0,1,NA\n2,3,dry"}) {
    EXPECT_EQ(rain_in(bytes).arguments, (std::vector{0.0, 2.0})) << bytes;
    EXPECT_EQ(rain_in(bytes).values, (std::vector{1.0, 3.0})) << bytes;
  }
  EXPECT_TRUE(rain_in("20000000,1\n20000100,2").dates.empty());
}

TEST(Column, TakesTheClosestHeading) {
  const std::string bytes = "t,rain rate (mm/h),rain (mm),RAIN\n0,1,2,3\n1,1,2,3";
  EXPECT_EQ(rain_in(bytes).values[0], 2);
  EXPECT_EQ(rain_in(bytes, "rain rate").values[0], 1);
  EXPECT_EQ(rain_in(bytes, "RAIN").values[0], 3);
  refuses_rain("t,rain (mm),rain (in)\n0,1,2\n1,1,2", {"'rain (mm)' or 'rain (in)'"});
  refuses_rain("t,a,b\n0,1,2\n1,1,2", {"only 't', 'a', 'b'"});
  refuses_rain("0,1,2\n1,1,2", {"no header"});
  refuses_rain("rain,a,b\n0,1,2\n1,1,2", {"swap the columns"});
}

TEST(Column, RefusesDoubtfulDates) {
  refuses_rain("01/02/2024,1\n02/02/2024,2", {"w.csv:1", "2024-02-01 or 2024-01-02"});
  refuses_rain("13/02/2024,1\n02/14/2024,2", {"w.csv:2", "like those above"});
  refuses_rain("20240228,1\n20240230,2", {"w.csv:2", "not a valid date"});
  refuses_rain("date,rain\n2024-O2-27,1\n2024-02-28,1\n2024-02-29,2", {"w.csv:2"});
  refuses_rain("2024-10-27 02:00,1\n2024-10-27 02:00,2", {"w.csv:2", "clocks went back"});
  refuses_rain("2024-01-01 00:00Z,1\n2024-01-02 00:00,2", {"w.csv:2", "zone"});
  refuses_rain("date,rain\n2024-02-28,1,5\n2024-02-29,2,5", {"decimal commas"});
  refuses_rain("date a rain\n2024-02-28 1 5\n2024-02-29 2", {"w.csv:3"});
  refuses_rain("date,rain\n2024-02-28,1\n2024-02-29,2\nTotal,3", {"w.csv:4"});
}

}  // namespace
}  // namespace pide
