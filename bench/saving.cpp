// Times one step on a simulation of plain data, and prints its seconds:
//   saving-bench run|save|load|mark|rewind|copy LPS NUMBERS-IN-EACH FILE
// `copy` writes and syncs as many bytes with no twcore, which shows what the disk can do.
#include <unistd.h>

#include <chrono>
#include <cstdio>
#include <filesystem>
#include <string>
#include <vector>

#include <twcore/serialize.hpp>

namespace {

struct Token {
  double born;
};

struct Holder {
  Holder(twcore::Context& sim, const std::size_t& count) : wanted(count) {
    sim.ScheduleNewEvent(sim.Me(), sim.Random().Uniform(), Token{0});
  }
  void ProcessEvent(twcore::Context& sim, const Token& token) {
    numbers.resize(wanted, token.born);
    ++visits;
    sim.ScheduleNewEvent(sim.Me(), sim.Now() + 1, token);
  }
  void serialize(auto& archive) { archive(numbers, visits); }

  const std::size_t& wanted;
  std::vector<double> numbers;
  std::uint64_t visits = 0;
};

void WritePlainly(const std::string& path, std::uintmax_t bytes) {
  const std::vector<char> block(1 << 19, 1);
  std::FILE* const file = std::fopen(path.c_str(), "w");
  for (std::uintmax_t done = 0; file != nullptr && done < bytes; done += block.size()) {
    std::fwrite(block.data(), 1, block.size(), file);
  }
  if (file == nullptr || std::fflush(file) != 0 || fsync(fileno(file)) != 0 ||
      std::fclose(file) != 0) {
    throw std::runtime_error("cannot write " + path);
  }
}

template <class Step>
void Measure(const Step& step) {
  const auto start = std::chrono::steady_clock::now();
  step();
  std::printf("%f\n",
              std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 5) return 2;
  const std::string step = argv[1];
  const std::string path = argv[4];
  if (step == "copy") {
    Measure([&] { WritePlainly(path + ".copy", std::filesystem::file_size(path)); });
    return std::remove((path + ".copy").c_str());
  }
  twcore::Config config;
  config.lps = std::stoull(argv[2]);
  const std::size_t count = std::stoull(argv[3]);
  twcore::Simulation<Holder, Token> simulation(config, count);
  step == "load" ? Measure([&] { simulation.Load(path); }) : static_cast<void>(simulation.Run(1));
  if (step == "run") std::puts("0");
  if (step == "save") Measure([&] { simulation.Save(path); });
  twcore::Bookmark bookmark;
  if (step == "mark") Measure([&] { bookmark = simulation.Mark(); });
  if (step == "rewind") {
    bookmark = simulation.Mark();
    Measure([&] { simulation.Rewind(bookmark); });
  }
  return simulation.State(config.lps - 1).numbers.size() == count ? 0 : 1;
}
