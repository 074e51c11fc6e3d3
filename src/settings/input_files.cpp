#include "settings/input_files.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <map>
#include <utility>

#include <twcore/core/heap_scope.hpp>

#include "platform/files/crc32c.hpp"

namespace twcore {
namespace {

// Lists the files that its thread reads while it lives. It is thread-local since the model, not the
// Program, calls the readers.
struct InputFileList {
  explicit InputFileList(bool prints) : speaks(prints), outer(std::exchange(current, this)) {}
  ~InputFileList() { current = outer; }
  InputFileList(InputFileList&&) = delete;

  static inline thread_local InputFileList* current = nullptr;

  bool speaks;
  InputFileList* outer;
  std::map<std::string, std::string> contents;  // by path
};

}  // namespace

std::string DescribeFilesReadBy(const std::function<void()>& step, bool speaks) {
  InputFileList list(speaks);
  step();
  std::string lines;
  for (const auto& [path, contents] : list.contents) {
    lines += fmt::format("input file {} = {}\n", path, contents);
  }
  return lines;
}

void NoteInputFile(const std::string& path, std::string_view text) {
  if (InputFileList::current == nullptr) return;
  const HeapScope heap;  // the step may run a simulation whose LPs read files
  std::string name = path;
  std::ranges::replace_if(
      name, [](char letter) { return letter == '\n' || letter == '='; }, '?');
  InputFileList::current->contents[name] =
      fmt::format("{} bytes with checksum {:08x}", text.size(), Crc32c(text));
}

void WarnAboutInputFile(const std::string& warning) {
  if (InputFileList::current != nullptr && !InputFileList::current->speaks) return;
  std::fprintf(stderr, "warning: %s\n", warning.c_str());
}

}  // namespace twcore
