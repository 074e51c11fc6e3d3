#include "saving/saver.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <filesystem>
#include <mutex>
#include <numeric>

#include <twcore/error.hpp>

#include "modelling/type_name.hpp"
#include "platform/atomic_file.hpp"
#include "saving/batches.hpp"
#include "saving/lp_records.hpp"
#include "saving/marked.hpp"

namespace twcore {
namespace {

// The pending events of each of a rank's LPs.
class EventsByLp {
 public:
  EventsByLp(Engine& engine, const Partition& partition) : ends_(partition.Count() + 1) {
    const auto for_each = [&](const auto& visit) {
      engine.ForEachPendingSet([&](PendingSet& pending) {
        pending.ForEachLive(
            [&](const Event& event) { visit(partition.LocalOf(event.receiver), event); });
      });
    };
    for_each([&](std::uint32_t lp, const Event&) { ++ends_[lp + 1]; });
    events_.resize(std::accumulate(ends_.begin(), ends_.end(), std::size_t{0}));
    std::exclusive_scan(ends_.begin(), ends_.end(), ends_.begin(), std::size_t{0});
    for_each([&](std::uint32_t lp, const Event& event) { events_[ends_[lp + 1]++] = &event; });
  }

  std::span<const Event*> Of(std::uint32_t lp) {
    return std::span(events_).subspan(ends_[lp], ends_[lp + 1] - ends_[lp]);
  }

 private:
  std::vector<std::size_t> ends_;
  std::vector<const Event*> events_;
};

// With the same effect as Engine::OnEachThread, unless the model's code for saving is not safe for
// that.
void OnSavingThreads(Run& run, const std::function<void(Executor&)>& job) {
  Engine& engine = run.GetEngine();
  run.GetModel().saving.is_thread_safe ? engine.OnEachThread(job) : job(engine.CallerExecutor());
}

bool HasLocalLp(const Partition& partition, const Part& part, LpId lps) {
  for (std::uint32_t lp = part.least_lp; lp <= part.greatest_lp && lp < lps; ++lp) {
    if (partition.LocalOf(lp) != Partition::kElsewhere) return true;
  }
  return false;
}

// Runs `step` on all ranks. Its failure becomes a `Failure`, whose text starts with `start`.
template <class Failure>
void Together(Communicator& ranks, const std::string& start, const std::function<void()>& step) {
  ranks.Try([&] {
    try {
      step();
    } catch (const std::bad_alloc&) {
      throw Failure(start + "out of memory");
    } catch (const std::runtime_error& error) {
      throw Failure(start + error.what());
    }
  });
}

std::vector<std::string> LinesOfRankZero(Communicator& ranks, const std::vector<std::string>& own) {
  std::string bytes;
  for (const std::string& line : own) ByteWriter(bytes).PutText(line);
  bytes = ranks.AllGatherBytes(bytes)[0];
  std::vector<std::string> lines;
  for (ByteReader in(bytes); !in.Rest().empty();) lines.push_back(in.GetText());
  return lines;
}

}  // namespace

const Description& Saver::Own() {
  RequireSaving(run_.GetModel());
  if (!own_) own_ = Description::Of(run_.GetModel(), config_, options_);
  return *own_;
}

std::array<OutputFile*, Contents::kOutputNames.size()> Saver::Outputs() const {
  OutputFile& output = run_.Output().File();
  return {run_.GetObserver().Rows().File(), run_.Output().BareTraceFile(),
          output.Path().empty() ? nullptr : &output};
}

// What a saved run counts as written must be on the disk before that run is.
void Saver::SyncOutputs(Contents& contents) const {
  run_.FlushFiles();
  const auto files = Outputs();
  for (std::size_t at = 0; at < files.size(); ++at) {
    if (files[at] == nullptr) continue;
    if (const auto extent = files[at]->Sync()) contents.outputs[at] = {files[at]->Path(), *extent};
    if (files[at]->Failure()) throw std::runtime_error(*files[at]->Failure());
  }
}

// Returns a warning, or an empty text.
std::string Saver::WriteLps(const FileDescriptor& file, std::uint64_t& offset,
                            std::vector<Part>& parts) {
  const Partition& partition = run_.GetPartition();
  const LpArray lps = run_.GetEngine().Lps();
  EventsByLp events(run_.GetEngine(), partition);
  Batches batches(partition.Count());
  std::atomic<std::uint64_t> next_offset{offset};
  std::mutex mutex;
  const detail::EventType* doubtful = nullptr;
  OnSavingThreads(run_, [&](Executor&) {
    const FileSizeGuard guard;
    PartSink out(file, next_offset);
    RecordWriter writer(run_.GetModel());
    for (Batches::Batch batch{}; !(batch = batches.Take()).IsEmpty();) {
      for (std::uint32_t lp = batch.first; lp < batch.end; ++lp) {
        writer.Write(partition.IdOf(lp), lps[lp], events.Of(lp), out);
      }
    }
    const std::vector<Part> own = out.Finish();
    const std::scoped_lock lock(mutex);
    parts.insert(parts.end(), own.begin(), own.end());
    if (writer.Doubtful() != nullptr) doubtful = writer.Doubtful();
  });
  offset = next_offset;
  if (doubtful == nullptr) return "";
  return fmt::format(
      "a pending {} seems to hold an address, which will mean nothing when the run is loaded; give "
      "its LP's class a SerializeEvents function",
      TypeName(*doubtful));
}

std::vector<std::string> Saver::Save(const std::string& path) {
  Contents contents{Own(), run_.Settle(), run_.GetObserver().Rows().Save(), {}, {}};
  const auto together = [&](const std::function<void()>& step) {
    Together<Error>(ranks_, fmt::format("cannot save to {}: ", path), step);
  };
  const FileSizeGuard guard;
  std::optional<AtomicFile> target;
  together([&] {
    if (ranks_.Rank() != 0) return;
    SyncOutputs(contents);
    target.emplace(path);
  });
  const std::string partial = ranks_.AllGatherBytes(target ? target->PartialPath() : "")[0];

  // The ranks take turns, since NFS may lose bytes that two machines write to one page.
  std::uint64_t offset = kHeaderBytes;
  std::string warning;
  std::vector<Part> parts;
  for (unsigned rank = 0; rank < ranks_.Size(); ++rank) {
    together([&] {
      if (rank != ranks_.Rank()) return;
      if (target) return static_cast<void>(warning = WriteLps(target->File(), offset, parts));
      const FileDescriptor file(open(partial.c_str(), O_WRONLY | O_CLOEXEC));
      if (!file.IsOpen()) throw std::runtime_error("every rank must be able to write its folder");
      warning = WriteLps(file, offset, parts);
      if (fsync(file.Get()) != 0) ThrowErrno();
    });
    if (target && ranks_.Size() > 1 && rank == 0) fdatasync(target->File().Get());
    offset = ranks_.AllGather(offset)[rank];
  }

  std::string own;
  ByteWriter out(own);
  WriteParts(parts, out);
  const std::vector<std::string> all = ranks_.GatherBytes(own);
  together([&] {
    if (!target) return;
    for (const std::string& bytes : all) {
      ByteReader in(bytes);
      ReadParts(in, contents.parts);
    }
    contents.WriteTo(target->File(), offset);
    target->Commit();
  });
  std::vector<std::string> warnings = ranks_.AllGatherBytes(warning);
  std::erase(warnings, "");
  return warnings;
}

// Leaves in `contents` only the files that can be continued, and returns a warning for each other.
std::vector<std::string> Saver::PlanOutputs(Contents& contents) const {
  std::vector<std::string> warnings;
  const auto files = Outputs();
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

void Saver::ReadLps(const FileDescriptor& file, const Contents& contents,
                    std::span<const std::uint32_t> types) const {
  const Partition& partition = run_.GetPartition();
  Engine& engine = run_.GetEngine();
  const LpArray lps = engine.Lps();
  std::vector<std::atomic_flag> is_read(partition.Count());
  std::atomic<std::size_t> next_part{0};
  std::mutex mutex;
  const auto read_part = [&](const Part& part, RecordReader& reader, PartSource& in,
                             std::vector<Event*>& events) {
    in.BeginPart(part);
    for (std::uint32_t count = 0; count < part.lps; ++count) {
      const std::uint32_t id = in.BeginRecord();
      if (id >= config_.lps) ThrowDamaged(fmt::format("it has a record for LP {}", id));
      const std::uint32_t lp = partition.LocalOf(id);
      if (lp == Partition::kElsewhere) {
        in.SkipRecord();
        continue;
      }
      if (is_read[lp].test_and_set()) ThrowDamaged(fmt::format("it has LP {} twice", id));
      reader.Read(id, lps[lp], in, events);
    }
    in.EndPart();
  };

  // The queues take blocks from the threads' pools, so they get the events afterwards.
  std::list<std::vector<Event*>> all_events;
  std::exception_ptr failure;
  OnSavingThreads(run_, [&](Executor& executor) {
    std::vector<Event*> events;
    std::exception_ptr own;
    try {
      RecordReader reader(run_.GetModel(), contents.point.now, types, executor);
      PartSource in(file);
      for (std::size_t at = 0; (at = next_part++) < contents.parts.size();) {
        const Part& part = contents.parts[at];
        if (HasLocalLp(partition, part, config_.lps)) read_part(part, reader, in, events);
      }
    } catch (...) {
      own = std::current_exception();
      next_part = contents.parts.size();
    }
    const std::scoped_lock lock(mutex);
    all_events.push_back(std::move(events));
    if (!failure) failure = own;
  });
  for (; !all_events.empty(); all_events.pop_front()) {
    for (Event* event : all_events.front()) engine.Adopt(event);
  }
  if (failure) std::rethrow_exception(failure);
  if (!std::ranges::all_of(is_read, [](const std::atomic_flag& flag) { return flag.test(); })) {
    ThrowDamaged("an LP is missing");
  }
}

Saver::Loaded Saver::Load(const std::string& path, bool must_survive) {
  const Description& own = Own();
  run_.RequireNoFailure();
  const std::string refusal = fmt::format("cannot load {}: ", path);
  std::optional<FileDescriptor> file;
  Contents contents;
  std::vector<std::uint32_t> types;
  std::vector<std::string> of_outputs;
  Together<ConfigError>(ranks_, refusal, [&] {
    file.emplace(open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
    contents = Contents::ReadFrom(*file, config_.snapshot_every);
    types = own.RequireFits(contents.description);
    if (contents.point.tie_seed.has_value() != run_.GetModel().tie_seed.has_value()) {
      ThrowDamaged("its seed for ties contradicts its settings");
    }
    of_outputs = PlanOutputs(contents);
  });

  std::optional<detail::Marked> before;
  if (must_survive && detail::Marked::IsPossible(run_)) {
    const std::unique_ptr<CommittedOutput, void (*)(CommittedOutput*)> holding(
        &run_.Output(), [](CommittedOutput* output) { output->SetHolding(false); });
    holding->SetHolding(true);
    before.emplace(run_, ranks_, detail::Marked::kUndoLoad);
  }
  try {
    run_.Restart(contents.point, [&](Engine&) {
      try {
        ReadLps(*file, contents, types);
      } catch (const std::bad_alloc&) {
        throw ConfigError(refusal + "out of memory");
      } catch (const std::runtime_error& error) {
        throw ConfigError(refusal + error.what());
      }
    });
  } catch (...) {
    before ? before->Rewind(run_, std::nullopt) : run_.Fail(std::current_exception());
    throw;
  }

  run_.Output().DropHeld();
  run_.GetObserver().Rows().Restore(std::move(contents.series));
  const auto files = Outputs();
  for (std::size_t at = 0; at < files.size(); ++at) {
    if (contents.outputs[at]) files[at]->CutTo(contents.outputs[at]->extent);
  }
  std::vector<std::string> warnings = own.Differences(contents.description);
  const bool has_same_options = warnings.empty();
  for (std::string& line : LinesOfRankZero(ranks_, of_outputs)) warnings.push_back(std::move(line));
  return {std::move(warnings), has_same_options};
}

}  // namespace twcore
