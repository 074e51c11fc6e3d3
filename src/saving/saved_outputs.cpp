#include "saving/saved_outputs.hpp"

#include <fmt/format.h>

#include <filesystem>

namespace twcore {
namespace {

// Each may be null.
std::array<OutputFile*, Contents::kOutputNames.size()> OutputsOf(Run& run) {
  OutputFile& output = run.Output().File();
  return {run.GetObserver().Rows().File(), run.Output().BareTraceFile(),
          output.Path().empty() ? nullptr : &output};
}

}  // namespace

void SyncOutputs(Run& run, Contents& contents) {
  run.FlushFiles();
  contents.tables = run.Output().Tables().Save();
  const auto files = OutputsOf(run);
  for (std::size_t at = 0; at < files.size(); ++at) {
    if (files[at] == nullptr) continue;
    if (const auto extent = files[at]->Sync()) contents.outputs[at] = {files[at]->Path(), *extent};
    if (files[at]->Failure()) throw std::runtime_error(*files[at]->Failure());
  }
}

std::vector<std::string> PlanOutputs(Run& run, Contents& contents) {
  std::vector<std::string> warnings =
      run.Output().Tables().Plan(contents.tables, contents.point.now);
  const auto files = OutputsOf(run);
  for (std::size_t at = 0; at < files.size(); ++at) {
    std::optional<Contents::Output>& saved = contents.outputs[at];
    OutputFile* const file = files[at];
    if (file != nullptr && saved && file->Has(saved->extent)) continue;
    const std::optional<Contents::Output> lost = std::exchange(saved, std::nullopt);
    if (file == nullptr || !file->IsEmpty() || file->Path() == "/dev/null") continue;
    std::error_code absent;
    const std::uintmax_t bytes = std::filesystem::file_size(file->Path(), absent);
    if (lost && lost->path == file->Path() && !absent && bytes != 0) {
      throw std::runtime_error(fmt::format(
          "its {} file {} has been cut or changed since; put it back, or name another file",
          Contents::kOutputNames[at], file->Path()));
    }
    warnings.push_back(fmt::format("the {} file {} starts at time {}, without what came before",
                                   Contents::kOutputNames[at], file->Path(), contents.point.now));
  }
  return warnings;
}

void CutOutputs(Run& run, const Contents& contents) {
  run.Output().Tables().Restore(contents.tables);
  const auto files = OutputsOf(run);
  for (std::size_t at = 0; at < files.size(); ++at) {
    if (contents.outputs[at]) files[at]->CutTo(contents.outputs[at]->extent);
  }
}

void FlushCutOutputs(Run& run) {
  run.Output().Tables().Flush();
  for (OutputFile* file : OutputsOf(run)) {
    if (file != nullptr) file->FlushWritten();
  }
}

}  // namespace twcore
