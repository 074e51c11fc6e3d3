#include "experiment/forked_run.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include <array>
#include <cstdlib>
#include <system_error>

#include <twcore/core/error.hpp>

#include "cluster/portable_exception.hpp"
#include "experiment/results.hpp"

namespace twcore {
namespace {

// The results of `run`, or what it throws, after the count of their bytes.
std::string AnswerOf(const std::function<Results()>& run) {
  std::string body;
  ByteWriter out(body);
  try {
    const Results results = run();
    out.Put(true);
    PackResults(results, out);
  } catch (...) {
    out.Put(false);
    PortableException::Of(std::current_exception()).Pack(out);
  }
  std::string answer;
  ByteWriter(answer).PutText(body);
  return answer;
}

bool IsWholeAnswer(const std::string& answer) {
  ByteReader in(answer);
  return answer.size() > sizeof(std::uint64_t) &&
         in.Get<std::uint64_t>() == answer.size() - sizeof(std::uint64_t);
}

// Reads until the answer is whole or the copy has ended. False if it was stopped first.
bool ReadAnswer(int pipe, std::string& answer, const std::function<bool()>& is_stopped) {
  constexpr int kMilliseconds = 50;
  std::array<char, 4096> piece;
  while (!is_stopped()) {
    if (pollfd wanted{pipe, POLLIN, 0}; poll(&wanted, 1, kMilliseconds) <= 0) continue;
    const ssize_t bytes = read(pipe, piece.data(), piece.size());
    if (bytes > 0) answer.append(piece.data(), static_cast<std::size_t>(bytes));
    if (bytes == 0 || IsWholeAnswer(answer)) return true;
  }
  return false;
}

// What the program has registered for its exit is not for a copy. MPI's would wait for ever.
void LeaveTheCopy(int status, void*) {
  std::fflush(nullptr);
  _exit(status);
}

}  // namespace

RunForker::RunForker(bool has_several_runs) : nowhere_(open("/dev/null", O_WRONLY | O_CLOEXEC)) {
  if (has_several_runs) inputs_.emplace();
  struct sigaction by_default {};
  by_default.sa_handler = SIG_DFL;
  sigaction(SIGCHLD, &by_default, &on_child_);
}

RunForker::~RunForker() { sigaction(SIGCHLD, &on_child_, nullptr); }

// The parent decides what a request to stop means.
void RunForker::BeTheCopy(const std::function<Results()>& run, int pipe) const noexcept {
  if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent_) _exit(1);
  std::signal(SIGINT, SIG_IGN);
  std::signal(SIGTERM, SIG_IGN);
  if (on_child_.sa_handler != SIG_DFL) sigaction(SIGCHLD, &on_child_, nullptr);
  on_exit(LeaveTheCopy, nullptr);
  dup2(nowhere_.Get(), STDOUT_FILENO);
  if (inputs_) inputs_->MakeOwn();
  const std::string answer = AnswerOf(run);
  std::fflush(nullptr);
  for (std::string_view rest = answer; !rest.empty();) {
    const ssize_t bytes = write(pipe, rest.data(), rest.size());
    if (bytes < 0 && errno != EINTR) _exit(1);
    if (bytes > 0) rest.remove_prefix(static_cast<std::size_t>(bytes));
  }
  _exit(0);
}

std::optional<Results> RunForker::Run(const std::function<Results()>& run,
                                      const std::function<bool()>& is_stopped) {
  if (is_stopped()) return std::nullopt;
  // No other copy may inherit the end that this one writes, or a crash would go unnoticed.
  std::unique_lock lock(forking_);
  std::array ends{-1, -1};
  std::fflush(nullptr);  // or the copy would write what is buffered too
  const pid_t child = pipe2(ends.data(), O_CLOEXEC) == 0 ? fork() : -1;
  if (child == 0) BeTheCopy(run, ends[1]);
  const int error = errno;
  close(ends[1]);
  lock.unlock();
  const FileDescriptor pipe(ends[0]);
  if (child < 0) throw Error("cannot start a run: " + std::generic_category().message(error));

  std::string answer;
  const bool has_ended = ReadAnswer(pipe.Get(), answer, is_stopped);
  if (!has_ended) kill(child, SIGKILL);
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  if (!has_ended) return std::nullopt;
  if (inputs_) inputs_->RequireStdinUnread();
  if (WIFSIGNALED(status)) {
    throw Error(fmt::format("a run was ended by signal {}{}", WTERMSIG(status),
                            WTERMSIG(status) == SIGKILL ? ", perhaps for lack of memory" : ""));
  }
  if (!IsWholeAnswer(answer)) {
    throw Error(fmt::format("a run exited with status {} and no results", WEXITSTATUS(status)));
  }
  ByteReader in(std::string_view(answer).substr(sizeof(std::uint64_t)));
  if (!in.Get<bool>()) std::rethrow_exception(PortableException::Unpack(in).ToException());
  return UnpackResults(in);
}

}  // namespace twcore
