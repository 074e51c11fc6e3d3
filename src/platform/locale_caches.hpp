#pragma once

#include <iomanip>
#include <iostream>
#include <sstream>

namespace twcore {

// A locale fills its caches on first use, with `new`. In a handler that memory would roll back.
inline void FillLocaleCaches() {
  for (const std::locale& locale : {std::locale(), std::cout.getloc(), std::cerr.getloc()}) {
    std::ostringstream narrow;
    narrow.imbue(locale);
    narrow << 1 << std::put_money(1.0L) << std::put_money(1.0L, true);
    std::wostringstream wide;
    wide.imbue(locale);
    wide << 1;
  }
}

}  // namespace twcore
