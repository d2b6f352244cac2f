#pragma once

#include <string>
#include <vector>

namespace pdeinv::client {

// A page that needs no other file, and may run no script. `title` is text and `body` is markup.
std::string html_page(const std::string& title, const std::string& body);

// <tag>text</tag>, with the text escaped.
std::string element(const std::string& tag, const std::string& text,
                    const std::string& css_class = "");

// The cells are text, and the first row is the header.
std::string html_table(const std::vector<std::vector<std::string>>& rows);

}  // namespace pdeinv::client
