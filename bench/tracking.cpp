// The cost of a checkpoint interval under mprotect and under the kernel module: protect some pages,
// write a byte to each, and learn which were written (Montesano's thesis, section 5.8).
#include <linux/perf_event.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <bit>
#include <chrono>
#include <cmath>
#include <csignal>
#include <cstdio>
#include <fstream>
#include <sstream>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "platform/cpus/backoff.hpp"
#include "platform/cpus/cpu_set.hpp"
#include "platform/kernel/kernel_module.hpp"
#include "platform/memory/virtual_memory.hpp"

namespace twcore {
namespace {

constexpr std::size_t kMostPages = 512;

// How often the calling thread passes a kernel tracepoint. That takes root; otherwise it is NaN.
class TraceCounter {
 public:
  explicit TraceCounter(const std::string& event) {
    perf_event_attr attributes{};
    attributes.type = PERF_TYPE_TRACEPOINT;
    attributes.size = sizeof attributes;
    if (std::ifstream("/sys/kernel/tracing/events/" + event + "/id") >> attributes.config) {
      descriptor_ = static_cast<int>(syscall(SYS_perf_event_open, &attributes, 0, -1, -1, 0));
    }
  }
  ~TraceCounter() { close(descriptor_); }
  TraceCounter(const TraceCounter&) = delete;
  TraceCounter& operator=(const TraceCounter&) = delete;

  double Read() const {
    std::uint64_t count = 0;
    return read(descriptor_, &count, sizeof count) > 0 ? static_cast<double>(count) : NAN;
  }

 private:
  int descriptor_ = -1;
};

// Received by all CPUs, whichever process caused them.
double Shootdowns() {
  std::ifstream file("/proc/interrupts");
  for (std::string word; file >> word;) {
    if (word != "TLB:") continue;
    double total = 0;
    for (double count = 0; file >> count;) total += count;
    return total;
  }
  return NAN;
}

void WriteEachPage(const Mapping& memory) {
  for (std::size_t at = 0; at < memory.Size(); at += kPageBytes) {
    *static_cast<volatile std::byte*>(memory.Data() + at) = std::byte{1};
  }
}

std::atomic<std::size_t> pages_caught;

void OnWriteFault(int, siginfo_t* fault, void*) {
  auto* address = static_cast<std::byte*>(fault->si_addr);
  mprotect(address - AddressOf(address) % kPageBytes, kPageBytes, PROT_READ | PROT_WRITE);
  ++pages_caught;
}

// Each of these runs one interval, and returns how many pages it found written.
std::size_t ByProtection(const Mapping& memory) {
  mprotect(memory.Data(), memory.Size(), PROT_READ);
  WriteEachPage(memory);
  return pages_caught.exchange(0);
}

std::size_t ByModule(const TrackingThread& tracker, const Mapping& memory) {
  WriteEachPage(memory);
  const std::array ranges{PageRange{memory.Data(), memory.Size()}};
  std::array<std::uint64_t, kMostPages / 64> written{};
  if (!tracker.Harvest(ranges, written)) return 0;
  std::size_t found = 0;
  for (const std::uint64_t word : written) found += std::popcount(word);
  return found;
}

template <class Interval>
void Measure(const char* name, std::size_t pages, int checkpoints, Interval interval) {
  const Mapping memory(pages * kPageBytes);
  madvise(memory.Data(), memory.Size(), MADV_NOHUGEPAGE);
  WriteEachPage(memory);
  const auto run = [&] {
    for (int i = 0; i < checkpoints; ++i) {
      if (interval(memory) != pages) throw std::runtime_error("a written page was missed");
    }
  };
  interval(memory);

  // Timed apart from the counting, because tracepoints slow down every system call.
  const auto start = std::chrono::steady_clock::now();
  run();
  const std::chrono::duration<double, std::micro> time = std::chrono::steady_clock::now() - start;

  const TraceCounter faults("exceptions/page_fault_user"), signals("signal/signal_deliver"),
      calls("raw_syscalls/sys_enter");
  const std::array before{Shootdowns(), faults.Read(), signals.Read(), calls.Read()};
  run();
  const double calls_made = calls.Read() - before[3] - 1;  // less this very read
  const double signals_taken = signals.Read() - before[2];
  const double faults_taken = faults.Read() - before[1];
  const double shootdowns = Shootdowns() - before[0];
  std::printf("%-8s %5zu %10.2f %8.2f %8.2f %8.2f %12.2f\n", name, pages, shootdowns / checkpoints,
              faults_taken / checkpoints, signals_taken / checkpoints, calls_made / checkpoints,
              time.count() / checkpoints);
}

void Run(int checkpoints) {
  const std::vector<unsigned> cpus = AllowedCpus();
  if (cpus.size() < 2) throw std::runtime_error("this needs two CPUs");
  std::atomic<bool> running = false;
  const std::jthread bystander([&](const std::stop_token& stop) {
    const CpuBinding binding({&cpus[1], 1});
    running = true;
    // An emulator that runs one CPU at a time moves on at a pause instruction.
    const Backoff spin(false);
    while (!stop.stop_requested()) spin.Pause(0);
  });
  const CpuBinding binding({cpus.data(), 1});
  while (!running) std::this_thread::yield();

  struct sigaction action {};
  action.sa_sigaction = OnWriteFault;
  action.sa_flags = SA_SIGINFO;
  sigaction(SIGSEGV, &action, nullptr);

  std::puts("tracker  pages shootdowns   faults  signals syscalls microseconds");
  for (const std::size_t pages : {std::size_t{1}, kMostPages}) {
    Measure("mprotect", pages, checkpoints, ByProtection);
  }
  const KernelModule module;
  const TrackingThread tracker(module);
  for (const std::size_t pages : {std::size_t{1}, kMostPages}) {
    Measure("module", pages, checkpoints,
            [&](const Mapping& memory) { return ByModule(tracker, memory); });
  }
}

}  // namespace
}  // namespace twcore

int main(int argc, char** argv) {
  int checkpoints = 1000;
  if (argc > 2 || (argc == 2 && !(std::istringstream(argv[1]) >> checkpoints)) || checkpoints < 1) {
    std::fputs("usage: tracking-bench [CHECKPOINTS]\n", stderr);
    return 2;
  }
  try {
    twcore::Run(checkpoints);
  } catch (const std::exception& error) {
    std::fflush(stdout);
    std::fprintf(stderr, "tracking-bench: %s\n", error.what());
    return 1;
  }
}
