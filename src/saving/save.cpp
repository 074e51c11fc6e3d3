// Saver::Write: from a run at rest to its file.

#include <fcntl.h>
#include <fmt/format.h>

#include <mutex>
#include <numeric>

#include <twcore/core/error.hpp>

#include "modelling/type_name.hpp"
#include "platform/files/atomic_file.hpp"
#include "saving/batches.hpp"
#include "saving/lp_records.hpp"
#include "saving/saved_outputs.hpp"
#include "saving/saver.hpp"
#include "saving/steps.hpp"

namespace twcore {
namespace {

// The pending events of each of a rank's LPs.
class EventsByLp {
 public:
  EventsByLp(LpStore& store, const Partition& partition) : ends_(partition.Count() + 1) {
    const auto for_each = [&](const auto& visit) {
      store.ForEachPendingSet([&](PendingSet& pending) {
        pending.ForEachLive(
            [&](const Event& event) { visit(partition.LocalOf(event.receiver), event); });
      });
    };
    for_each([&](LocalLp lp, const Event&) { ++ends_[IndexOf(lp) + 1]; });
    events_.resize(std::accumulate(ends_.begin(), ends_.end(), std::size_t{0}));
    std::exclusive_scan(ends_.begin(), ends_.end(), ends_.begin(), std::size_t{0});
    for_each([&](LocalLp lp, const Event& event) { events_[ends_[IndexOf(lp) + 1]++] = &event; });
  }

  std::span<const Event*> Of(LocalLp lp) {
    return std::span(events_).subspan(ends_[IndexOf(lp)],
                                      ends_[IndexOf(lp) + 1] - ends_[IndexOf(lp)]);
  }

 private:
  std::vector<std::size_t> ends_;
  std::vector<const Event*> events_;
};

// Returns a warning, or an empty text.
std::string WriteLps(Run& run, const FileDescriptor& file, std::uint64_t& offset,
                     std::vector<Part>& parts) {
  const Partition& partition = run.GetPartition();
  const LpArray lps = run.Store().Lps();
  EventsByLp events(run.Store(), partition);
  Batches batches(partition.Count());
  std::atomic<std::uint64_t> next_offset{offset};
  std::mutex mutex;
  const detail::EventType* doubtful = nullptr;
  OnSavingThreads(run, [&](Executor&) {
    const FileSizeGuard guard;
    PartSink out(file, next_offset);
    RecordWriter writer(run.GetModel());
    batches.TakeEach([&](LocalLps batch) {
      for (const LocalLp lp : batch) writer.Write(partition.IdOf(lp), lps[lp], events.Of(lp), out);
    });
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

}  // namespace

void Saver::Write(const std::string& path, bool prints) {
  Contents contents{Own(), run_.Settle(), run_.GetObserver().Rows().Save(), {}, {}};
  const auto together = [&](const std::function<void()>& step) {
    ranks_.Try([&] { FailingAs<Error>(fmt::format("cannot save to {}: ", path), step); });
  };
  const FileSizeGuard guard;
  std::optional<AtomicFile> target;
  together([&] {
    if (ranks_.Rank() != 0) return;
    SyncOutputs(run_, contents);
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
      const FileDescriptor file(target ? target->File().Duplicate()
                                       : open(partial.c_str(), O_WRONLY | O_CLOEXEC));
      if (!file.IsOpen() && target) ThrowErrno();
      if (!file.IsOpen()) throw std::runtime_error("every rank must be able to write its folder");
      warning = WriteLps(run_, file, offset, parts);
      // The system tells of a failed write only once, so a later sync would not find it.
      if (ranks_.Size() > 1 && !file.Sync()) ThrowErrno();
    });
    offset = ranks_.AllGather(offset)[rank];
  }

  std::string own;
  ByteWriter out(own);
  WriteParts(parts, out);
  const std::vector<std::string> all = ranks_.GatherBytes(own);
  FileLock lock;  // on the new file, for rank 0
  together([&] {
    if (!target) return;
    for (const std::string& bytes : all) {
      ByteReader in(bytes);
      ReadParts(in, contents.parts);
    }
    contents.WriteTo(target->File(), offset);
    lock = target->Commit();
  });
  for (const std::string& each : ranks_.AllGatherBytes(warning)) {
    if (!each.empty()) Warn(each, prints);
  }
  if (path == config_.save.Get()) lock_ = std::move(lock);
}

}  // namespace twcore
