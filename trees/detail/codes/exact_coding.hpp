// The coding of keys whose fields fit in 64 or 128 bits together: the code is the fields, side by
// side.
#pragma once

#include <trefoil/trees/detail/codes/schema.hpp>

namespace trefoil::detail {

// Stands for a key that is known only by its code.
template <class Code>
struct stored_code {
  Code value;
};

template <class Schema>
class exact_coding {
  static constexpr key_shape shape = Schema::shape;
  using packed = std::conditional_t<(shape.bits <= 64), word, double_word>;

  // A key that is one float keeps the sign of its zero. So that key has two codes, which adjoin.
  static constexpr bool has_twins = shape.is_one_float() && shape.readable;

 public:
  using code_type = std::conditional_t<(shape.bits <= 64), code, wide_code>;

  static constexpr bool exact = true;
  static constexpr bool lossless = shape.readable && (shape.floats == 0 || has_twins);
  static constexpr bool textual = false;
  template <class K>
  static constexpr bool encodes =
      Schema::template accepts<K> || same_key<K, stored_code<code_type>>;

  template <class K>
  static code_type encode(const K& key) {
    sink out;
    Schema::write(key, out);
    return static_cast<code_type>(out.number ^ top_bit);
  }

  static code_type encode(stored_code<code_type> key) noexcept { return key.value; }

  // A key that is equivalent to the one encoded, or a stand-in for it.
  static auto decode(code_type value) noexcept {
    if constexpr (shape.readable) {
      source in{static_cast<packed>(value) ^ top_bit};
      return Schema::read(in);
    } else {
      return stored_code<code_type>{value};
    }
  }

  // The first and the last code of the keys that are equivalent to that of `value`.
  static code_type lowest_twin(code_type value) noexcept {
    return has_twins && value == high_twin() ? value - 1 : value;
  }
  static code_type highest_twin(code_type value) noexcept {
    return has_twins && value == high_twin() - 1 ? value + 1 : value;
  }

 private:
  static constexpr packed top_bit = ~(~packed{0} >> 1);

  static constexpr code_type high_twin() noexcept {
    return static_cast<code_type>(packed{1} << (has_twins ? shape.bits - 1 : 0) ^ top_bit);
  }

  struct sink {
    static constexpr bool keeps_zeros_apart = has_twins;

    packed number = 0;
    bool reversed = false;

    void pad(std::size_t bits) noexcept { number = bits < 8 * sizeof number ? number << bits : 0; }
    void put(word field, unsigned bits) noexcept {
      pad(bits);
      number |= reversed ? field ^ low_bits(bits) : field;
    }
  };

  struct source {
    packed number;
    std::size_t unread = shape.bits;
    bool reversed = false;

    void pass(std::size_t bits) noexcept { unread -= bits; }
    word take(unsigned bits) noexcept {
      pass(bits);
      const auto field = static_cast<word>(number >> unread);
      return (reversed ? ~field : field) & low_bits(bits);
    }
  };
};

}  // namespace trefoil::detail
