#pragma once

#include <string>
#include <string_view>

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

}  // namespace twcore
