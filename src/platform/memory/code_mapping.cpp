// Memory for generated code: two views of the same pages, so that none is both written and run.
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <new>

#include "platform/files/file_descriptor.hpp"
#include "platform/memory/virtual_memory.hpp"

namespace twcore {
namespace {

bool MapFileTwice(std::byte* start, std::size_t bytes) {
  const FileDescriptor file(memfd_create("twcore-undo", MFD_CLOEXEC));
  const auto view = [&](std::byte* at, int protection) {
    return mmap(at, bytes, protection, MAP_SHARED | MAP_FIXED, file.Get(), 0) != MAP_FAILED;
  };
  return file.IsOpen() && ftruncate(file.Get(), static_cast<off_t>(bytes)) == 0 &&
         view(start, PROT_READ | PROT_WRITE) && view(start + bytes, PROT_READ | PROT_EXEC);
}

// With an old size of 0, mremap makes a second view. Valgrind and some sandboxes refuse that.
bool MapAnonymousTwice(std::byte* start, std::size_t bytes) {
  constexpr int kFlags = MAP_SHARED | MAP_ANONYMOUS | MAP_FIXED;
  return mmap(start, bytes, PROT_READ | PROT_WRITE, kFlags, -1, 0) != MAP_FAILED &&
         mremap(start, 0, bytes, MREMAP_MAYMOVE | MREMAP_FIXED, start + bytes) != MAP_FAILED &&
         mprotect(start + bytes, bytes, PROT_READ | PROT_EXEC) == 0;
}

}  // namespace

Mapping Mapping::ForCode(std::size_t bytes) {
  Mapping mapping(2 * bytes);
  // `ulimit -f` applies to a file in memory too, and kills a process that passes it.
  rlimit file_size{};
  getrlimit(RLIMIT_FSIZE, &file_size);
  const auto map = bytes <= file_size.rlim_cur ? MapFileTwice : MapAnonymousTwice;
  if (!map(mapping.Data(), bytes)) throw std::bad_alloc();
  return mapping;
}

}  // namespace twcore
