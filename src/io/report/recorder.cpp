#include "io/report/recorder.hpp"

#include <algorithm>
#include <cmath>

#include "grid/collective.hpp"
#include "io/output/checkpoint.hpp"
#include "io/output/frame.hpp"
#include "io/output/xdmf.hpp"
#include "io/report/shown_fields.hpp"
#include "problem/observables.hpp"

namespace pide {
namespace {

std::vector<std::string> history_columns(const Problem& problem) {
  std::vector<std::string> columns{"dt"};
  for (const std::string& field : problem.fields)
    columns.insert(columns.end(), {field + "_min", field + "_max", field + "_mass"});
  return columns;
}

// Those of earlier jobs too.
std::vector<double> times_of_frames(const Settings& settings,
                                    const std::optional<Checkpoint>& resumed) {
  if (!resumed) return settings.output.frame_times;
  std::vector<double> times;
  std::ranges::set_union(resumed->records.at("frame_times"), settings.output.frame_times,
                         std::back_inserter(times));
  return times;
}

// A record holds numbers: here the bytes of rank 0's texts, with a 0 after each.
std::vector<double> pack_texts(MPI_Comm comm, const std::vector<std::string>& texts) {
  std::string bytes;
  for (const std::string& text : texts) bytes += text + '\0';
  bytes = from_root(comm, [&] { return bytes; });
  std::vector<double> packed;
  for (const unsigned char byte : bytes) packed.push_back(byte);
  return packed;
}

std::vector<std::string> unpack_texts(std::span<const double> packed) {
  std::vector<std::string> texts(1);
  for (const double byte : packed) {
    if (byte == 0) {
      texts.emplace_back();
    } else {
      texts.back() += static_cast<char>(static_cast<unsigned char>(byte));
    }
  }
  texts.pop_back();
  return texts;
}

}  // namespace

Recorder::Recorder(const Settings& settings, const Problem& problem, const Layout& layout,
                   const OutputFolder* folder, Caller* caller,
                   const std::optional<Checkpoint>& resumed, Profile& profile)
    : settings_(settings),
      problem_(problem),
      layout_(layout),
      folder_(folder),
      caller_(caller),
      profile_(profile),
      provenance_{.options = settings.resolved_text()},
      history_(history_columns(problem)),
      probes_(observed_names(problem), times_of_frames(settings, resumed)) {
  if (caller != nullptr && caller->wants_frames()) order_.emplace(layout);
  std::ranges::transform(problem.derived, std::back_inserter(derived_), &Observable::name);
  fractions_ = names_of_fractions(problem);
  if (resumed) {
    history_.unpack(resumed->records.at("history"));
    frame_times_ = resumed->records.at("frame_times");
    earlier_seconds_ = resumed->records.at("solve_seconds").at(0);
    if (resumed->records.contains("warnings"))
      earlier_warnings_ = unpack_texts(resumed->records.at("warnings"));
    write_series();  // First, so that it never lists a frame that is gone.
    folder_->drop_frames_from(static_cast<int>(frame_times_.size()));
  }
  if (resumed && resumed->records.contains("probes")) probes_.unpack(resumed->records.at("probes"));
  if (folder_ == nullptr) return;
  for (const auto& [name, bytes] : settings.attachments) folder_->write_text(name, *bytes);
  folder_->write_text(options_name, provenance_.options);
}

void Recorder::record(Solver& solver) {
  const Moment moment = solver.moment();
  const Statistics& statistics = solver.statistics();
  row_.assign(1, solver.control().last_dt());
  for (std::size_t field = 0; field < statistics.mass.size(); ++field) {
    row_.insert(row_.end(),
                {statistics.ranges[field].lo, statistics.ranges[field].hi, statistics.mass[field]});
  }
  history_.record(moment, row_);
  probes_.record(moment, solver.observed());

  const std::vector<double>& times = settings_.output.frame_times;
  const bool written = !frame_times_.empty() && frame_times_.back() == moment.time;
  const bool is_due = std::ranges::binary_search(times, moment.time) ||
                      ((solver.is_steady() || solver.has_stopped()) && !times.empty());
  if (written || !is_due) return;
  const Profile::Timer timer(profile_, Activity::output);
  if (order_) send_frame(solver);
  if (folder_ == nullptr) return;
  const int index = static_cast<int>(frame_times_.size());
  write_frame(folder_->frame_path(index), solver);
  frame_times_.push_back(moment.time);
  // The series is written whole, so a long one is brought up to date less often.
  if (index % (1 + index / 100) == 0) write_series();
}

void Recorder::record_end(Solver& solver) {
  if (order_ && last_sent_time_ != solver.moment().time) send_frame(solver);
}

void Recorder::send_frame(Solver& solver) {
  const auto gather = [&](const std::vector<std::string>& names, Vec vector,
                          std::vector<Series> arrays = {}) {
    for (int i = 0; const std::string& name : names)
      arrays.push_back({name, order_.value().gather_whole(vector, i++)});
    return arrays;
  };
  last_sent_time_ = solver.moment().time;
  const ShownFields shown(problem_, layout_, solver.state().vector());
  caller_->take(
      {.time = solver.moment().time,
       .step = solver.moment().step,
       .fields = gather(problem_.fields, shown.fields()),
       .derived = gather(fractions_, shown.fractions(), gather(derived_, solver.derived()))});
}

double Recorder::next_stop(double time) const {
  // An extended run may start within round-off of a frame of its new schedule.
  const double reached = time + (time == settings_.time.span.lo ? 0 : 4e-16 * std::abs(time));
  const std::vector<double>& times = settings_.output.frame_times;
  const auto next = std::ranges::upper_bound(times, reached);
  const bool has_frames = folder_ != nullptr || order_;
  return !has_frames || next == times.end() ? settings_.time.end() : *next;
}

void Recorder::write_checkpoint(Solver& solver, double solve_seconds,
                                const std::vector<std::string>& warnings) {
  if (folder_ == nullptr) return;
  const Profile::Timer timer(profile_, Activity::output);
  Checkpoint checkpoint;
  solver.save(checkpoint);
  checkpoint.identity = settings_.identity;
  checkpoint.records["history"] = history_.pack();
  checkpoint.records["probes"] = probes_.pack();
  if (settings_.accuracy)
    checkpoint.records["cells"] = {problem_.mesh.cells.begin(), problem_.mesh.cells.end()};
  checkpoint.records["frame_times"] = frame_times_;
  checkpoint.records["solve_seconds"] = {solve_seconds};
  checkpoint.records["warnings"] = pack_texts(layout_.comm, warnings);
  if (settings_.initial_checksum)
    checkpoint.records["initial_checksum"] = {*settings_.initial_checksum};
  folder_->confirm_claim();
  pide::write_checkpoint(folder_->checkpoint_path(), layout_, checkpoint, solver.state().vector(),
                         provenance_);
}

void Recorder::write_frame(const std::filesystem::path& path, Solver& solver) const {
  folder_->confirm_claim();
  const OwnedVec derived = solver.derived();
  const ShownFields shown(problem_, layout_, solver.state().vector());
  pide::write_frame(path, layout_, problem_.fields, shown.fields(), solver.moment(), provenance_,
                    {derived_, derived}, {fractions_, shown.fractions()});
}

void Recorder::write_last_good(Solver& solver) {
  if (folder_ != nullptr) write_frame(folder_->last_good_path(), solver);
}

void Recorder::write_summary(const Summary& summary) {
  if (folder_ == nullptr) return;
  const Profile::Timer timer(profile_, Activity::output);
  folder_->write_text(history_name, history_.csv());
  folder_->write_text(probes_name, probes_.csv(false));
  write_series();
  // Last, so that it vouches for these.
  folder_->write_text(summary_name, summary_json(summary, provenance_));
}

void Recorder::write_series() const {
  if (!frame_times_.empty())
    folder_->write_text(series_name, xdmf_series(problem_.mesh, problem_.fields, frame_times_,
                                                 derived_, fractions_));
}

}  // namespace pide
