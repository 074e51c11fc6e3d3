#include "command.hpp"

#include <cctype>
#include <filesystem>
#include <fstream>
#include <optional>
#include <stdexcept>
#include <utility>

#include "assembly.hpp"

namespace probe {
namespace {

// Options whose value is the next word.
constexpr std::string_view kTakeValue =
    "-o --output -x --language -A -B -D -F -I -L -T -U -e -l -u -z -MF -MJ -MQ -MT -Xassembler "
    "-Xclang -Xlinker -Xpreprocessor -Xanalyzer -aux-info -dumpbase -dumpbase-ext -dumpdir "
    "-idirafter -imacros -imultilib -include -include-pch -iprefix -iquote -isysroot -isystem "
    "-isystem-after -cxx-isystem -ivfsoverlay -iwithprefix -iwithprefixbefore -mllvm -target "
    "-resource-dir -serialize-diagnostics --serialize-diagnostics -specs -wrapper --config "
    "--include --param --sysroot";

// With these a command makes no object, or none that can have probes.
constexpr std::string_view kOtherWork =
    "-E -S -M -MM -### --preprocess --assemble --precompile --analyze --version --help* "
    "-fsyntax-only -fmodule-only -fmodule-header* -emit-llvm -emit-ast -m16 -m32 -mx32 -masm=intel";

constexpr std::string_view kForAssembler =
    "-w -Wa,* -Xassembler -B* -target --target=* --sysroot* --gcc-toolchain=* -fintegrated-as "
    "-fno-integrated-as -integrated-as -no-integrated-as -gsplit-dwarf* -gno-split-dwarf -gz* "
    "-fdebug-prefix-map=* -ffile-prefix-map=* -fdebug-compilation-dir=* -ffile-compilation-dir=* "
    "-malign-branch* -mbranches-within-32B-boundaries -mpad-max-prefix-size=* -msse2avx -m64";

// The words of a response file, which blanks divide unless they are quoted or escaped.
Command ReadWords(std::istream& in) {
  Command words;
  bool in_word = false;
  char quote = 0;
  for (char letter = 0; in.get(letter);) {
    if (quote == 0 && std::isspace(static_cast<unsigned char>(letter)) != 0) {
      in_word = false;
      continue;
    }
    if (!std::exchange(in_word, true)) words.emplace_back();
    if (letter == '\\') {
      if (in.get(letter)) words.back() += letter;
    } else if (quote == 0 ? letter == '"' || letter == '\'' : letter == quote) {
      quote = quote == 0 ? letter : '\0';
    } else {
      words.back() += letter;
    }
  }
  return words;
}

void ExpandResponseFiles(const Command& words, int depth, Command& expanded) {
  constexpr int kDeepest = 64;
  for (const std::string& word : words) {
    std::ifstream file;
    if (word.starts_with('@')) file.open(word.substr(1));
    if (!file.is_open()) {
      expanded.push_back(word);
    } else if (depth == kDeepest) {
      throw std::runtime_error("the response file " + word.substr(1) + " includes itself");
    } else {
      ExpandResponseFiles(ReadWords(file), depth + 1, expanded);
    }
  }
}

// The value of an option that is spelt -oVALUE, -o VALUE, --output=VALUE or --output VALUE.
std::optional<std::string> ValueOf(const Command& option, const std::string& short_name,
                                   const std::string& long_name) {
  const std::string& name = option[0];
  if (name == short_name || name == long_name) return option.back();
  if (name.starts_with(long_name + '=')) return name.substr(long_name.size() + 1);
  if (name.starts_with(short_name)) return name.substr(short_name.size());
  return std::nullopt;
}

void Append(Command& command, const Command& words) {
  command.insert(command.end(), words.begin(), words.end());
}

class CommandReader {
 public:
  explicit CommandReader(const Command& words) {
    // Other launchers, such as ccache, may come before the compiler.
    auto word = words.begin();
    do {
      common_.compile.push_back(*word++);
    } while (word != words.end() && !word->starts_with('-') && !IsSource(*word));
    common_.assemble = common_.compile;

    while (word != words.end()) {
      Command argument{*word++};
      if (IsAmong(argument[0], kTakeValue)) {
        is_other_work_ |= word == words.end();
        if (word != words.end()) argument.push_back(*word++);
      }
      Read(argument);
    }
  }

  std::vector<Compilation> Compilations() const {
    std::vector<Compilation> compilations;
    if (!compiles_ || is_other_work_) return compilations;
    // The compiler refuses one output for several sources, and /dev/null cannot hold assembly.
    std::error_code ignored;
    if (output_ &&
        (sources_.size() > 1 || *output_ == "-" || std::filesystem::is_other(*output_, ignored))) {
      return compilations;
    }
    for (const auto& [source, language] : sources_) {
      Compilation& next = compilations.emplace_back(common_);
      next.source = source;
      next.object = output_.value_or(std::filesystem::path(source).stem().string() + ".o");
      // Clang names a .dwo file after the output only if it sees -c. -S wins over it.
      if (splits_dwarf_) next.compile.emplace_back("-c");
      if (language != "none") Append(next.compile, {"-x", language});
      // LTO would leave code generation to the linker.
      Append(next.compile, {"-fno-lto", "-S", source, "-o", next.object});
      Append(next.assemble, {"-c", "-o", next.object, "-x", "assembler"});
    }
    return compilations;
  }

 private:
  bool IsSource(const std::string& word) const {
    if (language_ != "none") {
      return IsAmong(language_, "c c++ c++-module cpp-output c++-cpp-output");
    }
    return IsAmong(std::filesystem::path(word).extension().string(),
                   ".c .cc .cp .cpp .cxx .c++ .C .CPP .cppm .i .ii");
  }

  // `argument` is a file, or an option with its value.
  void Read(const Command& argument) {
    const std::string& word = argument[0];
    if (word == "-" || !word.starts_with('-')) {
      is_other_work_ |= !IsSource(word);
      sources_.emplace_back(word, language_);
    } else if (word == "-c" || word == "--compile") {
      compiles_ = true;
    } else if (const auto output = ValueOf(argument, "-o", "--output")) {
      output_ = output;
    } else if (const auto language = ValueOf(argument, "-x", "--language")) {
      language_ = *language;
    } else if (word != "-fno-verbose-asm") {  // it drops Clang's marks around inline assembly
      ReadOption(argument);
    }
  }

  void ReadOption(const Command& option) {
    const std::string& name = option[0];
    Append(common_.compile, option);
    if (IsAmong(name, kForAssembler)) Append(common_.assemble, option);
    if (IsAmong(name, "-gdwarf-2 -gdwarf-3 -gdwarf-4 -gdwarf-5 -gdwarf64")) {
      Append(common_.dwarf_options, option);
    }
    if (IsAmong(name, "-gsplit-dwarf* -gno-split-dwarf")) {
      splits_dwarf_ = IsAmong(name, "-gsplit-dwarf -gsplit-dwarf=split");
    }
    common_.keeps_assembly |= IsAmong(name, "-save-temps* --save-temps*");
    is_other_work_ |= IsAmong(name, kOtherWork) || IsAmong(option.back(), "-emit-pch");
    if (const auto target = ValueOf(option, "-target", "--target")) {
      is_other_work_ |= !IsAmong(*target, "x86_64* amd64*") || target->ends_with("x32");
    }
  }

  Compilation common_;                                        // what all the sources share
  std::vector<std::pair<std::string, std::string>> sources_;  // each with its language
  std::optional<std::string> output_;
  std::string language_ = "none";
  bool compiles_ = false;
  bool splits_dwarf_ = false;
  bool is_other_work_ = false;
};

}  // namespace

std::vector<Compilation> SplitCommand(const Command& command) {
  Command words{command.front()};
  ExpandResponseFiles({command.begin() + 1, command.end()}, 0, words);
  return CommandReader(words).Compilations();
}

}  // namespace probe
