#include "platform/debug/code_map.hpp"

#include <link.h>
#include <sys/auxv.h>

#include <span>
#include <string_view>

#include "platform/memory/virtual_memory.hpp"

namespace twcore {
namespace {

void InThisModule() {}

}  // namespace

CodeMap::CodeMap(const void* model_code) {
  struct Search {
    std::uintptr_t model;
    std::uintptr_t own;
    decltype(ranges_)& found;
  } search{AddressOf(model_code), reinterpret_cast<std::uintptr_t>(&InThisModule), ranges_};
  // In a static program the model cannot be told from libc.
  if (getauxval(AT_BASE) == 0) search.model = search.own = 0;

  dl_iterate_phdr(
      [](dl_phdr_info* module, std::size_t, void* data) {
        auto& [model, own, found] = *static_cast<Search*>(data);
        const std::string_view name = module->dlpi_name;
        const bool harmless =
            name.find("/libm.so") != std::string_view::npos || name.starts_with("linux-vdso");
        for (const auto& header : std::span(module->dlpi_phdr, module->dlpi_phnum)) {
          const std::uintptr_t start = module->dlpi_addr + header.p_vaddr;
          const bool holds_either = model - start < header.p_memsz || own - start < header.p_memsz;
          if (header.p_type == PT_LOAD && (harmless || holds_either)) {
            found.emplace_back(start, header.p_memsz);
          }
        }
        return 0;
      },
      &search);
}

}  // namespace twcore
