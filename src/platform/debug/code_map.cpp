#include "platform/debug/code_map.hpp"

#include <sys/auxv.h>

#include "platform/memory/virtual_memory.hpp"

namespace twcore {
namespace {

void InThisModule() {}

}  // namespace

CodeMap::CodeMap(const void* model_code) {
  const auto own_code = reinterpret_cast<std::uintptr_t>(&InThisModule);
  const bool is_static = getauxval(AT_BASE) == 0;  // the model then cannot be told from libc
  for (const Module& module : LoadedModules()) {
    const AddressRange image = module.image;
    const std::string name = module.FileName();
    if (name.starts_with("libm.so") || name.starts_with("linux-vdso") ||
        (!is_static && (image.Holds(AddressOf(model_code)) || image.Holds(own_code)))) {
      ranges_.push_back(image);
    }
  }
}

}  // namespace twcore
