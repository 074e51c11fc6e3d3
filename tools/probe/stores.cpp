#include "stores.hpp"

#include <algorithm>
#include <array>

namespace probe {
namespace {

constexpr const char* kBelowRedZone = "\tleaq\t-128(%rsp), %rsp\n";
constexpr const char* kBackFromRedZone = "\tleaq\t128(%rsp), %rsp\n";

// Families of instructions that go on to the next one, and write no memory but the stack and their
// last operand. kNotOrdinary has the exceptions.
constexpr std::string_view kOrdinary =
    "mov* lea* add* sub* cmp* test* push* pop* xor* and* or* set* cmov* sh* sa* ro* rc* inc incb "
    "incw incl incq dec* neg* not* mul* imul* div* idiv* adc* adox* sbb* xadd* xchg* bs* bt* "
    "bextr* "
    "bl* bzhi* lzcnt* tzcnt* crc32* clt* cqt* cwt* cbt* clc stc cmc cld lahf nop* endbr64 "
    "v* p* f* k* cvt* comis* ucomis* max* min* sqrt* rsqrt* unpck* hadd* hsub* dpp* extr* insert* "
    "mpsadbw lddqu aes* gf2p8* emms ldmxcsr stmxcsr lfence mfence sfence clflush* lods* scas* "
    "cpuid rdtsc* rdrand* rdseed* "
    // These do not go on, but need no probe either.
    "ret retq ud1* ud2 int3 hlt";
constexpr std::string_view kNotOrdinary =
    "movdir64b vmaskmovdqu vmcall vmmcall vmfunc vmlaunch vmresume vmrun vmsave vmgexit pconfig "
    "pbndkb popf* saveprevssp setssbsy vscatter* vpscatter*";

bool IsMemory(const std::string& operand) {
  const bool has_segment = operand.find(':') != std::string::npos;
  return has_segment || !(operand.starts_with('%') || operand.starts_with('$'));
}

// The stack, globals and thread-local storage are never LP memory.
bool CanReachLp(const std::string& operand) {
  return operand.find('(') != std::string::npos && operand.find("(%rsp") == std::string::npos &&
         operand.find("(%rip") == std::string::npos && !operand.starts_with("%fs:");
}

bool OnlyReads(const std::string& mnemonic) {
  return IsAmong(mnemonic,
                 "cmp cmpb cmpw cmpl cmpq cmpsb cmpsw cmpsl cmpsq test* bt btw btl btq push* "
                 "prefetch* nop* mul* imul* "
                 "div* idiv* ldmxcsr vldmxcsr clflush* scas* lods* fld* fild* fadd* fiadd* "
                 "fsub* fisub* fmul* fimul* fdiv* fidiv* fcom* ficom*");
}

int BytesOfSuffix(char suffix) {
  const auto at = std::string_view("bwlq").find(suffix);
  return at == std::string_view::npos ? 0 : 1 << at;
}

// 0 if it is not known.
int BytesWritten(const Statement& instruction) {
  const std::string& name = instruction.name;
  const std::string_view plain = std::string_view(name).substr(name.starts_with('v') ? 1 : 0);
  constexpr std::array<std::pair<int, std::string_view>, 7> kFixed{{
      {1, "set* pextrb kmovb"},
      {2, "pextrw kmovw fnstcw fnstsw fists fistps fisttps"},
      {4, "movss movd pextrd extractps kmovd stmxcsr fsts fstps fistl fistpl fisttpl"},
      {8,
       "movsd movq movlps movhps movlpd movhpd pextrq kmovq fstl fstpl fistpq fistpll fisttpq "
       "fisttpll cmpxchg8b"},
      {10, "fstpt"},
      {16,
       "extractf128 extracti128 extractf32x4 extracti32x4 extractf64x2 extracti64x2 cmpxchg16b"},
      {32, "extractf32x8 extracti32x8 extractf64x4 extracti64x4"},
  }};
  for (const auto& [bytes, names] : kFixed) {
    if (IsAmong(plain, names)) return bytes;
  }
  if (IsAmong(plain, "movaps movups movapd movupd movdqa* movdqu* movntps movntpd movntdq")) {
    const std::string& source = instruction.operands.front();
    return source.starts_with("%zmm") ? 64 : source.starts_with("%ymm") ? 32 : 16;
  }
  const std::string_view stem = std::string_view(name).substr(0, name.size() - 1);
  const bool bit_in_place =
      IsAmong(stem, "bts btr btc") && instruction.operands.front().starts_with('$');
  const bool integer =
      IsAmong(stem,
              "mov movbe movnti add adc sub sbb and or xor not neg inc dec sal shl "
              "sar shr rol ror shld shrd xadd xchg cmpxchg pop");
  return integer || bit_in_place ? BytesOfSuffix(name.back()) : 0;
}

// stos and movs write at %rdi, %rcx times if they are repeated.
std::string StringProbe(const Statement& instruction) {
  const int bytes = BytesOfSuffix(instruction.name.back());
  if (!instruction.repeated) return StoreProbe("(%rdi)", bytes);
  return kBelowRedZone + ("\tpushq\t%rsi\n\tleaq\t0(,%rcx," + std::to_string(bytes)) +
         "), %rsi\n\tcall\t__twcore_store@PLT\n\tpopq\t%rsi\n" + kBackFromRedZone;
}

}  // namespace

const char* const kUnseenProbe =
    "\tleaq\t-128(%rsp), %rsp\n\tcall\t__twcore_unseen@PLT\n\tleaq\t128(%rsp), %rsp\n";

std::string StoreProbe(const std::string& address, int bytes) {
  return kBelowRedZone + ("\tpushq\t%rdi\n\tleaq\t" + address) + ", %rdi\n\tcall\t__twcore_store" +
         std::to_string(bytes) + "@PLT\n\tpopq\t%rdi\n" + kBackFromRedZone;
}

std::optional<std::string> ProbeBefore(const Statement& instruction) {
  const std::string& name = instruction.name;
  const std::vector<std::string>& operands = instruction.operands;
  if (IsAmong(name, "stosb stosw stosl stosq movsb movsw movsl movsq")) {
    return StringProbe(instruction);
  }
  if (!IsAmong(name, kOrdinary) || IsAmong(name, kNotOrdinary)) return std::nullopt;
  if (name == "movs" || (name == "movsd" && operands.empty())) return std::nullopt;
  if (operands.empty() || OnlyReads(name)) return "";

  const bool swapped = name.starts_with("xchg") && IsMemory(operands.front());
  const std::string& target = swapped ? operands.front() : operands.back();
  if (!IsMemory(target)) return "";
  // With a mask or a segment, the written addresses are not known.
  const bool has_segment = target.starts_with('%') && !target.starts_with("%fs:");
  if (has_segment || target.find('{') != std::string::npos) return std::nullopt;
  if (!CanReachLp(target)) return "";
  const int bytes = BytesWritten(instruction);
  if (bytes == 0) return std::nullopt;
  return StoreProbe(target, bytes);
}

}  // namespace probe
