// The program and the shared libraries that are loaded, and the functions that they import.
#pragma once

#include <link.h>

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace twcore {

struct AddressRange {
  bool Holds(std::uintptr_t address) const { return address >= begin && address < end; }

  std::uintptr_t begin = 0;
  std::uintptr_t end = 0;
};

// mprotect, for whole pages. False if that fails.
bool Protect(AddressRange range, int protection);

struct Module {
  enum Kind {
    kLoader,      // ld.so
    kCLibrary,    // glibc's other parts, and libgcc
    kCxxLibrary,  // libstdc++
    kOther,
  };

  std::string FileName() const { return path.substr(path.rfind('/') + 1); }

  std::string path;  // empty for the program
  Kind kind = kOther;
  std::uintptr_t bias = 0;  // of the addresses in its file
  AddressRange image;
  AddressRange relro;          // the pages that the loader has made read-only
  AddressRange thread_locals;  // the calling thread's, if it has any yet
  const ElfW(Dyn) * dynamic = nullptr;
};

std::vector<Module> LoadedModules();

// How many modules have ever been loaded.
std::uint64_t ModuleLoads();

// Null if none holds the address.
const Module* ModuleAt(std::span<const Module> modules, std::uintptr_t address);

// A slot of a global offset table, through which a module calls a function by name.
struct Import {
  const Module* module;
  std::string_view name;
  void** slot;
};

// In the order of the modules. It finds none on processors other than x86-64 and aarch64.
std::vector<Import> ImportsOf(std::span<const Module> modules,
                              const std::function<bool(std::string_view name)>& wanted);

// The slots that the loader fills on a function's first call.
AddressRange LazySlotsOf(const Module& module);

// Points each slot at target(import), unless that is null. It allocates nothing.
void Rebind(std::span<const Import> imports, const std::function<void*(const Import&)>& target);

}  // namespace twcore
