#include "settings/text_file.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <filesystem>
#include <fstream>
#include <system_error>

#include <twcore/core/error.hpp>
#include <twcore/text_file.hpp>

#include "settings/input_files.hpp"

namespace twcore {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";
constexpr std::string_view kGzipMark = "\x1F\x8B";

struct SizeLimit {
  std::uint64_t bytes;
  const char* words;
};

struct BinaryFormat {
  std::size_t offset;
  std::string_view mark;
  const char* name;
  const char* advice;
};

void RefuseBinaryFormats(const std::string& path, std::string_view bytes) {
  constexpr const char* kUnpack = "unpack it";
  constexpr const char* kExport = "save its contents as CSV";
  constexpr std::array<BinaryFormat, 17> kFormats{{
      {0, "PK\x03\x04", "a zip archive or a workbook", "unpack it, or save the sheet as CSV"},
      {0, "\xD0\xCF\x11\xE0", "an Excel workbook", "save the sheet as CSV"},
      {0, kGzipMark, "gzipped twice", kUnpack},
      {4, "1AY&SY", "a bzip2 file", kUnpack},
      {0, "\xFD\x37zXZ", "an xz file", kUnpack},
      {0, "\x28\xB5\x2F\xFD", "a Zstandard file", kUnpack},
      {0, "7z\xBC\xAF", "a 7-Zip archive", kUnpack},
      {257, "ustar\0"sv, "a tar archive", kUnpack},
      {257, "ustar  \0"sv, "a tar archive", kUnpack},
      {0, "PAR1\x15", "a Parquet file", kExport},
      {0, "\x89HDF", "an HDF5 file", kExport},
      {0, "\x93NUMPY", "a NumPy array", kExport},
      {0, "MATLAB 5.0 MAT", "a MATLAB file", kExport},
      {0, "MATLAB 7.3 MAT", "a MATLAB file", kExport},
      {0, "X\n\0\0\0"sv, "an RDS file of R", kExport},
      {4, "\nX\n\0\0\0"sv, "an RData file", kExport},
      {0, "version https://git-lfs", "a Git LFS pointer", "fetch the file with git lfs pull"},
  }};
  for (const auto& [offset, mark, name, advice] : kFormats) {
    if (bytes.size() > offset && bytes.substr(offset).starts_with(mark)) {
      throw ConfigError(fmt::format("{}:1: this is not text, but {}; {}", path, name, advice));
    }
  }
}

std::string ReadBytes(const std::string& path, SizeLimit limit) {
  constexpr std::size_t kPiece = 1 << 16;
  const auto refuse_size = [&] {
    throw ConfigError(fmt::format("{} is over {}", path, limit.words));
  };
  std::error_code unknown;
  const std::uintmax_t size = std::filesystem::file_size(path, unknown);
  if (!unknown && size > limit.bytes) refuse_size();
  std::string bytes;
  bytes.reserve(unknown ? 0 : size + kPiece);
  std::ifstream file(path, std::ios::binary);
  while (file) {
    bytes.resize(bytes.size() + kPiece);
    file.read(&bytes[bytes.size() - kPiece], kPiece);
    bytes.resize(bytes.size() - kPiece + static_cast<std::size_t>(file.gcount()));
    if (bytes.size() > limit.bytes) refuse_size();
    // No encoding starts so, and a device may never end.
    if (limit.bytes == kMaxTextFileBytes && bytes.starts_with("\0\0\0\0"sv)) return bytes;
  }
  if (!file.eof()) {
    throw ConfigError(
        fmt::format("cannot read {}: {}", path, std::generic_category().message(errno)));
  }
  if (!bytes.starts_with(kGzipMark)) return bytes;
  std::optional<std::string> unpacked = Gunzip(bytes, path, limit.bytes);
  if (!unpacked) throw ConfigError(fmt::format("{} unpacks to over {}", path, limit.words));
  return std::move(*unpacked);
}

// With no byte-order mark, the zero byte of the first letter, which is ASCII, gives the byte order.
const char* WideEncodingOf(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  if (bytes.size() < 2 || (bytes[0] == '\0') == (bytes[1] == '\0')) return nullptr;
  return bytes[0] == '\0' ? "UTF-16BE" : "UTF-16LE";
}

struct Decoded {
  std::string text;  // in UTF-8, as far as the bytes made sense
  bool whole;
};

// `growth` is the most bytes of UTF-8 that one byte may become.
Decoded Decode(std::string bytes, const char* encoding, std::size_t growth = 2) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw ConfigError(fmt::format("this system cannot read {} files", encoding));
  }
  std::string text(growth * bytes.size(), '\0');
  char* from = bytes.data();
  char* to = text.data();
  std::size_t unread = bytes.size();
  std::size_t room = text.size();
  iconv(converter, &from, &unread, &to, &room);
  iconv_close(converter);
  text.resize(text.size() - room);
  return {std::move(text), unread == 0};
}

std::string ReadUtf8(const std::string& path, SizeLimit limit) {
  std::string bytes = ReadBytes(path, limit);
  if (bytes.empty()) throw ConfigError(path + " is empty");
  RefuseBinaryFormats(path, bytes);
  const char* encoding = WideEncodingOf(bytes);
  if (encoding == nullptr) return bytes;
  Decoded decoded = Decode(std::move(bytes), encoding);
  if (decoded.whole) return std::move(decoded.text);
  throw ConfigError(fmt::format("{}:{}: this is broken {} text; save it as UTF-8", path,
                                std::ranges::count(decoded.text, '\n') + 1, encoding));
}

std::string ReadText(const std::string& path, SizeLimit limit) {
  std::string text = ReadUtf8(path, limit);
  if (text.ends_with('\x1A')) text.pop_back();  // DOS's end of file
  std::size_t kept = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char byte = text[at];
    if (byte == '\0') {
      throw ConfigError(fmt::format("{}:{}: this is not text", path,
                                    std::count(text.data(), text.data() + kept, '\n') + 1));
    }
    // Files that were joined have a byte-order mark at the start of each part.
    if (byte == kUtf8Mark[0] && (kept == 0 || text[kept - 1] == '\n') &&
        text.compare(at, kUtf8Mark.size(), kUtf8Mark) == 0) {
      at += kUtf8Mark.size() - 1;
    } else if (byte != '\r' || text[at + 1] != '\n') {
      text[kept++] = byte == '\r' ? '\n' : byte;
    }
  }
  text.resize(kept);
  return text;
}

}  // namespace

bool IsUtf8(const std::string& text) {
  return std::ranges::all_of(text, [](char byte) { return (byte & 0x80) == 0; }) ||
         Decode(text, "UTF-8").whole;
}

std::optional<std::string> ToUtf8(std::string bytes, const std::string& encoding) {
  try {
    Decoded decoded = Decode(std::move(bytes), encoding.c_str(), 3);
    if (decoded.whole) return std::move(decoded.text);
  } catch (const ConfigError&) {
    // The caller knows the file's name, and says it.
  }
  return std::nullopt;
}

std::string ReadTextFile(const std::string& path) {
  try {
    std::string text = ReadText(path, {kMaxTextFileBytes, "4 GiB, the limit for a text file"});
    NoteInputFile(path, text);
    return text;
  } catch (const std::bad_alloc&) {
    throw ConfigError("out of memory while reading " + path);
  }
}

std::string ReadConfigText(const std::string& path) {
  return ReadText(path, {1 << 20, "1 MiB, too large for a config file"});
}

}  // namespace twcore
