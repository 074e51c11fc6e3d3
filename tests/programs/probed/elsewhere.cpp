// What constructs.cpp must reach through the linker.
#include "constructs.hpp"

namespace {

struct Square final : Shape {
  void Grow(Word by) override { size += by; }
};

struct Spiral final : Shape {
  void Grow(Word by) override { size = size * 3 + by; }
};

}  // namespace

Shape* MakeShape(Word kind) {
  if (kind % 2 == 0) return new Square;
  return new Spiral;
}

void Elsewhere(Cells& cells, Word value) { cells.words[value % 64] ^= value; }

void Overridden(Cells& cells, Word value) { cells.words[7] += value; }

void ThrowIfOdd(Word value) {
  if (value % 2 != 0) throw value;
}
