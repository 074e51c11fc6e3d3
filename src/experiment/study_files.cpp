#include "experiment/study_files.hpp"

#include <fmt/format.h>

#include <cmath>
#include <filesystem>
#include <fstream>
#include <set>
#include <sstream>

#include <twcore/core/error.hpp>

#include "commit/output/csv.hpp"
#include "platform/files/output_file.hpp"
#include "settings/spelling.hpp"

namespace twcore {
namespace {

constexpr std::string_view kRunsFormatVersion = "1";

// As R and pandas both read them.
std::string ResultCell(double value) {
  if (std::isfinite(value)) return fmt::format("{}", value);
  return std::isnan(value) ? "NaN" : value > 0 ? "Inf" : "-Inf";
}

std::vector<std::string> TrailingOfRuns(bool has_checksums) {
  if (has_checksums) return {"checksum", "study", "version"};
  return {"study", "version"};
}

std::string ScenarioCells(const Study& study, std::uint64_t scenario) {
  std::string cells;
  for (const std::string& value : study.ValuesOf(scenario)) cells += CsvValue(value) + ',';
  return cells;
}

std::string FirstRecordOf(const std::string& path) {
  std::ifstream in(path, std::ios::binary);
  std::string record;
  ReadRecord(in, record);
  return record;
}

void CopyToStream(const std::string& from, const std::string& to) {
  std::ifstream in(from, std::ios::binary);
  OutputFile out(to);
  std::string piece(std::size_t{64} << 10, '\0');
  while (in.read(piece.data(), std::ssize(piece)).gcount() != 0) {
    out.Write({piece.data(), static_cast<std::size_t>(in.gcount())});
  }
  out.Close();
  if (out.Failure()) throw Error(*out.Failure());
}

// Tells which run a row is of. A study may have the same scenario twice, so each reading of a file
// needs a finder of its own.
class JobFinder {
 public:
  explicit JobFinder(const Study& study) : study_(study) {}

  std::optional<std::uint64_t> operator()(RunRows::Cells cells) {
    for (std::uint64_t at = scenarios_.size(); at < study_.Scenarios(); ++at) {
      scenarios_.emplace(ScenarioCells(study_, at), at);
    }
    const std::string_view seed_cell = cells[study_.Options().size()];
    const std::optional<std::uint64_t> seed = ParseNumber<std::uint64_t>(seed_cell);
    if (!seed || *seed - study_.FirstSeed() >= study_.MostSeeds()) return std::nullopt;
    const auto [first, end] =
        scenarios_.equal_range(std::string(cells[0].data(), seed_cell.data()));
    for (auto scenario = first; scenario != end; ++scenario) {
      const std::uint64_t job = study_.JobOf(scenario->second, *seed - study_.FirstSeed());
      if (found_.insert(job).second) return job;
    }
    return std::nullopt;
  }

 private:
  const Study& study_;
  std::multimap<std::string, std::uint64_t> scenarios_;
  std::set<std::uint64_t> found_;
};

}  // namespace

StudyFiles::StudyFiles(const Config& config, const Study& study)
    : study_(study),
      has_checksums_(RunParts::AreNeeded(config) && !config.runs.Get().empty()),
      runs_have_checksums_(has_checksums_) {
  if (!config.tables.Get().empty()) {
    if (auto warning = folder_.emplace(config.tables).Lock().Warning()) {
      warnings_.push_back(*warning);
    }
  }
  if (!config.series.Get().empty()) rows_.emplace(RunParts::kSeries, Open(config.series, {}));
  if (!config.runs.Get().empty()) LoadRuns(config.runs);
  if (has_checksums_ && !done_.empty()) LoadRows();
}

RunRows StudyFiles::Open(const std::string& path, std::vector<std::string> trailing) {
  FileLock lock(path);
  RequireWritable(path);
  std::string file = path;
  if (!lock.IsHeld()) {
    if (!for_streams_) for_streams_.emplace();
    file = fmt::format("{}/{}", for_streams_->Path(), streams_.size());
    streams_[file] = path;
    lock = FileLock(file);
    if (!lock.IsHeld()) throw ConfigError("cannot write " + file);
  } else if (const auto warning = lock.Warning(); warning && warnings_.empty()) {
    warnings_.push_back(*warning);
  }
  std::vector<std::string> leading = study_.Options();
  leading.emplace_back("seed");
  const bool has_checksums = has_checksums_ && trailing.empty();
  return {file, std::move(lock), {std::move(leading), std::move(trailing), has_checksums}};
}

void StudyFiles::LoadRuns(const std::string& path) {
  runs_ = Open(path, TrailingOfRuns(has_checksums_));
  const std::string file = runs_->Path();
  const std::string header = FirstRecordOf(file);
  runs_have_checksums_ = header.find(",checksum,study,version") != std::string::npos;
  RunRows found = Open(file, TrailingOfRuns(runs_have_checksums_));

  const auto refusal = [&](const std::string& cause) {
    return ConfigError(
        fmt::format("{} is not the file of this study's runs: {}. Name another, or "
                    "remove it",
                    path, cause));
  };
  JobFinder job_of(study_);
  const std::size_t leading = study_.Options().size() + 1;
  const auto take_row = [&](RunRows::Cells cells) {
    if (cells.back() != kRunsFormatVersion) {
      throw refusal(fmt::format("its format version is {}, and this twcore reads version {}",
                                cells.back(), kRunsFormatVersion));
    }
    if (cells[cells.size() - 2] != std::to_string(study_.Fingerprint())) {
      throw refusal("its runs are of another program, or had other options or settings");
    }
    const std::optional<std::uint64_t> job = job_of(cells);
    if (!job) {
      throw refusal(fmt::format("it has a row that starts with {}, for which this study has no run",
                                std::string_view(cells[0].data(), cells[leading].data() - 1)));
    }
    Results& results = done_[*job];
    for (std::size_t at = 0; at < found.Columns().size(); ++at) {
      const std::string_view cell = cells[leading + at];
      if (cell.empty()) continue;
      const std::optional<double> value = ParseNumber<double>(cell);
      if (!value) throw refusal(fmt::format("it has the result {}, which is no number", cell));
      results.Record(TextInCell(found.Columns()[at]), *value);
    }
    if (runs_have_checksums_) checksums_[*job] = cells[cells.size() - 3];
    return job;
  };
  if (!found.Load(take_row)) {
    throw refusal("it has other columns, or has been saved by another program");
  }
  // Otherwise all its runs must be done again for their rows, and the file gains a column.
  if (!done_.empty() && (runs_have_checksums_ || !has_checksums_)) {
    runs_ = std::move(found);
  } else {
    runs_have_checksums_ = has_checksums_;
  }
}

// The folder may also have files that are not this study's, and those stay as they are.
void StudyFiles::LoadRows() {
  if (const auto series = rows_.begin(); series != rows_.end()) {
    const std::string path = series->second.Path();
    if (!series->second.Load(JobFinder(study_))) series->second = Open(path, {});
  }
  std::error_code ignored;
  const std::string folder = folder_ ? folder_->Path() : "";
  for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
    if (entry.path().extension() != ".csv" || !entry.is_regular_file(ignored) ||
        FirstRecordOf(entry.path()).find("seed,time,lp") == std::string::npos) {
      continue;
    }
    RunRows table = Open(entry.path(), {});
    if (table.Load(JobFinder(study_))) rows_.emplace(entry.path().filename(), std::move(table));
  }
  const std::size_t lost = std::erase_if(done_, [this](const auto& run) {
    return checksums_[run.first] != std::to_string(ChecksumOf(run.first));
  });
  if (done_.empty()) {
    std::erase_if(rows_, [](const auto& rows) { return rows.first != RunParts::kSeries; });
  }
  if (lost == 0) return;
  warnings_.push_back(fmt::format(
      "{} of the runs in {} must be done again, since the series or tables lack their rows", lost,
      runs_->Path()));
}

std::uint64_t StudyFiles::ChecksumOf(std::uint64_t job) const {
  std::uint64_t sum = 0;
  for (const auto& [name, rows] : rows_) sum += rows.ChecksumOf(job);
  return sum % 1'000'000'000'000'000;
}

void StudyFiles::Begin() {
  if (folder_) folder_->Keep();
  const auto is_done = [this](std::uint64_t job) { return done_.contains(job); };
  if (runs_) runs_->Keep(is_done);
  for (auto& [name, rows] : rows_) rows.Keep(is_done);
  done_.clear();
  checksums_.clear();
}

void StudyFiles::Add(std::uint64_t job, const Results& results, const RunParts* parts) {
  const std::string run =
      fmt::format("{}{},", ScenarioCells(study_, study_.ScenarioOf(job)), study_.SeedOf(job));
  if (parts != nullptr) {
    for (const std::string& name : parts->NamesOf(job)) {
      if (!rows_.contains(name)) {
        rows_.emplace(name, Open(folder_->Path() + '/' + name, {})).first->second.Clear();
      }
      std::ifstream part(parts->PathOf(job, name), std::ios::binary);
      if (!part.is_open()) throw Error("cannot read " + parts->PathOf(job, name));
      rows_.at(name).Add(job, part, run, "");
    }
    parts->Remove(job);
  }
  if (!runs_) return;
  std::string names;
  std::string values;
  for (const auto& [name, value] : results.Values()) {
    if (!names.empty()) names += ',', values += ',';
    AppendCell(name, names);
    values += ResultCell(value);
  }
  std::string after = runs_have_checksums_ ? "," : "";
  if (has_checksums_) after += std::to_string(ChecksumOf(job));
  after += fmt::format(",{},{}", study_.Fingerprint(), kRunsFormatVersion);
  std::istringstream row(names + '\n' + values + '\n');
  runs_->Add(job, row, run, after);
}

void StudyFiles::Finish() {
  for (auto& [name, rows] : rows_) rows.Finish();
  if (runs_) runs_->Finish();
  for (const auto& [file, stream] : streams_) CopyToStream(file, stream);
}

}  // namespace twcore
