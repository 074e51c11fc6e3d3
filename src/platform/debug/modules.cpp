#include "platform/debug/modules.hpp"

#include <sys/auxv.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <bit>

#include "platform/memory/virtual_memory.hpp"

namespace twcore {
namespace {

Module::Kind KindOf(const Module& module) {
  if (!module.path.empty() && module.bias == getauxval(AT_BASE)) return Module::kLoader;
  const std::string name = module.FileName();
  if (name.starts_with("libstdc++")) return Module::kCxxLibrary;
  for (const char* part : {"libc.so", "libm.so", "libmvec.so", "libpthread.so", "libdl.so",
                           "librt.so", "libgcc_s", "linux-vdso"}) {
    if (name.starts_with(part)) return Module::kCLibrary;
  }
  return Module::kOther;
}

Module DescribeModule(const dl_phdr_info& info) {
  const auto page = static_cast<std::uintptr_t>(getpagesize());
  Module module;
  module.path = info.dlpi_name;
  module.bias = info.dlpi_addr;
  module.kind = KindOf(module);
  module.image.begin = ~std::uintptr_t{0};
  for (const auto& header : std::span(info.dlpi_phdr, info.dlpi_phnum)) {
    const std::uintptr_t begin = module.bias + header.p_vaddr;
    const std::uintptr_t end = begin + header.p_memsz;
    if (header.p_type == PT_LOAD) {
      module.image = {std::min(module.image.begin, begin), std::max(module.image.end, end)};
    } else if (header.p_type == PT_GNU_RELRO) {
      module.relro = {begin / page * page, end / page * page};
    } else if (header.p_type == PT_DYNAMIC) {
      module.dynamic = std::bit_cast<const ElfW(Dyn)*>(begin);
    } else if (header.p_type == PT_TLS && info.dlpi_tls_data != nullptr) {
      const std::uintptr_t block = AddressOf(info.dlpi_tls_data);
      module.thread_locals = {block, block + header.p_memsz};
    }
  }
  return module;
}

std::uintptr_t DynamicValue(const Module& module, ElfW(Sxword) tag) {
  for (const auto* entry = module.dynamic; entry != nullptr && entry->d_tag != DT_NULL; ++entry) {
    if (entry->d_tag == tag) return entry->d_un.d_val;
  }
  return 0;
}

// The loader has added the bias already, unless the dynamic section is read-only.
template <class T>
const T* DynamicTable(const Module& module, ElfW(Sxword) tag) {
  const std::uintptr_t value = DynamicValue(module, tag);
  return std::bit_cast<const T*>(module.image.Holds(value) ? value : value + module.bias);
}

std::span<const ElfW(Rela)> Relocations(const Module& module, ElfW(Sxword) table,
                                        ElfW(Sxword) size) {
  return {DynamicTable<ElfW(Rela)>(module, table), DynamicValue(module, size) / sizeof(ElfW(Rela))};
}

bool IsImport([[maybe_unused]] const ElfW(Rela) & relocation) {
#if defined(__x86_64__)
  const auto type = ELF64_R_TYPE(relocation.r_info);
  return type == R_X86_64_JUMP_SLOT || type == R_X86_64_GLOB_DAT;
#elif defined(__aarch64__)
  const auto type = ELF64_R_TYPE(relocation.r_info);
  return type == R_AARCH64_JUMP_SLOT || type == R_AARCH64_GLOB_DAT;
#else
  return false;
#endif
}

}  // namespace

bool Protect(AddressRange range, int protection) {
  return mprotect(std::bit_cast<void*>(range.begin), range.end - range.begin, protection) == 0;
}

std::vector<Module> LoadedModules() {
  std::vector<Module> modules;
  dl_iterate_phdr(
      [](dl_phdr_info* info, std::size_t, void* found) {
        static_cast<std::vector<Module>*>(found)->push_back(DescribeModule(*info));
        return 0;
      },
      &modules);
  return modules;
}

std::uint64_t ModuleLoads() {
  std::uint64_t loads = 0;
  dl_iterate_phdr(
      [](dl_phdr_info* info, std::size_t, void* count) {
        *static_cast<std::uint64_t*>(count) = info->dlpi_adds;
        return 1;
      },
      &loads);
  return loads;
}

const Module* ModuleAt(std::span<const Module> modules, std::uintptr_t address) {
  for (const Module& module : modules) {
    if (module.image.Holds(address)) return &module;
  }
  return nullptr;
}

std::vector<Import> ImportsOf(std::span<const Module> modules,
                              const std::function<bool(std::string_view)>& wanted) {
  std::vector<Import> imports;
  for (const Module& module : modules) {
    const auto* symbols = DynamicTable<ElfW(Sym)>(module, DT_SYMTAB);
    const auto* names = DynamicTable<char>(module, DT_STRTAB);
    // The relative relocations come first. They are most of them, and name nothing.
    const auto general =
        Relocations(module, DT_RELA, DT_RELASZ).subspan(DynamicValue(module, DT_RELACOUNT));
    for (const auto table : {general, Relocations(module, DT_JMPREL, DT_PLTRELSZ)}) {
      for (const ElfW(Rela) & relocation : table) {
        if (!IsImport(relocation)) continue;
        const std::string_view name = names + symbols[ELF64_R_SYM(relocation.r_info)].st_name;
        if (!wanted(name)) continue;
        imports.push_back(
            {&module, name, std::bit_cast<void**>(module.bias + relocation.r_offset)});
      }
    }
  }
  return imports;
}

AddressRange LazySlotsOf(const Module& module) {
  if (DynamicValue(module, DT_PLTGOT) == 0) return {};
  constexpr std::size_t kReservedSlots = 3;
  void* const* table = DynamicTable<void*>(module, DT_PLTGOT);
  const std::size_t slots = kReservedSlots + Relocations(module, DT_JMPREL, DT_PLTRELSZ).size();
  return {AddressOf(table), AddressOf(table + slots)};
}

void Rebind(std::span<const Import> imports, const std::function<void*(const Import&)>& target) {
  const Module* opened = nullptr;
  for (const Import& import : imports) {
    void* const function = target(import);
    if (function == nullptr || function == *import.slot) continue;
    if (import.module != opened && import.module->relro.Holds(AddressOf(import.slot))) {
      if (!Protect(import.module->relro, PROT_READ | PROT_WRITE)) continue;
      if (opened != nullptr) Protect(opened->relro, PROT_READ);
      opened = import.module;
    }
    std::atomic_ref(*import.slot).store(function);
  }
  if (opened != nullptr) Protect(opened->relro, PROT_READ);
}

}  // namespace twcore
