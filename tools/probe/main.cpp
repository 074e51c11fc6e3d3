// twcore-probe COMPILER ARGUMENT...: a compiler launcher that adds a probed copy of each function
// to an object file.
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <sstream>
#include <system_error>

#include "assembly.hpp"
#include "command.hpp"
#include "probed_copy.hpp"

namespace {

using probe::Command;

int Run(Command command) {
  std::vector<char*> arguments;
  for (std::string& word : command) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  std::signal(SIGCHLD, SIG_DFL);  // if it is ignored, the status is lost
  pid_t child = 0;
  if (const int error =
          posix_spawnp(&child, arguments[0], nullptr, nullptr, arguments.data(), environ)) {
    throw std::system_error(error, std::generic_category(), "cannot run " + command[0]);
  }
  int status = 0;
  if (waitpid(child, &status, 0) != child) {
    throw std::system_error(errno, std::generic_category(), "cannot wait for " + command[0]);
  }
  if (WIFEXITED(status)) return WEXITSTATUS(status);
  throw std::runtime_error(command[0] + " was killed by signal " +
                           std::to_string(WTERMSIG(status)));
}

// Removes a file on the way out, unless it is kept.
class TemporaryFile {
 public:
  explicit TemporaryFile(std::string path) : path_(std::move(path)) {}
  TemporaryFile(const TemporaryFile&) = delete;
  TemporaryFile& operator=(const TemporaryFile&) = delete;
  ~TemporaryFile() {
    if (!path_.empty()) std::remove(path_.c_str());
  }

  void Keep() { path_.clear(); }

 private:
  std::string path_;
};

// Reads a file and removes it.
std::string TakeFile(const std::string& path) {
  const TemporaryFile taken(path);
  std::ostringstream text;
  if (!(text << std::ifstream(path).rdbuf())) {
    throw std::runtime_error("the compiler wrote no assembly to " + path);
  }
  return std::move(text).str();
}

int Compile(const probe::Compilation& compilation) {
  if (const int status = Run(compilation.compile)) return status;
  std::string text = TakeFile(compilation.object);
  Command assemble = compilation.assemble;
  if (text.find("\n\t.loc") != std::string::npos) {
    assemble.insert(assemble.end(), compilation.dwarf_options.begin(),
                    compilation.dwarf_options.end());
  }
  try {
    text = probe::AddProbedCopies(probe::Parse(text));
  } catch (const probe::NotUnderstood& reason) {
    // That is safe: the runtime assumes that a call of code with no copy may write anywhere.
    std::cerr << "twcore-probe: warning: " << compilation.source << " gets no probes, because "
              << reason.what() << '\n';
  }

  const std::string path = std::filesystem::path(compilation.object)
                               .replace_extension(compilation.keeps_assembly ? ".s" : ".probed.s");
  TemporaryFile file(path);
  if (compilation.keeps_assembly) file.Keep();
  if (!(std::ofstream(path) << text).flush()) throw std::runtime_error("cannot write " + path);
  assemble.push_back(path);
  return Run(assemble);
}

int Launch(const Command& command) {
  const std::vector<probe::Compilation> compilations = probe::SplitCommand(command);
  if (compilations.empty()) return Run(command);
  int status = 0;
  for (const probe::Compilation& next : compilations) status = std::max(status, Compile(next));
  return status;
}

}  // namespace

int main(int argc, char** argv) {
  try {
    if (argc < 2) throw std::invalid_argument("usage: twcore-probe COMPILER ARGUMENT...");
    return Launch({argv + 1, argv + argc});
  } catch (const std::exception& error) {
    std::cerr << "twcore-probe: " << error.what() << '\n';
    return 1;
  }
}
