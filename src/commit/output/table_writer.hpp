#pragma once

#include <exception>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include <twcore/statistics/row.hpp>

#include "commit/output/table_folder.hpp"
#include "commit/stop_request.hpp"
#include "lp/packed_row.hpp"
#include "platform/cpus/threads.hpp"
#include "platform/files/bytes.hpp"
#include "platform/files/output_file.hpp"

namespace twcore {

// What a saved run says of its tables.
struct SavedTables {
  struct Table {
    std::string name;
    std::vector<std::string> columns;
    std::optional<OutputFile::Extent> extent;
  };

  void Write(ByteWriter& out) const;
  static SavedTables Read(ByteReader& in);

  std::string folder;
  std::vector<Table> tables;
};

// Takes the committed rows of Context::Record, in order. It holds them to their tables' columns,
// and gives them to the files and the host. For one thread.
class TableWriter {
 public:
  ~TableWriter() {
    if (writer_) writer_->join();
  }

  // On rank 0. `folder` may be empty. A failure to write asks `stop` to end the run.
  void Open(const std::string& folder, StopRequest& stop);
  std::optional<std::string> LockWarning() const;

  void SetCallback(std::function<void(const Row&)> callback) { callback_ = std::move(callback); }
  bool IsListening() const { return folder_ || callback_; }

  // Before each run: whether any rank is listening.
  void SetWanted(bool is_wanted);
  const KnownShapes& Unwanted() const { return unwanted_; }

  // Throws ModelError for a row that does not fit.
  void Write(const Event& row);

  // For a committed row that goes to rank 0, which notes only what it has written.
  void NoteSent(const Event& row) {
    if (!is_wanted_ && stop_ == nullptr) unwanted_.Add(PackedRow(row).Shape());
  }

  // So that a run that is killed leaves its rows.
  void Flush();

  // The same at the end of a run. Returns the first failure, if any.
  std::optional<std::string> Close();

  // Puts the files on the disk. Throws std::runtime_error if one has failed.
  SavedTables Save();

  // Changes nothing but `saved`, from which it drops the extents of files that must start anew.
  // Returns a warning for each. Throws std::runtime_error if that would lose rows.
  std::vector<std::string> Plan(SavedTables& saved, Time now);

  // The files are cut back when they are next written or flushed.
  void Restore(const SavedTables& saved);

 private:
  struct Table {
    std::vector<std::string> columns;
    std::optional<OutputFile> file;
    std::string unwritten;  // whole rows
  };

  // How the rows of one shape go into their table.
  struct Fit {
    const std::string* name;
    Table* table;
    std::vector<std::size_t> places;  // of its fields among the columns
  };

  const Fit& FitOf(const Event& row);
  Table& Add(const std::string& name, std::vector<std::string> columns);
  void Format(const Event& row, std::string& out) const;
  void TakeUnwritten(Table& table);
  void WriteInBackground();
  void WriteTaken() noexcept;
  void AwaitWrite();

  std::optional<TableFolder> folder_;
  StopRequest* stop_ = nullptr;  // null on other ranks
  std::function<void(const Row&)> callback_;
  bool is_wanted_ = true;
  KnownShapes unwanted_;
  std::map<std::string, Table> tables_;
  std::unordered_map<std::uint64_t, Fit> fits_;  // by shape
  std::vector<Field::Value> values_;             // of the row at hand, by column
  std::vector<Field> fields_;

  // The system takes as long to store rows as they take to format, so a full buffer is written by
  // `writer_`. Until AwaitWrite, that has these three and the table's file to itself.
  std::string taken_;
  OutputFile* taken_for_ = nullptr;
  std::exception_ptr write_error_;
  std::optional<Thread> writer_;
};

}  // namespace twcore
