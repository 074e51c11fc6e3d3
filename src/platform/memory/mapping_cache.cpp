#include "platform/memory/mapping_cache.hpp"

#include <cstring>

namespace twcore {
namespace {

[[gnu::tls_model("initial-exec")]] constinit thread_local MappingCache* thread_cache = nullptr;

}  // namespace

MappingCache::MappingCache() : outer_(std::exchange(thread_cache, this)) {}

MappingCache::~MappingCache() { thread_cache = outer_; }

Mapping MappingCache::Take(Kind kind, std::size_t bytes) {
  if (thread_cache == nullptr) return {};
  for (Entry& entry : thread_cache->entries_) {
    if (entry.kind == kind && entry.mapping.Size() == bytes) return std::move(entry.mapping);
  }
  return {};
}

void MappingCache::Offer(Kind kind, Mapping& mapping, std::size_t bytes_to_clear) {
  if (thread_cache == nullptr || bytes_to_clear > kMostBytesToClear) return;
  for (Entry& entry : thread_cache->entries_) {
    if (entry.mapping.Data() != nullptr) continue;
    std::memset(mapping.Data(), 0, bytes_to_clear);
    entry.kind = kind;
    entry.mapping = std::move(mapping);
    return;
  }
}

}  // namespace twcore
