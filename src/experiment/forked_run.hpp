#pragma once

#include <csignal>
#include <functional>
#include <mutex>
#include <optional>

#include <twcore/statistics/replications.hpp>

#include "experiment/open_inputs.hpp"

namespace twcore {

// Makes runs in copies of this process, whose stdout goes nowhere. So each starts from the program
// as it is now, whatever other runs have done to its variables. Several threads may use it at once.
class RunForker {
 public:
  explicit RunForker(bool has_several_runs);
  ~RunForker();
  RunForker(RunForker&&) = delete;

  // Calls `run` in a copy, and waits for it. It throws the ConfigError, ModelError or Error that
  // ends the copy. Once `is_stopped` returns true, it ends the copy and returns nothing.
  std::optional<Results> Run(const std::function<Results()>& run,
                             const std::function<bool()>& is_stopped);

 private:
  [[noreturn]] void BeTheCopy(const std::function<Results()>& run, int pipe) const noexcept;

  pid_t parent_ = getpid();
  FileDescriptor nowhere_;
  std::optional<OpenInputs> inputs_;
  struct sigaction on_child_ {};  // as the program had it; ignoring SIGCHLD loses a copy's status
  std::mutex forking_;
};

}  // namespace twcore
