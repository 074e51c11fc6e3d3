#pragma once

#include <functional>
#include <mutex>
#include <optional>
#include <string_view>
#include <vector>

#include "commit/output/table_writer.hpp"
#include "commit/output/trace_writer.hpp"
#include "events/event.hpp"
#include "platform/cpus/threads.hpp"
#include "platform/files/output_file.hpp"

namespace twcore {

// What handlers print. A text is an event of kind kOutput with its printer's key, and its `type`
// counts that event's texts. A rollback marks it cancelled. The rows of the trace and of tables
// take the same way.
class CommittedOutput {
 public:
  using Texts = SmallVector<Event*, 1>;

  explicit CommittedOutput(const std::string& path) : file_(path) {}

  void SetCallback(std::function<void(std::string_view)> callback) {
    callback_ = std::move(callback);
  }
  OutputFile& File() { return file_; }

  // On rank 0. An empty `path` means no trace.
  void StartTrace(const std::string& path, const detail::Model& model, StopRequest& stop) {
    if (!path.empty()) trace_.emplace(path, model, stop);
  }
  OutputFile* TraceFile() { return trace_ ? &trace_->File() : nullptr; }
  OutputFile* BareTraceFile() { return trace_ ? &trace_->BareFile() : nullptr; }

  TableWriter& Tables() { return tables_; }

  // Takes over those of a worker's texts that lie before `key`, which is committed.
  void Collect(Texts& texts, const EventKey& key, BlockPool& pool);

  bool IsWaiting() const { return waiting_.load(std::memory_order_relaxed) != 0; }

  // Whether so many texts wait that they should cross to rank 0 now. A higher limit stops the
  // workers less often, and takes more memory.
  bool IsFull() const { return waiting_.load(std::memory_order_relaxed) >= 16384; }

  // Writes, in order, the texts before `key`, which every worker has collected. For one thread.
  void Release(const EventKey& key, BlockPool& pool);

  // For texts that cross to rank 0.
  std::vector<Event*> TakeCollected();

  // While a run is loaded: the constructors' texts are kept back, since the saved run has printed
  // them. If the load fails, WriteHeld writes them later.
  void SetHolding(bool is_holding) { is_holding_ = is_holding; }
  void DropHeld() { held_.clear(); }
  void WriteHeld();

  // Writes one text at once, and frees it. Throws ModelError for a row that does not fit its table.
  void Write(Event* text, BlockPool& pool);

 private:
  void Deliver(const Event& text);

  OutputFile file_;
  TableWriter tables_;
  std::function<void(std::string_view)> callback_;
  std::optional<TraceWriter> trace_;
  bool is_holding_ = false;
  std::vector<std::vector<Event>> held_;  // each is an event, and then room for its payload
  Atomic<std::size_t> waiting_{0};        // relaxed: the GVT round orders Collect before Release
  std::mutex mutex_;
  std::vector<Event*> collected_;
};

}  // namespace twcore
