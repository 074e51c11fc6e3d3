// One LP in a saved run: its random stream and counters, its pending events, and what the model
// writes.
#pragma once

#include <span>
#include <vector>

#include "lp/executor.hpp"
#include "saving/part_streams.hpp"

namespace twcore {

class RecordWriter {
 public:
  explicit RecordWriter(const detail::Model& model) : model_(model) {}

  // It sorts `events`, which are the LP's. Throws std::runtime_error.
  void Write(std::uint32_t id, const LpRecord& lp, std::span<const Event*> events, PartSink& out);

  // The type of an event that it has saved as plain bytes, though it seems to hold an address.
  const detail::EventType* Doubtful() const { return doubtful_; }

 private:
  const detail::Model& model_;
  std::vector<detail::EventObject> objects_;
  const detail::EventType* doubtful_ = nullptr;
};

class RecordReader {
 public:
  // `types` has the model's index for each of the file's event types.
  RecordReader(const detail::Model& model, Time now, std::span<const std::uint32_t> types,
               Executor& executor)
      : model_(model), now_(now), types_(types), executor_(executor) {}

  // After BeginRecord. It appends the LP's events to `events`, also if it then throws
  // std::runtime_error.
  void Read(std::uint32_t id, LpRecord& lp, PartSource& in, std::vector<Event*>& events);

 private:
  void ReadEvent(std::uint32_t id, PartSource& in, std::vector<Event*>& events);

  const detail::Model& model_;
  Time now_;
  std::span<const std::uint32_t> types_;
  Executor& executor_;
  std::vector<detail::EventObject> objects_;
};

}  // namespace twcore
