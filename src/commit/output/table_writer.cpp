#include "commit/output/table_writer.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <system_error>
#include <utility>

#include <twcore/core/error.hpp>

#include "commit/output/csv.hpp"
#include "platform/signals/signal_access.hpp"

namespace twcore {
namespace {

// A table's rows go to its file once they have so many bytes. More would start fewer threads, and
// take more memory.
constexpr std::size_t kUnwrittenRowBytes = std::size_t{512} << 10;

constexpr std::size_t kLongestTableName = 200;

// Empty if there is none.
std::string FaultOfTable(const std::string& name, const std::vector<std::string>& columns) {
  if (name.empty() || name.size() > kLongestTableName || name[0] == '.' ||
      name.find_first_of(std::string_view("/\0", 2)) != std::string::npos) {
    return fmt::format(
        "cannot be a file's name: it needs 1 to {} bytes, no slash, and no dot at its start",
        kLongestTableName);
  }
  std::set<std::string_view> seen;
  for (const std::string& column : columns) {
    if (column.empty()) return "has a column with no name";
    if (column == "time" || column == "lp") {
      return fmt::format("has a column '{}', which every table gets anyway", column);
    }
    if (!seen.insert(column).second) return fmt::format("has the column '{}' twice", column);
  }
  return "";
}

template <class Number>
void AppendNumberCell(Number number, std::string& out) {
  std::array<char, 32> digits;
  char* const end = fmt::format_to(digits.data(), FMT_COMPILE("{}"), number);
  out.append(digits.data(), static_cast<std::size_t>(end - digits.data()));
}

}  // namespace

void SavedTables::Write(ByteWriter& out) const {
  out.PutText(folder);
  out.Put<std::uint64_t>(tables.size());
  for (const auto& [name, columns, extent] : tables) {
    out.PutText(name);
    out.Put<std::uint64_t>(columns.size());
    for (const std::string& column : columns) out.PutText(column);
    out.Put<std::uint8_t>(extent ? 1 : 0);
    if (!extent) continue;
    out.Put(extent->bytes);
    out.Put(extent->checksum);
  }
}

SavedTables SavedTables::Read(ByteReader& in) {
  SavedTables saved{in.GetText(), {}};
  saved.tables.resize(in.GetCount(17));
  for (auto& [name, columns, extent] : saved.tables) {
    name = in.GetText();
    columns.resize(in.GetCount(8));
    for (std::string& column : columns) column = in.GetText();
    if (!FaultOfTable(name, columns).empty()) {
      throw std::out_of_range("a table has impossible names");
    }
    if (in.Get<std::uint8_t>() != 0) extent = {in.Get<std::uint64_t>(), in.Get<std::uint32_t>()};
  }
  return saved;
}

void TableWriter::Open(const std::string& folder, StopRequest& stop) {
  if (!folder.empty()) folder_.emplace(folder);
  stop_ = &stop;
}

std::optional<std::string> TableWriter::LockWarning() const {
  return folder_ ? folder_->Lock().Warning() : std::nullopt;
}

void TableWriter::SetWanted(bool is_wanted) {
  is_wanted_ = is_wanted;
  if (is_wanted) unwanted_.Clear();
  if (folder_) folder_->Keep();
}

void TableWriter::Write(const Event& row) {
  const auto& [name, table, places] = FitOf(row);
  if (!is_wanted_) unwanted_.Add(PackedRow(row).Shape());
  if (!IsListening()) return;
  values_.resize(places.size());
  PackedRow(row).GetValues(places, values_);
  if (table->file) {
    Format(row, table->unwritten);
    if (table->unwritten.size() >= kUnwrittenRowBytes) {
      TakeUnwritten(*table);
      WriteInBackground();
    }
  }
  if (!callback_) return;
  fields_.clear();
  for (std::size_t at = 0; at < values_.size(); ++at) {
    fields_.emplace_back(table->columns[at], values_[at]);
  }
  callback_({*name, std::fabs(row.key.time), row.receiver, fields_});
}

const TableWriter::Fit& TableWriter::FitOf(const Event& row) {
  const PackedRow packed(row);
  if (const auto known = fits_.find(packed.Shape()); known != fits_.end()) return known->second;
  const std::vector<std::string_view> names = packed.Names();
  const std::string name(names[0]);
  const std::vector<std::string> columns(names.begin() + 1, names.end());
  const auto refusal = [&](const std::string& fault) {
    return ModelError(row.receiver, std::fabs(row.key.time),
                      fmt::format("recorded a row for the table '{}'{}", name, fault));
  };
  if (const std::string fault = FaultOfTable(name, columns); !fault.empty()) {
    throw refusal(", which " + fault);
  }
  if (!tables_.contains(name)) Add(name, columns);
  auto& [kept_name, table] = *tables_.find(name);
  if (!std::ranges::is_permutation(columns, table.columns)) {
    throw refusal(fmt::format(" with the columns ({}), but its first row had ({})",
                              fmt::join(columns, ", "), fmt::join(table.columns, ", ")));
  }
  Fit fit{&kept_name, &table, {}};
  for (const std::string& column : columns) {
    fit.places.push_back(
        static_cast<std::size_t>(std::ranges::find(table.columns, column) - table.columns.begin()));
  }
  return fits_[packed.Shape()] = std::move(fit);
}

TableWriter::Table& TableWriter::Add(const std::string& name, std::vector<std::string> columns) {
  Table& table = tables_[name];
  table.columns = std::move(columns);
  if (folder_ && !table.file) table.file.emplace(folder_->FileOf(name));
  return table;
}

void TableWriter::Format(const Event& row, std::string& out) const {
  AppendNumberCell(std::fabs(row.key.time), out);
  out += ',';
  AppendNumberCell(row.receiver, out);
  const auto append = [&out]<class T>(const T& value) {
    if constexpr (std::is_same_v<T, std::string_view>) {
      AppendCell(value, out);
    } else if constexpr (std::is_same_v<T, bool>) {
      out += value ? "true" : "false";
    } else if (!std::isnan(value)) {
      AppendNumberCell(value, out);
    }
  };
  for (const Field::Value& value : values_) {
    out += ',';
    std::visit(append, value);
  }
  out += '\n';
}

void TableWriter::TakeUnwritten(Table& table) {
  AwaitWrite();
  if (table.file->IsEmpty()) {
    std::string header = "time,lp";
    for (const std::string& column : table.columns) AppendCell(column, header += ',');
    table.unwritten.insert(0, header + '\n');
  }
  taken_.swap(table.unwritten);
  table.unwritten.clear();
  taken_for_ = &*table.file;
}

void TableWriter::WriteInBackground() {
  if (kSimulatesCores) return WriteTaken();  // a Thread would be one more core of the machine
  try {
    const HostSignalsBlocked inherited;
    writer_.emplace([this] { WriteTaken(); });
  } catch (const std::system_error&) {
    WriteTaken();  // the system has no thread to spare
  }
}

void TableWriter::WriteTaken() noexcept {
  try {
    taken_for_->Write(taken_);
    taken_for_->Flush();
  } catch (...) {
    write_error_ = std::current_exception();
  }
}

void TableWriter::AwaitWrite() {
  if (writer_) writer_->join();
  writer_.reset();
  const OutputFile* const file = std::exchange(taken_for_, nullptr);
  if (write_error_) std::rethrow_exception(std::exchange(write_error_, nullptr));
  if (file != nullptr && file->Failure()) stop_->Request();
}

void TableWriter::Flush() {
  for (auto& [name, table] : tables_) {
    if (!table.file) continue;
    TakeUnwritten(table);
    WriteTaken();
  }
  AwaitWrite();
}

std::optional<std::string> TableWriter::Close() {
  Flush();
  for (auto& [name, table] : tables_) {
    if (!table.file) continue;
    table.file->Close();
    if (table.file->Failure()) return table.file->Failure();
  }
  return std::nullopt;
}

SavedTables TableWriter::Save() {
  Flush();
  SavedTables saved{folder_ ? folder_->Path() : "", {}};
  for (auto& [name, table] : tables_) {
    saved.tables.push_back({name, table.columns, table.file ? table.file->Sync() : std::nullopt});
    if (table.file && table.file->Failure()) throw std::runtime_error(*table.file->Failure());
  }
  return saved;
}

std::vector<std::string> TableWriter::Plan(SavedTables& saved, Time now) {
  std::vector<std::string> warnings;
  if (!folder_) return warnings;
  for (auto& [name, columns, extent] : saved.tables) {
    const std::string path = folder_->FileOf(name);
    if (extent && OutputFile(path).Has(*extent)) continue;
    const bool was_here = std::exchange(extent, std::nullopt) && saved.folder == folder_->Path();
    if (tables_.contains(name)) continue;
    std::error_code absent;
    if (const auto bytes = std::filesystem::file_size(path, absent);
        was_here && !absent && bytes != 0) {
      throw std::runtime_error(fmt::format(
          "its table {} has been cut or changed since; put it back, or name another folder", path));
    }
    warnings.push_back(
        fmt::format("the table {} starts at time {}, without what came before", path, now));
  }
  return warnings;
}

void TableWriter::Restore(const SavedTables& saved) {
  fits_.clear();
  unwanted_.Clear();
  for (auto& [name, table] : tables_) {
    const bool is_later = std::ranges::count(saved.tables, name, &SavedTables::Table::name) == 0;
    if (table.file && is_later && !saved.folder.empty()) table.file->CutTo({0, 0});
  }
  for (const auto& [name, columns, extent] : saved.tables) {
    if (!extent && tables_.contains(name)) continue;
    Table& table = Add(name, columns);
    if (table.file && extent) table.file->CutTo(*extent);
  }
}

}  // namespace twcore
