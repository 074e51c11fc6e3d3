// The record of someone who is not healthy. It travels between regions as plain bytes.
#pragma once

#include <array>
#include <cstdint>

namespace tbc {

using Day = std::int32_t;
inline constexpr Day kYear = 365;

// A record that reaches kHealthy or kDead is dropped.
enum class Stage : std::uint8_t { kInfected, kSick, kTreated, kCured, kHealthy, kDead };

struct Person {
  Day born = 0;
  Day diagnosed = 0;
  Day changes = 0;  // the day on which `next` begins
  Stage stage = Stage::kHealthy;
  Stage next = Stage::kHealthy;
  std::uint8_t heading = 0;  // which way today's journey goes
  bool male : 1 = false;
  bool immigrant : 1 = false;
  bool hiv : 1 = false;
  bool diabetic : 1 = false;
  bool smoker : 1 = false;
  bool smear_positive : 1 = false;

  // An archive takes references, and a bit-field has none.
  template <class Archive>
  void serialize(Archive& archive) {
    std::array<bool, 6> flags{male, immigrant, hiv, diabetic, smoker, smear_positive};
    archive(born, diagnosed, changes, stage, next, heading, flags);
    if constexpr (Archive::is_loading::value) {
      male = flags[0];
      immigrant = flags[1];
      hiv = flags[2];
      diabetic = flags[3];
      smoker = flags[4];
      smear_positive = flags[5];
    }
  }
};

}  // namespace tbc
