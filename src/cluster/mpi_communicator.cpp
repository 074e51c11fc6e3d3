#include <twcore/core/error.hpp>

#include "cluster/communicator.hpp"

#if !defined(TWCORE_HAS_MPI)

std::unique_ptr<twcore::Communicator> twcore::MakeMpiCommunicator(int) {
  throw ConfigError("this build of twcore has no MPI: install libopenmpi-dev and build it anew");
}

std::unique_ptr<twcore::Communicator> twcore::JoinLaunch(const LaunchedTask& task, bool) {
  if (task.tasks == 1) return std::make_unique<Communicator>();  // any others are refused
  throw LaunchFailure(task,
                      "this build of twcore has no MPI: install libopenmpi-dev and build it anew");
}

#else

#define OMPI_SKIP_MPICXX
#define MPICH_SKIP_MPICXX
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <mpi.h>

#include <cstdio>
#include <cstdlib>
#include <utility>

#include "platform/cpus/cpu_set.hpp"
#include "platform/narrow.hpp"

namespace twcore {
namespace {

#if defined(OPEN_MPI)
constexpr const char* kOwnLaunchers = "Open MPI, so use its mpirun or srun --mpi=pmix";
#elif defined(MPICH)
constexpr const char* kOwnLaunchers =
    "MPICH or one of its kin, so use its mpiexec or srun --mpi=pmi2";
#else
constexpr const char* kOwnLaunchers = "an MPI that needs its own launcher";
#endif

bool Ask(int (*question)(int*)) {
  int answer = 0;
  question(&answer);
  return answer != 0;
}

void StartMpi(bool uses_threads) {
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, uses_threads ? MPI_THREAD_FUNNELED : MPI_THREAD_SINGLE,
                  &provided);
  // MPI starts once in a process, so it stays for any simulation that may follow.
  std::atexit([] {
    std::fflush(nullptr);
    if (!Ask(MPI_Finalized)) MPI_Finalize();
  });
}

// NOLINTNEXTLINE(readability-non-const-parameter): MPI's signature
void MergeSummaries(void* others, void* results, int* count, MPI_Datatype*) {
  for (std::size_t at = 0; at < static_cast<std::size_t>(*count) * sizeof(RoundSummary);
       at += sizeof(RoundSummary)) {
    std::array<RoundSummary, 2> pair;
    std::memcpy(pair.data(), static_cast<char*>(others) + at, sizeof(RoundSummary));
    std::memcpy(&pair[1], static_cast<char*>(results) + at, sizeof(RoundSummary));
    pair[0].Merge(pair[1]);
    std::memcpy(static_cast<char*>(results) + at, pair.data(), sizeof(RoundSummary));
  }
}

// An error inside MPI ends the job, with MPI's own message.
class MpiCommunicator final : public Communicator, Messaging {
 public:
  explicit MpiCommunicator(MPI_Comm parent) {
    MPI_Comm_dup(parent, &ranks_);
    MPI_Comm_set_errhandler(ranks_, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_rank(ranks_, &rank_);
    MPI_Comm_size(ranks_, &size_);
    MPI_Type_contiguous(sizeof(RoundSummary), MPI_BYTE, &summary_type_);
    MPI_Type_commit(&summary_type_);
    MPI_Op_create(MergeSummaries, 1, &merge_);

    std::array<char, MPI_MAX_PROCESSOR_NAME> host{};
    int length = 0;
    MPI_Get_processor_name(host.data(), &length);
    const std::string place = fmt::format("{} {}", host.data(), fmt::join(AllowedCpus(), ","));
    sharers_ = static_cast<unsigned>(std::ranges::count(Collect(place, true), place));
  }

  ~MpiCommunicator() override {
    if (Ask(MPI_Finalized)) return;
    MPI_Op_free(&merge_);
    MPI_Type_free(&summary_type_);
    MPI_Comm_free(&ranks_);
  }

  unsigned Rank() const override { return static_cast<unsigned>(rank_); }
  unsigned Size() const override { return static_cast<unsigned>(size_); }
  unsigned CpuSharers() const override { return sharers_; }
  Messaging* GetMessaging() override { return size_ > 1 ? this : nullptr; }

  // Only the thread that calls Run calls MPI.
  void RequireThreads(std::uint64_t threads) const override {
    int provided = 0;
    MPI_Query_thread(&provided);
    if (!Ask(MPI_Is_thread_main) && provided < MPI_THREAD_SERIALIZED) {
      throw ConfigError(
          "a simulation off MPI's main thread needs MPI_THREAD_SERIALIZED from MPI_Init_thread");
    }
    if (threads > 1 && provided < MPI_THREAD_FUNNELED) {
      throw ConfigError(fmt::format(
          "{} threads need MPI_THREAD_FUNNELED from MPI_Init_thread; ask for it, or use 1 thread",
          threads));
    }
  }

  std::vector<std::string> AllGatherBytes(std::string own) override { return Collect(own, true); }
  std::vector<std::string> GatherBytes(std::string own) override { return Collect(own, false); }

  void Abort(const std::string& cause) override {
    std::fprintf(stderr, "twcore, rank %d: %s\n", rank_, cause.c_str());
    MPI_Abort(ranks_, 1);
  }

  std::string Relay(const std::string& first, const RelayStep& step) override {
    if (size_ == 1) return step(first);
    const std::string next = step(rank_ == 0 ? first : ReceiveRelayed());
    MPI_Send(next.data(), Narrow<int>(next.size(), "the size of a sum between ranks"), MPI_BYTE,
             (rank_ + 1) % size_, kRelayTag, ranks_);
    return rank_ == 0 ? ReceiveRelayed() : std::string();
  }

 private:
  static constexpr int kEventsTag = 0;
  static constexpr int kRelayTag = 1;

  // MPI counts bytes in an int, so more than this crosses in several calls.
  static constexpr std::size_t kMostBytesAtOnce = std::size_t{16} << 20;

  void AllGatherInPlace(void* all, std::size_t bytes) override {
    MPI_Allgather(MPI_IN_PLACE, 0, MPI_BYTE, all, static_cast<int>(bytes), MPI_BYTE, ranks_);
  }

  std::vector<std::string> Collect(std::string_view own, bool to_all) {
    std::vector<std::size_t> left = AllGather(own.size());
    const bool receives = to_all || rank_ == 0;
    std::vector<std::string> parts(receives ? Size() : 0);
    std::vector<int> counts(Size());
    std::vector<int> offsets(Size());
    while (std::ranges::max(left) != 0) {
      std::size_t total = 0;
      for (unsigned rank = 0; rank < Size(); ++rank) {
        const std::size_t count = std::min(left[rank], kMostBytesAtOnce - total);
        counts[rank] = static_cast<int>(count);
        offsets[rank] = static_cast<int>(std::exchange(total, total + count));
        left[rank] -= count;
      }
      std::string all(receives ? total : 0, '\0');
      if (to_all) {
        MPI_Allgatherv(own.data(), counts[Rank()], MPI_BYTE, all.data(), counts.data(),
                       offsets.data(), MPI_BYTE, ranks_);
      } else {
        MPI_Gatherv(own.data(), counts[Rank()], MPI_BYTE, all.data(), counts.data(), offsets.data(),
                    MPI_BYTE, 0, ranks_);
      }
      own.remove_prefix(static_cast<std::size_t>(counts[Rank()]));
      for (std::size_t rank = 0; rank < parts.size(); ++rank) {
        parts[rank].append(all.data() + offsets[rank], static_cast<std::size_t>(counts[rank]));
      }
    }
    return parts;
  }

  std::string ReceiveRelayed() {
    MPI_Message message{};
    MPI_Status status{};
    MPI_Mprobe((rank_ + size_ - 1) % size_, kRelayTag, ranks_, &message, &status);
    std::string bytes;
    ReceiveProbed(message, status, bytes);
    return bytes;
  }

  static void ReceiveProbed(MPI_Message& message, const MPI_Status& status, std::string& bytes) {
    int size = 0;
    MPI_Get_count(&status, MPI_BYTE, &size);
    bytes.resize(static_cast<std::size_t>(size));
    MPI_Mrecv(bytes.data(), size, MPI_BYTE, &message, MPI_STATUS_IGNORE);
  }

  void Send(unsigned rank, std::string_view bytes, std::uint64_t ticket) override {
    tickets_.push_back(ticket);
    MPI_Issend(bytes.data(), Narrow<int>(bytes.size(), "the size of a message between ranks"),
               MPI_BYTE, static_cast<int>(rank), kEventsTag, ranks_, &sends_.emplace_back());
  }

  void TakeReceived(std::vector<std::uint64_t>& tickets) override {
    if (sends_.empty()) return;
    done_.resize(sends_.size());
    int count = 0;
    MPI_Testsome(static_cast<int>(sends_.size()), sends_.data(), &count, done_.data(),
                 MPI_STATUSES_IGNORE);
    std::size_t kept = 0;
    for (std::size_t at = 0; at < sends_.size(); ++at) {
      if (sends_[at] == MPI_REQUEST_NULL) {
        tickets.push_back(tickets_[at]);
      } else {
        sends_[kept] = sends_[at];
        tickets_[kept++] = tickets_[at];
      }
    }
    sends_.resize(kept);
    tickets_.resize(kept);
  }

  bool Receive(std::string& bytes) override {
    int found = 0;
    MPI_Message message{};
    MPI_Status status{};
    MPI_Improbe(MPI_ANY_SOURCE, kEventsTag, ranks_, &found, &message, &status);
    if (found != 0) ReceiveProbed(message, status, bytes);
    return found != 0;
  }

  void StartMerge(const RoundSummary& own) override {
    merged_ = own;
    MPI_Iallreduce(MPI_IN_PLACE, &merged_, 1, summary_type_, merge_, ranks_, &merging_);
  }

  std::optional<RoundSummary> PollMerge() override {
    int done = 0;
    MPI_Test(&merging_, &done, MPI_STATUS_IGNORE);
    return done != 0 ? std::optional(merged_) : std::nullopt;
  }

  MPI_Comm ranks_{};
  int rank_ = 0;
  int size_ = 1;
  unsigned sharers_ = 1;
  MPI_Datatype summary_type_{};
  MPI_Op merge_{};
  RoundSummary merged_;
  MPI_Request merging_{};
  std::vector<MPI_Request> sends_;
  std::vector<std::uint64_t> tickets_;
  std::vector<int> done_;
};

}  // namespace

std::unique_ptr<Communicator> MakeMpiCommunicator(int communicator) {
  if (Ask(MPI_Finalized)) throw ConfigError("MPI has been finalized");
  if (!Ask(MPI_Initialized)) {
    throw ConfigError("a communicator was given, but MPI has not been started");
  }
  MPI_Comm parent = MPI_Comm_f2c(communicator);
  if (parent == MPI_COMM_NULL) throw ConfigError("the communicator is MPI_COMM_NULL");
  return std::make_unique<MpiCommunicator>(parent);
}

// Under a launcher that it does not know, MPI starts each task as a world of one.
std::unique_ptr<Communicator> JoinLaunch(const LaunchedTask& task, bool uses_threads) {
  if (Ask(MPI_Finalized)) throw ConfigError("MPI has been finalized");
  const auto refusal = [&](const std::string& cause) {
    return LaunchFailure(task,
                         fmt::format("{}. This twcore was built with {}", cause, kOwnLaunchers));
  };
  if (!Ask(MPI_Initialized)) {
    if (!task.can_start_mpi) throw refusal("with no PMI, by which MPI would connect them");
    StartMpi(uses_threads);
  }
  int ranks = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const auto count = static_cast<unsigned>(ranks);
  if (task.may_have_more_tasks ? count < task.tasks : count != task.tasks) {
    throw refusal(fmt::format("MPI counts {} rank{}", ranks, ranks == 1 ? "" : "s"));
  }
  return std::make_unique<MpiCommunicator>(MPI_COMM_WORLD);
}

}  // namespace twcore

#endif
