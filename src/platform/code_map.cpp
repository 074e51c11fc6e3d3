#include "platform/code_map.hpp"

#include <link.h>
#include <sys/auxv.h>

#include <span>
#include <string_view>

#include "platform/virtual_memory.hpp"

namespace twcore {

CodeMap::CodeMap(const void* model_code) {
  struct Search {
    std::uintptr_t model;
    decltype(ranges_)& found;
  } search{AddressOf(model_code), ranges_};
  // In a static program the model cannot be told from libc.
  if (getauxval(AT_BASE) == 0) search.model = 0;

  dl_iterate_phdr(
      [](dl_phdr_info* module, std::size_t, void* data) {
        auto& [model, found] = *static_cast<Search*>(data);
        const std::string_view name = module->dlpi_name;
        const bool harmless =
            name.find("/libm.so") != std::string_view::npos || name.starts_with("linux-vdso");
        for (const auto& header : std::span(module->dlpi_phdr, module->dlpi_phnum)) {
          const std::uintptr_t start = module->dlpi_addr + header.p_vaddr;
          if (header.p_type == PT_LOAD && (harmless || model - start < header.p_memsz)) {
            found.emplace_back(start, header.p_memsz);
          }
        }
        return 0;
      },
      &search);
}

}  // namespace twcore
