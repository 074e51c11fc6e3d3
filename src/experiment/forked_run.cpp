#include "experiment/forked_run.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include <array>
#include <csignal>
#include <mutex>
#include <system_error>

#include <twcore/error.hpp>

#include "experiment/replicator.hpp"
#include "lp/errors.hpp"
#include "platform/bytes.hpp"
#include "platform/file_descriptor.hpp"

namespace twcore {
namespace {

enum Ending : std::uint8_t { kResults, kModelError, kConfigError, kOtherError };

std::string AnswerOf(const std::function<Results()>& run) {
  std::string answer;
  ByteWriter out(answer);
  try {
    const Results results = run();
    out.Put<std::uint8_t>(kResults);
    PackResults(results, answer);
  } catch (const ModelError& error) {
    const std::string text = error.what();
    out.Put<std::uint8_t>(kModelError);
    out.PutText(text.substr(text.find(": ") + 2));
    out.Put(error.Lp());
    out.Put(error.When());
    out.PutText(error.Backtrace());
  } catch (const std::exception& error) {
    out.Put<std::uint8_t>(dynamic_cast<const ConfigError*>(&error) ? kConfigError : kOtherError);
    out.PutText(error.what());
  }
  return answer;
}

Results ResultsIn(const std::string& answer) {
  ByteReader in(answer);
  const auto ending = in.Get<std::uint8_t>();
  if (std::string_view rest = in.Rest(); ending == kResults) return UnpackResults(rest);
  const std::string cause = in.GetText();
  if (ending == kConfigError) throw ConfigError(cause);
  if (ending == kOtherError) throw Error(cause);
  const auto lp = in.Get<LpId>();
  const auto time = in.Get<Time>();
  throw ModelError(lp, time, cause, in.GetText());
}

// The parent decides what a request to stop means.
[[noreturn]] void BeTheCopy(const std::function<Results()>& run, pid_t parent, int pipe) noexcept {
  if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent) _exit(1);
  std::signal(SIGINT, SIG_IGN);
  std::signal(SIGTERM, SIG_IGN);
  dup2(open("/dev/null", O_WRONLY | O_CLOEXEC), STDOUT_FILENO);
  const std::string answer = AnswerOf(run);
  std::FILE* const out = fdopen(pipe, "w");
  const bool is_sent = out != nullptr && std::fwrite(answer.data(), answer.size(), 1, out) == 1;
  std::fflush(nullptr);
  _exit(is_sent ? 0 : 1);
}

// False if it was stopped first.
bool ReadToEnd(int pipe, std::string& answer, const std::function<bool()>& is_stopped) {
  constexpr int kMilliseconds = 50;
  std::array<char, 4096> piece;
  while (!is_stopped()) {
    if (pollfd wanted{pipe, POLLIN, 0}; poll(&wanted, 1, kMilliseconds) <= 0) continue;
    const ssize_t bytes = read(pipe, piece.data(), piece.size());
    if (bytes == 0) return true;
    if (bytes > 0) answer.append(piece.data(), static_cast<std::size_t>(bytes));
  }
  return false;
}

}  // namespace

std::optional<Results> RunForked(const std::function<Results()>& run,
                                 const std::function<bool()>& is_stopped) {
  if (is_stopped()) return std::nullopt;
  // No other copy may inherit the end that this one writes, or the parent would wait for both.
  static std::mutex forking;
  std::unique_lock lock(forking);
  std::array ends{-1, -1};
  std::fflush(nullptr);  // or the copy would write what is buffered too
  const pid_t parent = getpid();
  const pid_t child = pipe2(ends.data(), O_CLOEXEC) == 0 ? fork() : -1;
  if (child == 0) BeTheCopy(run, parent, ends[1]);
  const int error = errno;
  close(ends[1]);
  lock.unlock();
  const FileDescriptor pipe(ends[0]);
  if (child < 0) throw Error("cannot start a run: " + std::generic_category().message(error));

  std::string answer;
  const bool is_whole = ReadToEnd(pipe.Get(), answer, is_stopped);
  if (!is_whole) kill(child, SIGKILL);
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  if (!is_whole) return std::nullopt;
  if (WIFSIGNALED(status)) {
    throw Error(fmt::format("a run was ended by signal {}{}", WTERMSIG(status),
                            WTERMSIG(status) == SIGKILL ? ", perhaps for lack of memory" : ""));
  }
  if (answer.empty()) {
    throw Error(fmt::format("a run exited with status {} and no results", WEXITSTATUS(status)));
  }
  return ResultsIn(answer);
}

}  // namespace twcore
