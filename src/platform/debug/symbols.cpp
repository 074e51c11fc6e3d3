#include "platform/debug/symbols.hpp"

#include <cxxabi.h>

#include <cstdlib>
#include <fstream>
#include <memory>

namespace twcore {
namespace {

// Empty if the file does not have them all.
template <class T>
std::vector<T> ReadArray(std::ifstream& file, std::uint64_t offset, std::uint64_t count) {
  const std::streamoff size = file.seekg(0, std::ios::end).tellg();
  if (size < 0 || count > static_cast<std::uint64_t>(size) / sizeof(T)) return {};
  std::vector<T> values(count);
  file.seekg(static_cast<std::streamoff>(offset))
      .read(reinterpret_cast<char*>(values.data()),
            static_cast<std::streamsize>(count * sizeof(T)));
  return file ? values : std::vector<T>();
}

}  // namespace

std::string Demangled(std::string_view symbol) {
  std::string bare(symbol.substr(0, symbol.find('@')));
  // The demangler would take a C name such as `n` for the code of a type.
  if (!bare.starts_with("_Z")) return bare;
  const std::unique_ptr<char, void (*)(void*)> plain(
      abi::__cxa_demangle(bare.c_str(), nullptr, nullptr, nullptr), std::free);
  return plain ? plain.get() : bare;
}

void ForEachSymbol(const Module& module,
                   const std::function<void(std::string_view, AddressRange)>& visit) {
  std::ifstream file(module.path.empty() ? "/proc/self/exe" : module.path, std::ios::binary);
  const auto header = ReadArray<ElfW(Ehdr)>(file, 0, 1);
  if (header.empty()) return;
  const auto sections = ReadArray<ElfW(Shdr)>(file, header[0].e_shoff, header[0].e_shnum);
  for (const ElfW(Shdr) & table : sections) {
    const bool has_symbols = table.sh_type == SHT_SYMTAB || table.sh_type == SHT_DYNSYM;
    if (!has_symbols || table.sh_link >= sections.size()) continue;
    const ElfW(Shdr)& strings = sections[table.sh_link];
    std::vector<char> names = ReadArray<char>(file, strings.sh_offset, strings.sh_size);
    names.push_back('\0');
    for (const ElfW(Sym) & symbol :
         ReadArray<ElfW(Sym)>(file, table.sh_offset, table.sh_size / sizeof(ElfW(Sym)))) {
      if (symbol.st_shndx == SHN_UNDEF || symbol.st_name >= names.size()) continue;
      const bool is_thread_local = ELF64_ST_TYPE(symbol.st_info) == STT_TLS;
      const std::uintptr_t begin =
          symbol.st_value + (is_thread_local ? module.thread_locals.begin : module.bias);
      visit(&names[symbol.st_name], {begin, begin + symbol.st_size});
    }
  }
}

std::string SymbolAt(const Module& module, std::uintptr_t address) {
  std::string found;
  ForEachSymbol(module, [&](std::string_view name, AddressRange range) {
    if (found.empty() && range.Holds(address)) found = name;
  });
  return found;
}

}  // namespace twcore
