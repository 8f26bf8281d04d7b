// Errors in what the user asked for. Each is one line that names the cause.
#pragma once

#include <fmt/format.h>

#include <charconv>
#include <stdexcept>
#include <string>
#include <string_view>

namespace trefoil::bench {

struct usage_error : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Finds the element of `choices` whose name_of(element) is `name`, or lists the valid names.
template <class Choices, class NameOf>
const auto& choose(std::string_view what, std::string_view name, const Choices& choices,
                   NameOf name_of) {
  std::string valid;
  for (const auto& choice : choices) {
    if (name_of(choice) == name) return choice;
    valid.append(valid.empty() ? "" : ", ").append(name_of(choice));
  }
  throw usage_error(fmt::format("unknown {} '{}'; choose from {}", what, name, valid));
}

template <class Number>
Number number_in(std::string_view option, std::string_view text, Number least, Number most) {
  Number number{};
  const auto parsed = std::from_chars(text.begin(), text.end(), number);
  if (parsed.ec == std::errc() && parsed.ptr == text.end() && number >= least && number <= most) {
    return number;
  }
  throw usage_error(
      fmt::format("{} takes a number from {} to {}, not '{}'", option, least, most, text));
}

// Text from outside, made safe for a terminal.
inline std::string printable(std::string text) {
  for (char& c : text) {
    if (static_cast<unsigned char>(c) < ' ' || c == '\x7f') c = '?';
  }
  return text;
}

}  // namespace trefoil::bench
