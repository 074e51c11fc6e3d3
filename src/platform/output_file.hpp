#pragma once

#include <cstdio>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace twcore {

// Throws ConfigError if the file could not be written. It leaves the file as it was.
void RequireWritable(const std::string& path);

// A text file that is created on first use, and remembers its first failure.
class OutputFile {
 public:
  explicit OutputFile(std::string path) : path_(std::move(path)) {}  // empty: stdout

  void Write(std::string_view text);
  void Flush();
  const std::optional<std::string>& Failure() const { return failure_; }

 private:
  struct Close {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };

  std::FILE* Stream();
  void Check(bool succeeded);

  std::string path_;
  std::unique_ptr<std::FILE, Close> file_;
  bool written_ = false;
  std::optional<std::string> failure_;
};

}  // namespace twcore
