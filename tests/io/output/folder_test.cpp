#include "io/output/folder.hpp"

#include <atomic>
#include <thread>

#include "io/output/samples.hpp"

namespace pide::samples {
namespace {

using testing::HasSubstr;
using Mode = OutputFolder::Mode;
using Names = std::set<std::string>;

const Names results{"frame_0000.h5", "frame_0001.h5", "frame_12345.h5", "solution.xdmf",
                    "history.csv",   "resolved.opts", "checkpoint.h5",  "summary.json",
                    "spectrum.csv",  "last_good.h5"};
const Names foreign{"frame_1.h5",    "frame_00001.h5", "frame_0001.h5.bak",
                    "frame_-001.h5", "notes.txt",      ".notes.txt.partial-1"};

Names operator+(Names a, const Names& b) {
  a.insert(b.begin(), b.end());
  return a;
}

class Folder : public InFolder {
 protected:
  void fill(const Names& names) const {
    for (const std::string& name : names) put(folder / name, name);
  }
  /// Opens and closes the folder. Returns whether a run would resume.
  [[nodiscard]] bool open(Mode mode) const {
    static_cast<void>(OutputFolder(MPI_COMM_WORLD, folder, mode));
    MPI_Barrier(MPI_COMM_WORLD);
    return listing(folder).contains(std::string(checkpoint_name));
  }
};

TEST_F(Folder, IsCreatedAndTakesText) {
  const OutputFolder output(MPI_COMM_WORLD, folder / "a/b/", Mode::resume);
  EXPECT_TRUE(output.previous().empty());
  output.write_text(history_name, "the first text");
  output.write_text(history_name, "the second");
  EXPECT_EQ(content(folder / "a/b/history.csv"), "the second");
  EXPECT_EQ(output.frame_path(12), folder / "a/b/frame_0012.h5");
}

TEST_F(Folder, MovesOnlyResultsAndNumbersThemInOrder) {
  fill(results + foreign + Names{"previous_7/summary.json", ".frame_0002.h5.partial-99"});
  EXPECT_EQ(OutputFolder(MPI_COMM_WORLD, folder, Mode::keep_previous).previous(),
            folder / "previous_8");
  EXPECT_FALSE(open(Mode::keep_previous));
  EXPECT_EQ(listing(folder), (foreign + Names{"previous_7", "previous_8"}));
  EXPECT_EQ(listing(folder / "previous_8"), results);
}

TEST_F(Folder, OverwritesOnlyResults) {
  fill(results + foreign);
  EXPECT_FALSE(open(Mode::overwrite));
  EXPECT_EQ(listing(folder), foreign);
}

TEST_F(Folder, ResumesOnlyWithACheckpoint) {
  fill({"frame_0000.h5"});
  EXPECT_FALSE(open(Mode::resume));
  EXPECT_EQ(listing(folder), Names{"previous_1"});
  fill(results);
  EXPECT_TRUE(open(Mode::resume));
  EXPECT_EQ(listing(folder), results + Names{"previous_1"});
}

TEST_F(Folder, DropsWhatFollowedTheCheckpoint) {
  fill(results + foreign);
  OutputFolder(MPI_COMM_WORLD, folder, Mode::resume).drop_frames_from(1);
  MPI_Barrier(MPI_COMM_WORLD);
  Names left = results + foreign;
  for (const char* name : {"frame_0001.h5", "frame_12345.h5", "last_good.h5"}) left.erase(name);
  EXPECT_EQ(listing(folder), left);
}

TEST_F(Folder, FinishesAMoveThatWasCutShort) {
  fill({"previous.partial/checkpoint.h5", "frame_0000.h5", ".pide.lock"});
  EXPECT_FALSE(open(Mode::overwrite));
  EXPECT_EQ(listing(folder), Names{"previous_1"});
  EXPECT_EQ(listing(folder / "previous_1"), (Names{"checkpoint.h5", "frame_0000.h5"}));
}

TEST_F(Folder, RefusesASecondJobUntouched) {
  const OutputFolder first(MPI_COMM_WORLD, folder, Mode::overwrite);
  fill(results + Names{".checkpoint.h5.partial-1"});
  const Names before = listing(folder);
  EXPECT_THAT(message_of(Failure::cannot_write, [&] { static_cast<void>(open(Mode::overwrite)); }),
              HasSubstr("another job"));
  EXPECT_EQ(listing(folder), before);
}

// Containers share a boot id, but cannot see each other's processes.
TEST_F(Folder, IsNotTakenFromAJobOnAnotherNodeOrInAnotherContainer) {
  std::string boot;
  std::ifstream("/proc/sys/kernel/random/boot_id") >> boot;
  fill(results + Names{".pide.lock"});
  for (const std::string& node : {std::string("another-node"), boot}) {
    std::atomic<bool> done = false;
    std::thread other_job([&, counts = rank_of(MPI_COMM_WORLD) == 0] {
      for (int count = 0; counts && !done; ++count) {
        std::ofstream(folder / ".pide.lock") << node << " 2000000000 1\n" << count;
        std::this_thread::sleep_for(std::chrono::milliseconds(100));
      }
    });
    EXPECT_THAT(
        message_of(Failure::cannot_write, [&] { static_cast<void>(open(Mode::overwrite)); }),
        HasSubstr("another job"));
    done = true;
    other_job.join();
    EXPECT_EQ(listing(folder), results + Names{".pide.lock"});
  }
}

TEST_F(Folder, TakesNoMoreFromAJobThatLostIt) {
  std::optional<OutputFolder> first(std::in_place, MPI_COMM_WORLD, folder, Mode::overwrite);
  put(folder / ".pide.lock", "another-node 1 1\n1\n");
  EXPECT_THAT(message_of(Failure::cannot_write, [&] { first->write_text(history_name, "late"); }),
              HasSubstr("another job has taken it"));
  first.reset();
  MPI_Barrier(MPI_COMM_WORLD);
  EXPECT_EQ(listing(folder), Names{".pide.lock"});
}

TEST_F(Folder, CannotBeUnderAFile) {
  fill({"file"});
  EXPECT_THAT(message_of(Failure::cannot_write,
                         [&] { OutputFolder(MPI_COMM_WORLD, folder / "file/out", Mode::resume); }),
              HasSubstr("file/out: Not a directory"));
}

}  // namespace
}  // namespace pide::samples
