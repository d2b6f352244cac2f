#pragma once

#include <string>

namespace pdeinv::client {

// A page that needs no other file, and may run no script. `title` is text and `body` is markup.
std::string html_page(const std::string& title, const std::string& body);

// <tag>text</tag>, with the text escaped.
std::string element(const std::string& tag, const std::string& text,
                    const std::string& css_class = "");

}  // namespace pdeinv::client
