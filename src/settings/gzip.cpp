#include <twcore/core/error.hpp>

#include "settings/text_file.hpp"

#if defined(TWCORE_HAS_ZLIB)

#include <fmt/format.h>

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <vector>

namespace twcore {
namespace {

// Gives the contents of a gzip file piece by piece. The file may be several that were joined.
class Inflater {
 public:
  Inflater(std::string_view packed, const std::string& path) : unread_(packed), path_(path) {
    constexpr int kWithGzipHeader = MAX_WBITS + 16;
    if (inflateInit2(&stream_, kWithGzipHeader) != Z_OK) throw std::bad_alloc();
  }
  ~Inflater() { inflateEnd(&stream_); }
  Inflater(Inflater&&) = delete;

  bool IsDone() const { return is_done_; }
  std::size_t UnreadBytes() const { return unread_.size(); }

  std::string_view Next() {
    const std::size_t offered = std::min(unread_.size(), piece_.size());
    stream_.next_in = reinterpret_cast<const Bytef*>(unread_.data());
    stream_.avail_in = static_cast<uInt>(offered);
    stream_.next_out = reinterpret_cast<Bytef*>(piece_.data());
    stream_.avail_out = static_cast<uInt>(piece_.size());
    const int status = inflate(&stream_, Z_NO_FLUSH);
    unread_.remove_prefix(offered - stream_.avail_in);
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    if (status == Z_BUF_ERROR) throw ConfigError(path_ + ": this gzip file is cut short");
    if (status == Z_STREAM_END) {
      is_done_ = unread_.find_first_not_of('\0') == std::string_view::npos;  // a tape's padding
      inflateReset(&stream_);
    } else if (status != Z_OK) {
      throw ConfigError(fmt::format("{}: this gzip file is damaged: {}", path_,
                                    stream_.msg != nullptr ? stream_.msg : "it cannot be read"));
    }
    return {piece_.data(), piece_.size() - stream_.avail_out};
  }

 private:
  std::string_view unread_;
  const std::string& path_;
  z_stream stream_{};
  std::vector<char> piece_ = std::vector<char>(1 << 16);
  bool is_done_ = false;
};

}  // namespace

// It measures first, so that a file that is too large takes no memory.
std::optional<std::string> Gunzip(std::string_view packed, const std::string& path,
                                  std::uint64_t most_bytes) {
  // Lists of edges shrink 3 to 30 times, and a bomb 1,000 times. A small file may shrink at will.
  constexpr std::uint64_t kMostRatio = 200;
  constexpr std::uint64_t kHarmlessBytes = std::uint64_t{128} << 20;
  std::uint64_t size = 0;
  for (Inflater inflater(packed, path); !inflater.IsDone();) {
    size += inflater.Next().size();
    if (size > most_bytes) return std::nullopt;
    if (size > kHarmlessBytes && size / kMostRatio > packed.size() - inflater.UnreadBytes()) {
      throw ConfigError(
          fmt::format("{} unpacks to over 128 MiB and over {} times its size; if that is right, "
                      "unpack it first",
                      path, kMostRatio));
    }
  }
  std::string bytes;
  bytes.reserve(size);
  for (Inflater inflater(packed, path); !inflater.IsDone();) bytes += inflater.Next();
  return bytes;
}

}  // namespace twcore

#else

std::optional<std::string> twcore::Gunzip(std::string_view, const std::string& path,
                                          std::uint64_t) {
  throw ConfigError(path + " is gzipped, and this twcore was built without zlib; unpack it first");
}

#endif
