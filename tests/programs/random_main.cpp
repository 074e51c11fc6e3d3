// The random model as a program, for tests that build it with other compilers and flags.
#include <iostream>

#include "support/random_model.hpp"

int main(int argc, char** argv) {
  using namespace twcore::test;
  const auto print = [](const RandomSimulation& simulation, const twcore::Report&) {
    for (twcore::LpId lp = 0; lp < simulation.LpCount(); ++lp)
      std::cout << simulation.State(lp).Digest() << '\n';
  };
  return twcore::Program().Run<RandomLp, Token, Letter, Reminder, WideEvent, Timeout>(argc, argv,
                                                                                      print);
}
