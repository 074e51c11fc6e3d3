#include "commit/output/trace_writer.hpp"

#include <fmt/format.h>

#include <iterator>

#include "commit/output/csv.hpp"
#include "events/ties.hpp"
#include "modelling/type_name.hpp"

namespace twcore {

TraceWriter::TraceWriter(const std::string& path, const detail::Model& model, StopRequest& stop)
    : file_(path),
      stop_(stop),
      has_random_ties_(model.tie_seed.has_value()),
      has_processes_(model.survey != nullptr) {
  for (const detail::EventType* type : model.event_types) {
    type_names_.push_back(CsvText(std::string(TypeName(*type))));
  }
}

void TraceWriter::Write(const Event& row) {
  std::uint32_t type = 0;
  std::memcpy(&type, row.Payload(), sizeof(type));
  fmt::memory_buffer line;
  fmt::format_to(std::back_inserter(line), "{},{},{},{}", std::fabs(row.key.time), row.receiver,
                 SenderOf(row.key, has_random_ties_),
                 type_names_.empty() ? std::to_string(type) : type_names_[type]);
  if (has_processes_) {
    const auto* const payload = reinterpret_cast<const char*>(row.Payload());
    line.append(',' + CsvText(std::string(payload + sizeof(type), payload + row.size)));
  }
  line.push_back('\n');
  File().Write({line.data(), line.size()});
  if (file_.Failure()) stop_.Request();
}

OutputFile& TraceWriter::File() {
  if (file_.IsEmpty()) {
    file_.Write(has_processes_ ? "time,lp,sender,type,process\n" : "time,lp,sender,type\n");
  }
  return file_;
}

}  // namespace twcore
