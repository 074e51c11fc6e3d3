#pragma once

#include <string>
#include <vector>

#include <twcore/detail/model.hpp>

#include "commit/stop_request.hpp"
#include "events/event.hpp"
#include "platform/files/output_file.hpp"

namespace twcore {

// The CSV file of Config::trace. docs/debugging.md has its format.
class TraceWriter {
 public:
  // A failure to write asks `stop` to end the run.
  TraceWriter(const std::string& path, const detail::Model& model, StopRequest& stop);

  // `row` is a text of type kTraceRow: the event's type, and then the name of its process.
  void Write(const Event& row);

  // It has the header, even if no event was traced.
  OutputFile& File();
  OutputFile& BareFile() { return file_; }

 private:
  OutputFile file_;
  StopRequest& stop_;
  bool has_random_ties_;
  bool has_processes_;
  std::vector<std::string> type_names_;  // as fields; a C model has none
};

}  // namespace twcore
