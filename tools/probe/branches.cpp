#include "branches.hpp"

#include "calls.hpp"

namespace probe {
namespace {

// Goes to the function whose address has just been pushed. Where a function is entered, the red
// zone is free to use.
std::string ThroughProbedCopy(const std::string& verb) {
  return "\tcall\t__twcore_translate@PLT\n\tleaq\t8(%rsp), %rsp\n\t" + verb + "\t*-8(%rsp)\n";
}

// One push from the GOT would do, but new assemblers let the linker simplify that instruction, and
// older linkers then turn it into a call.
std::string PushAddressOf(const std::string& symbol) {
  return "\tmovq\t%rax, -16(%rsp)\n\tmovq\t" + symbol +
         "@GOTPCREL(%rip), %rax\n\tpushq\t%rax\n\tmovq\t-8(%rsp), %rax\n";
}

// This may be a switch in the middle of a function, with the red zone in use.
std::string IndirectJump(std::string address) {
  if (address.find("(%rsp") != std::string::npos) {
    address.insert(0, address.starts_with('(') ? "128" : "128+");
  }
  return "\tleaq\t-128(%rsp), %rsp\n\tpushq\t" + address +
         "\n\tcall\t__twcore_find_landing@PLT\n\tnotrack jmp\t*(%rsp)\n";
}

std::string ToFunction(const std::string& verb, const std::string& symbol, const Symbols& symbols) {
  if (const auto known = symbols.IsDefined(symbol) ? std::nullopt : FindKnownCall(symbol)) {
    return known->before + '\t' + verb + '\t' + known->symbol + "@PLT\n";
  }
  // A function that is only called directly need not start with endbr64.
  return PushAddressOf(symbol) + ThroughProbedCopy("notrack " + verb);
}

}  // namespace

const char* const kLandingCode = "\tleaq\t136(%rsp), %rsp\n";

bool IsBranch(const Statement& statement) {
  return statement.kind == Statement::kInstruction && IsAmong(statement.name, "j* call*");
}

std::optional<std::string> ProbedBranch(const Statement& branch, const Symbols& symbols,
                                        const std::string& spare_label) {
  const bool is_call = IsAmong(branch.name, "call callq");
  const bool is_conditional = IsAmong(branch.name,
                                      "ja jae jb jbe jc je jg jge jl jle jna jnae jnb jnbe jnc jne "
                                      "jng jnge jnl jnle jno jnp jns jnz jo jp jpe jpo js jz");
  if (!is_call && !is_conditional && !IsAmong(branch.name, "jmp jmpq")) return std::nullopt;
  if (branch.operands.size() != 1) return std::nullopt;
  const std::string verb = is_call ? "call" : "jmp";

  const bool is_indirect = branch.operands[0].starts_with('*');
  const std::string target = branch.operands[0].substr(is_indirect ? 1 : 0);
  const std::string symbol = target.substr(0, SymbolLength(target));
  const std::string suffix = target.substr(symbol.size());
  // The linker rewrites this call of a TLS descriptor's function, and knows it by its bytes.
  if (IsAmong(suffix, "@TLSCALL(%rax) @tlscall(%rax)")) return branch.text + '\n';
  if (is_indirect && suffix != "@GOTPCREL(%rip)") {
    if (!is_call) return IndirectJump(target);
    const bool is_tracked = !branch.text.starts_with("\tnotrack");
    return "\tpushq\t" + target + '\n' + ThroughProbedCopy(is_tracked ? "call" : "notrack call");
  }
  if (!is_indirect && !suffix.empty() && suffix != "@PLT") return std::nullopt;
  if (symbol.empty() || symbol.find_first_of("$0123456789") == 0) return std::nullopt;

  // The C library's profiling hooks write only their own tables, and the thunk is a return.
  if (symbol == "__x86_return_thunk" ||
      (IsAmong(symbol, "mcount _mcount __fentry__") && !symbols.IsDefined(symbol))) {
    return branch.text + '\n';
  }
  // With a suffix, the compiler expects that another module's definition may be chosen.
  if (suffix.empty() && symbols.IsSurelyOurs(symbol, branch)) {
    // A retpoline calls a label, and then changes the return address.
    if (is_call && !symbols.IsFunction(symbol)) return std::nullopt;
    return '\t' + branch.name + '\t' + symbols.InCopy(symbol) + '\n';
  }
  if (symbol.starts_with(".L")) return std::nullopt;

  std::string transfer = ToFunction(verb, symbol, symbols);
  if (!is_conditional) return transfer;
  const std::string past = spare_label + ".past";
  return '\t' + branch.name + '\t' + spare_label + "\n\tjmp\t" + past + '\n' + spare_label + ":\n" +
         transfer + past + ":\n";
}

}  // namespace probe
