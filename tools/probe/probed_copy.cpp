#include "probed_copy.hpp"

#include <algorithm>
#include <optional>
#include <span>
#include <utility>

#include "branches.hpp"
#include "function_list.hpp"
#include "stores.hpp"
#include "symbols.hpp"

namespace probe {
namespace {

// These put no bytes where they stand, and hold for the whole file.
constexpr std::string_view kDeclarations =
    ".globl .global .weak .weakref .hidden .protected .internal .local .comm .lcomm .largecomm "
    ".type .size .set .equ .equiv .symver .file .ident .addrsig .addrsig_sym .cg_profile "
    ".cfi_sections";
constexpr std::string_view kAlignments = ".p2align .align .balign";
constexpr std::string_view kValues =
    ".byte .long .quad .uleb128 .value .short .sleb128 .zero .2byte .4byte .8byte";
constexpr std::string_view kStrings = ".string .ascii .asciz .base64";

bool StartsTlsCall(const Statement& instruction) {
  return std::ranges::any_of(instruction.operands, [](const std::string& operand) {
    const std::size_t at = std::min(operand.rfind('@'), operand.size());
    return IsAmong(std::string_view(operand).substr(at), "@tlsgd* @TLSGD* @tlsld* @TLSLD*");
  });
}

// True if it names `.` or a numbered label such as `1b`, which mean another place in the copy.
bool DependsOnItsPlace(const Statement& instruction) {
  bool depends = false;
  ForEachSymbol(instruction, [&](const std::string& symbol) {
    const std::size_t digits = std::min(symbol.find_first_not_of("0123456789"), symbol.size());
    depends |= symbol == "." || (digits != 0 && IsAmong(symbol.substr(digits), "b f"));
  });
  return depends;
}

// Writes one file's assembly, then its probed copy, then the tables that link the two.
class ProbedCopyWriter {
 public:
  explicit ProbedCopyWriter(const Assembly& assembly) : assembly_(assembly), symbols_(assembly) {}

  std::string Write() {
    for (rest_ = assembly_.statements; !rest_.empty();) {
      const Statement& statement = rest_.front();
      rest_ = rest_.subspan(1);
      const Section& section = assembly_.sections[statement.section];
      if (statement.kind != Statement::kSectionChange && symbols_.IsCopied(section)) {
        if (std::exchange(section_, &section) != &section) probed_ += section.directive + '\n';
        probed_ += section.kind == Section::kCode ? CopyCode(statement) : CopyTable(statement);
      }
      (plain_ += statement.text) += '\n';
    }
    return plain_ + "\t.att_syntax\n" + probed_ + tables_ + functions_.Write();
  }

 private:
  std::string NewLabel() { return ".Ltwcore" + std::to_string(new_labels_++); }

  // A new label in the plain code, in front of the statement that is being copied.
  std::string MarkPlainCode() {
    std::string place = NewLabel();
    plain_ += place + ":\n";
    return place;
  }

  std::string Renamed(const Statement& statement) const {
    return MapSymbols(statement.text,
                      [this](const std::string& symbol) { return symbols_.InCopy(symbol); }) +
           '\n';
  }

  // Exception tables and debug information describe code by its labels, so with the labels renamed
  // they describe the copy.
  std::string CopyTable(const Statement& statement) const {
    const std::string& name = statement.name;
    if (statement.kind == Statement::kLabel && symbols_.IsCopied(name)) return Renamed(statement);
    if (statement.kind == Statement::kInlineAssembly) return {};
    if (statement.kind == Statement::kDirective) {
      if (IsAmong(name, kValues) || IsAmong(name, kAlignments)) return Renamed(statement);
      if (IsAmong(name, kStrings)) return statement.text + '\n';
      if (IsAmong(name, kDeclarations)) return {};
    }
    throw NotUnderstood("an exception or debug table has " + name + " in it");
  }

  std::string CopyCode(const Statement& statement) {
    std::optional<std::string> copy;
    if (statement.kind == Statement::kLabel) copy = CopyLabel(statement.name);
    if (statement.kind == Statement::kDirective) copy = CopyDirective(statement);
    if (statement.kind == Statement::kInstruction) copy = CopyInstruction(statement);
    // The plain code can take over anywhere, because both have the same stack frame.
    return copy ? *copy : kUnseenProbe + ("\tjmp\t" + MarkPlainCode()) + '\n';
  }

  std::string CopyLabel(const std::string& label) {
    if (!symbols_.IsCopied(label)) return {};
    const std::string copy = symbols_.InCopy(label);
    if (symbols_.IsFunction(label)) {
      AddToTable("twcore_probed", copy);
    } else if (symbols_.IsAddressTaken(label) && !IsAtEndOfFunction()) {
      const std::string landing = NewLabel();
      AddToTable("twcore_landings", landing);
      return "\tjmp\t" + copy + '\n' + landing + ":\n" + kLandingCode + copy + ":\n";
    }
    return copy + ":\n";
  }

  std::optional<std::string> CopyDirective(const Statement& directive) {
    const std::string& name = directive.name;
    if (name == ".loc") return CopyLocation(directive.text);
    const bool describes_copy = IsAmong(name, ".type .size") && !directive.operands.empty() &&
                                symbols_.IsCopied(directive.operands[0]);
    if (describes_copy && name == ".size" && assembly_.has_split_dwarf && assembly_.has_loc &&
        symbols_.IsFunction(directive.operands[0])) {
      const std::string end = NewLabel();
      functions_.Add(directive.operands[0], symbols_.InCopy(directive.operands[0]), end);
      return end + ":\n" + Renamed(directive);
    }
    if (describes_copy || name == ".cfi_lsda") return Renamed(directive);
    if (IsAmong(name, kDeclarations)) return std::string();
    if (name.starts_with(".cfi_") || IsAmong(name, kAlignments) || in_tls_call_) {
      return directive.text + '\n';
    }
    return std::nullopt;
  }

  std::string CopyLocation(std::string text) {
    // A view defines a symbol, which the plain code has done already.
    if (const auto view = text.find(" view "); view != std::string::npos) {
      text.erase(view, text.find(' ', view + 6) - view);
    }
    // This flag lasts from one .loc to the next, and the compiler counts on its first value.
    if (!std::exchange(has_location_, true) && text.find("is_stmt") == std::string::npos) {
      text += " is_stmt 1";
    }
    return text + '\n';
  }

  std::optional<std::string> CopyInstruction(const Statement& instruction) {
    // The linker rewrites the whole sequence that calls __tls_get_addr, and knows it by its bytes.
    if (in_tls_call_ || StartsTlsCall(instruction)) {
      in_tls_call_ = !IsBranch(instruction);
      return instruction.text + '\n';
    }
    if (DependsOnItsPlace(instruction)) return std::nullopt;
    if (IsBranch(instruction)) {
      if (instruction.name.starts_with("call") && IsAtComputedLabel()) return std::nullopt;
      return ProbedBranch(instruction, symbols_, NewLabel());
    }
    const std::optional<std::string> probe = ProbeBefore(instruction);
    if (!probe) return std::nullopt;
    return *probe + instruction.text + '\n';
  }

  // Whether `test` holds for a label or directive that comes before the next instruction.
  template <class Test>
  bool ComesNext(Test test) const {
    for (const Statement& next : rest_) {
      if (next.kind == Statement::kInstruction || next.kind == Statement::kInlineAssembly) break;
      if (test(next)) return true;
    }
    return false;
  }

  // Nothing jumps to a label there, and the next function may have the same address.
  bool IsAtEndOfFunction() const {
    return ComesNext([this](const Statement& next) {
      return next.name == ".cfi_endproc" ||
             (next.kind == Statement::kLabel && symbols_.IsFunction(next.name));
    });
  }

  // After a call, such a label may be compared with the return address, as speculative load
  // hardening does. Only the plain code's would match.
  bool IsAtComputedLabel() const {
    return !IsAtEndOfFunction() && ComesNext([this](const Statement& next) {
      return next.kind == Statement::kLabel && symbols_.IsAddressComputed(next.name) &&
             assembly_.sections[next.section].kind == Section::kCode;
    });
  }

  // Adds an entry that leads from this place in the plain code to `copy`. A new label marks the
  // place, because a weak symbol may end up meaning another file's function. The section flag R
  // keeps the entry from --gc-sections, which does not see the shared library's use of the table.
  void AddToTable(const std::string& table, const std::string& copy) {
    const std::string& group = section_->group;
    tables_ += "\t.section\t" + table +
               (group.empty() ? ",\"aR\",@progbits" : ",\"aGR\",@progbits," + group + ",comdat") +
               "\n\t.p2align\t2\n\t.long\t" + MarkPlainCode() + "-.\n\t.long\t" + copy + "-.\n";
  }

  const Assembly& assembly_;
  const Symbols symbols_;
  std::span<const Statement> rest_;   // after the one that is being copied
  const Section* section_ = nullptr;  // where the copy stands
  bool in_tls_call_ = false;
  bool has_location_ = false;
  std::size_t new_labels_ = 0;
  std::string plain_;
  std::string probed_;
  std::string tables_;
  FunctionList functions_;
};

}  // namespace

std::string AddProbedCopies(const Assembly& assembly) { return ProbedCopyWriter(assembly).Write(); }

}  // namespace probe
