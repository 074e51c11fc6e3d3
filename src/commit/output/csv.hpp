// Writes the cells of CSV files, and reads back the files that twcore itself has written.
#pragma once

#include <istream>
#include <string>
#include <string_view>
#include <vector>

namespace twcore {

// A name as one field of a CSV file. A spreadsheet would run one that starts like a formula, so
// that gets an apostrophe in front.
std::string CsvText(const std::string& name);

// The same for the text in a table, which TextInCell gives back exactly. It is also quoted if a
// reader could take it for a number, a date, a truth value or a gap.
void AppendCell(std::string_view text, std::string& out);
std::string TextInCell(std::string_view cell);

// An option's value: as CsvText, but a negative number is no formula.
std::string CsvValue(const std::string& value);

// A record may have several lines, and comes without its last line feed. False at the end of the
// file, also if that has cut a record short.
bool ReadRecord(std::istream& in, std::string& record);

// The cells keep their quotes.
void SplitRecord(std::string_view record, std::vector<std::string_view>& cells);

}  // namespace twcore
