// Saver::Read: from a file to a run at rest.

#include <fcntl.h>
#include <fmt/format.h>

#include <list>
#include <mutex>

#include <twcore/core/error.hpp>

#include "saving/lp_records.hpp"
#include "saving/marked.hpp"
#include "saving/saved_outputs.hpp"
#include "saving/saver.hpp"
#include "saving/steps.hpp"

namespace twcore {
namespace {

bool HasLocalLp(const Partition& partition, const Part& part, LpId lps) {
  for (std::uint32_t lp = part.least_lp; lp <= part.greatest_lp && lp < lps; ++lp) {
    if (partition.LocalOf(lp) != kElsewhere) return true;
  }
  return false;
}

std::vector<std::string> LinesOfRankZero(Communicator& ranks, const std::vector<std::string>& own) {
  std::string bytes;
  for (const std::string& line : own) ByteWriter(bytes).PutText(line);
  bytes = ranks.AllGatherBytes(bytes)[0];
  std::vector<std::string> lines;
  for (ByteReader in(bytes); !in.Rest().empty();) lines.push_back(in.GetText());
  return lines;
}

void ReadLps(Run& run, const FileDescriptor& file, const Contents& contents,
             std::span<const std::uint32_t> types) {
  const Partition& partition = run.GetPartition();
  LpStore& store = run.Store();
  const LpArray lps = store.Lps();
  std::vector<std::atomic_flag> is_read(partition.Count());
  std::atomic<std::size_t> next_part{0};
  std::mutex mutex;
  const auto read_part = [&](const Part& part, RecordReader& reader, PartSource& in,
                             std::vector<Event*>& events) {
    in.BeginPart(part);
    for (std::uint32_t count = 0; count < part.lps; ++count) {
      const std::uint32_t id = in.BeginRecord();
      if (id >= contents.description.lps) {
        ThrowDamaged(fmt::format("it has a record for LP {}", id));
      }
      const LocalLp lp = partition.LocalOf(id);
      if (lp == kElsewhere) {
        in.SkipRecord();
        continue;
      }
      if (is_read[IndexOf(lp)].test_and_set()) ThrowDamaged(fmt::format("it has LP {} twice", id));
      reader.Read(id, lps[lp], in, events);
    }
    in.EndPart();
  };

  // The queues take blocks from the threads' pools, so they get the events afterwards.
  std::list<std::vector<Event*>> all_events;
  std::exception_ptr failure;
  OnSavingThreads(run, [&](Executor& executor) {
    std::vector<Event*> events;
    std::exception_ptr own;
    try {
      RecordReader reader(run.GetModel(), contents.point.now, types, executor);
      PartSource in(file);
      in.format = contents.version;
      for (std::size_t at = 0; (at = next_part++) < contents.parts.size();) {
        const Part& part = contents.parts[at];
        if (HasLocalLp(partition, part, contents.description.lps)) {
          read_part(part, reader, in, events);
        }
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
    for (Event* event : all_events.front()) store.Adopt(event);
  }
  if (failure) std::rethrow_exception(failure);
  if (!std::ranges::all_of(is_read, [](const std::atomic_flag& flag) { return flag.test(); })) {
    ThrowDamaged("an LP is missing");
  }
}

}  // namespace

std::vector<std::string> Saver::Read(const std::string& path, bool resumes) {
  const Description& own = Own();
  run_.RequireNoFailure();
  const std::string refusal = fmt::format("cannot load {}: ", path);
  std::optional<FileDescriptor> file;
  Contents contents;
  std::vector<std::uint32_t> types;
  std::vector<std::string> of_outputs;
  const auto read_contents = [&] {
    file.emplace(open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
    contents = Contents::ReadFrom(*file, config_.snapshot_every);
    types = own.RequireFits(contents.description);
    if (contents.point.tie_seed.has_value() != run_.GetModel().tie_seed.has_value()) {
      ThrowDamaged("its seed for ties contradicts its settings");
    }
    of_outputs = PlanOutputs(run_, contents);
  };
  ranks_.Try([&] { FailingAs<ConfigError>(refusal, read_contents); });

  std::optional<detail::Marked> before;
  if (!resumes && detail::Marked::IsPossible(run_)) {
    const std::unique_ptr<CommittedOutput, void (*)(CommittedOutput*)> holding(
        &run_.Output(), [](CommittedOutput* output) { output->SetHolding(false); });
    holding->SetHolding(true);
    before.emplace(run_, ranks_, detail::Marked::kUndoLoad);
  }
  try {
    run_.GoTo(contents.point, [&](LpStore&) {
      FailingAs<ConfigError>(refusal, [&] { ReadLps(run_, *file, contents, types); });
    });
  } catch (...) {
    before ? before->Rewind(run_, std::nullopt) : run_.Fail(std::current_exception());
    throw;
  }

  run_.Output().DropHeld();
  run_.GetObserver().Rows().Restore(std::move(contents.series));
  CutOutputs(run_, contents);
  std::vector<std::string> warnings = own.Differences(contents.description);
  if (resumes && warnings.empty()) run_.RepeatEnding();
  for (std::string& line : LinesOfRankZero(ranks_, of_outputs)) warnings.push_back(std::move(line));
  return warnings;
}

}  // namespace twcore
