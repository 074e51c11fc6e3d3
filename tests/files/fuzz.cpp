// A libFuzzer target for the readers of graphs and tables. docs/graphs.md says how to run it.
#include <cstdio>
#include <cstdlib>

#include <twcore/core/heap_scope.hpp>

#include "files/graph_samples.hpp"

// The readers are linked without the engine, so all memory is the heap's.
twcore::HeapScope::HeapScope() {}
twcore::HeapScope::~HeapScope() {}

// The last byte chooses the reader, so that any graph file can start the corpus.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using twcore::Graph;
  if (size == 0) return 0;
  const std::string_view text(reinterpret_cast<const char*>(data), size - 1);
  constexpr unsigned kFormats = static_cast<unsigned>(Graph::Format::kKonect) + 1;
  const unsigned choice = data[size - 1] % 20;
  Graph::ReadOptions options;
  if (choice < kFormats) options.format = static_cast<Graph::Format>(choice);
  if (choice == 11) options.from = 1, options.to = 2;
  if (choice == 12) options.weight = "value";
  if (choice == 13 || choice == 14) options.header = choice == 13;
  const twcore::test::Verdict verdict =
      choice == 15 ? twcore::test::JudgeAsTable(text) : twcore::test::JudgeAsGraph(text, options);
  if (verdict.fault.empty()) return 0;
  std::fprintf(stderr, "%s\n", verdict.fault.c_str());
  std::abort();
}
