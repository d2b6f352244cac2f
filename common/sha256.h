#pragma once

#include <memory>
#include <string>
#include <string_view>

struct evp_md_ctx_st;

namespace pdeinv {

class Sha256 {
 public:
  Sha256();
  void add(std::string_view bytes);
  // The digest in lower-case hexadecimal. Nothing may be added afterwards.
  std::string finish();

 private:
  std::unique_ptr<evp_md_ctx_st, void (*)(evp_md_ctx_st*)> context_;
};

std::string sha256(std::string_view bytes);

bool is_sha256(std::string_view text);

// Unpredictable lower-case hexadecimal digits.
std::string random_hex(std::size_t digits);

}  // namespace pdeinv
