// With GROUP in the environment, events use only the first one or two groups of kSteps.
#include "constructs.hpp"

#include <twcore/twcore.h>

#include <csetjmp>
#include <cstdarg>
#include <cstdlib>
#include <cstring>

// NOLINTBEGIN(modernize-avoid-c-arrays)

struct State {
  Cells cells;
  Shape* shape;
};

[[gnu::weak]] void Overridden(Cells& cells, Word) { cells.words[7] = 0; }

extern "C" void Aliased(Cells& cells, Word value) { cells.words[8] -= value; }
extern "C" [[gnu::alias("Aliased")]] void Alias(Cells& cells, Word value);

[[gnu::noinline]] void Größer(Cells& cells, Word value) { cells.words[9] += value; }

#ifdef NO_IFUNC  // for the flags that do not allow one
#define CLONES noinline
#else
#define CLONES target_clones("avx2", "default")
#endif

extern "C" [[gnu::CLONES]] void Cloned(Cells& cells, Word value) {
  for (std::int32_t& lane : cells.lanes) lane ^= static_cast<std::int32_t>(value);
}

#ifndef INTEL_SYNTAX
extern "C" void Handwritten(Word* word);
asm(R"(
  .macro double_word place
  shlq \place
  .endm
  .pushsection .text.handwritten, "ax", @progbits
  .globl Handwritten, HandwrittenAlias
  .type Handwritten, @function
Handwritten: endbr64; addq $5, (%rdi); ret
  .set HandwrittenAlias, Handwritten
  .popsection
)");
#endif

thread_local Word scratch;

namespace {

// A leaf, so `kept` fills the red zone while the jump is made.
void Switch(State& state, Word value) {
  volatile Word kept[15];
  for (Word at = 0; at < 15; ++at) kept[at] = value + at;
  Word* words = state.cells.words;
  switch (value % 7) {
    case 0:
      words[0] += value;
      [[fallthrough]];
    case 1:
      words[1] ^= value;
      break;
    case 2:
      words[2] *= value | 1;
      break;
    case 3:
      words[3] -= value;
      break;
    case 4:
      words[4] = words[0];
      break;
    case 5:
      words[5] |= value;
      break;
    default:
      words[6] >>= 1;
  }
  for (Word at = 0; at < 15; ++at) words[10] = words[10] * 3 + kept[at];
}

void ComputedGoto(State& state, Word value) {
  static void* const places[] = {&&add, &&flip, &&done};
  goto* places[value % 3];
add:
  state.cells.words[11] += value;
  goto* places[1 + value / 3 % 2];
flip:
  state.cells.words[12] ^= value;
done:;
}

void Virtual(State& state, Word value) { state.shape->Grow(value); }

void ThroughPointer(State& state, Word value) {
  void (*volatile call)(Cells&, Word) = value % 2 == 0 ? Elsewhere : Größer;
  call(state.cells, value);
  call(state.cells, value >> 7);
}

void ConditionalTailCall(State& state, Word value) {
  if (value % 2 == 0) Elsewhere(state.cells, value);
}

void Names(State& state, Word value) {
  Overridden(state.cells, value);
  Alias(state.cells, value);
  Größer(state.cells, value);
}

[[gnu::cold, gnu::noinline]] void Rarely(Cells& cells) { ++cells.words[13]; }

void Widths(State& state, Word value) {
  Cells& cells = state.cells;
  cells.bytes[value % 256] = static_cast<unsigned char>(value >> 8);
  cells.bits += value & 7;
  cells.extended += static_cast<long double>(value % 1000);
  for (double& real : cells.reals) real += static_cast<double>(value % 64);
  __atomic_fetch_add(&cells.words[14], value, __ATOMIC_SEQ_CST);
  if (value % 4 == 0) {
    Rarely(cells);
    cells.words[15] += value;
  }
}

void Copies(State& state, Word value) {
  Block* blocks = state.cells.blocks;
  blocks[0].words[value % 40] += value;
  blocks[value & 1] = blocks[~value & 1];
  if (value % 5 == 0) blocks[1] = {};
  std::memset(state.cells.bytes + value % 100, static_cast<int>(value), value % 150);
  std::memcpy(state.cells.bytes, state.cells.words, value % 200);
}

[[gnu::noinline]] void AddAll(Word* total, int count, ...) {
  std::va_list values;
  va_start(values, count);
  while (count-- > 0) *total += static_cast<Word>(va_arg(values, double));
  va_end(values);
}

void Frames(State& state, Word value) {
  auto* room = static_cast<Word*>(__builtin_alloca(8 + value % 9000));
  *room = 0;
  AddAll(room, 2, 1.0, static_cast<double>(value % 99));
  state.cells.words[16] += *room;
}

void ThreadLocal(State& state, Word value) {
  static thread_local volatile Word local;
  local = scratch = value;
  Elsewhere(state.cells, value);
  state.cells.words[17] += scratch + local;
}

void Clones(State& state, Word value) { Cloned(state.cells, value); }

// With AVX, this may become masked stores.
void Masked(State& state, Word value) {
  for (std::int32_t& lane : state.cells.lanes) {
    if (lane % 2 == 0) lane = static_cast<std::int32_t>(value);
  }
}

struct Unwound {
  ~Unwound() { ++*count; }
  Word* count;
};

void Throws(State& state, Word value) {
  try {
    const Unwound unwound{&state.cells.words[18]};
    ThrowIfOdd(value);
    state.cells.words[19] += 1;
  } catch (Word thrown) {
    state.cells.words[20] += thrown;
  }
}

void LongJump(State& state, Word value) {
  std::jmp_buf place;
  if (setjmp(place) == 0) {
    state.cells.words[21] += value;
    std::longjmp(place, 1);
  }
  state.cells.words[22] += value;
}

void CountsItsText(State& state, Word value) {
  twcore_printf("100%% %lu%n\n", value % 1000, &state.cells.lanes[value % 64]);
}

#ifndef INTEL_SYNTAX
[[gnu::noinline]] Word Rotate(Word value) noexcept {
  asm("rolq $13, %0" : "+r"(value));
  return value;
}

void Computes(State& state, Word value) { state.cells.words[23] += Rotate(value); }

void Stores(State& state, Word) {
  Handwritten(&state.cells.words[24]);
  asm volatile(
      "1: incq (%0); double_word 8(%0)  # a comment; with a semicolon\n"
      ".byte 0x48, 0xff, 0x40, 0x08\n"  // incq 8(%rax)
      ".section .rodata.places, \"a\"; .long 1b - .; .previous" ::"a"(&state.cells.words[25])
      : "memory", "cc");
}

void AsmGoto(State& state, Word value) {
  asm goto("testb $1, %b0; jnz %l1" : : "q"(value) : "cc" : odd);
  state.cells.words[27] += value;
odd:
  state.cells.words[28] += 1;
}

// GCC starts the exception region before it has marked the end of the inline assembly.
void AsmBeforeThrow(State& state, Word value) {
  const Unwound unwound{&state.cells.words[29]};
  try {
    if (value % 4 < 2) asm volatile("nop" ::: "memory");
    ThrowIfOdd(value);
    asm volatile("nop" ::: "memory");
    ThrowIfOdd(value >> 2);
  } catch (Word) {
    state.cells.words[30] += value;
  }
}
#endif

// clang-format off
constexpr void (*kSteps[])(State&, Word) = {
    // These only branch.
    Switch, ComputedGoto, Virtual, ThroughPointer, ConditionalTailCall, Names,
    // Probes see these too.
    Widths, Copies, Frames, ThreadLocal,
    // They may not see these.
    Clones, Masked, Throws, LongJump, CountsItsText,
#ifndef INTEL_SYNTAX
    Computes, Stores, AsmGoto, AsmBeforeThrow,
#endif
};
// clang-format on

Word StepsInUse() {
  const char* group = std::getenv("GROUP");  // NOLINT(concurrency-mt-unsafe)
  if (group == nullptr) return sizeof kSteps / sizeof *kSteps;
  return std::strcmp(group, "branches") == 0 ? 6 : 10;
}

const Word steps_in_use = StepsInUse();

inline Word Digest(const State& state) {
  Word digest = state.shape->size;  // DIGEST
  const auto* bytes = reinterpret_cast<const unsigned char*>(&state.cells);
  for (Word at = 0; at < sizeof state.cells; ++at) digest = digest * 131 + bytes[at];
  return digest;
}

}  // namespace

// NOLINTEND(modernize-avoid-c-arrays)

void ProcessEvent(twcore_lp me, twcore_time now, unsigned type, const void*, unsigned, void* lp) {
  auto* state = static_cast<State*>(lp);
  if (type == TWCORE_FINI) return;
  if (type == TWCORE_INIT) {
    SetState(new State{{}, MakeShape(me)});
  } else {
    const Word step = twcore_below(steps_in_use);
    const Word value = twcore_random_bits();  // HANDLER
    if (TraceBranches != nullptr) TraceBranches(true);
    kSteps[step](*state, value);
    if (TraceBranches != nullptr) TraceBranches(false);
    twcore_printf("step %lu: %016lx\n", step, Digest(*state));
  }
  ScheduleNewEvent(twcore_below(twcore_lp_count()), now + twcore_exponential(1), 0, nullptr, 0);
}
