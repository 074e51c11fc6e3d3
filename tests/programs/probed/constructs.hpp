// A model made of the constructs that twcore-probe has to follow, or to give up on. It uses the C
// interface and no containers, so that it compiles in a moment.
#pragma once

#include <cstdint>

using Word = std::uint64_t;

// NOLINTBEGIN(modernize-avoid-c-arrays)
struct Shape {
  virtual void Grow(Word by) = 0;
  Word size = 1;

 protected:
  ~Shape() = default;
};

struct Block {
  Word words[40];
};

struct Cells {
  Word words[64];
  Block blocks[2];
  std::int32_t lanes[64];
  unsigned char bytes[256];
  double reals[16];
  long double extended;
  unsigned bits : 11;
};
// NOLINTEND(modernize-avoid-c-arrays)

Shape* MakeShape(Word kind);
void Elsewhere(Cells& cells, Word value);
void Overridden(Cells& cells, Word value);
void ThrowIfOdd(Word value);

// branch_tracer.cpp defines this, if it is linked.
[[gnu::weak]] void TraceBranches(bool on);
