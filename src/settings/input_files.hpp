// What a Program learns of the files that its model reads.
#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace twcore {

// Runs `step`, and returns a line "input file PATH = its size and checksum" for each file that it
// reads by ReadTextFile(). Those go with the model's options, so that a resumed run or another rank
// notices other contents. Unless it `speaks`, warnings about the files are left to another process.
std::string DescribeFilesReadBy(const std::function<void()>& step, bool speaks);

// For the readers.
void NoteInputFile(const std::string& path, std::string_view text);
void WarnAboutInputFile(const std::string& warning);

}  // namespace twcore
