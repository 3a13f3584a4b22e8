// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/link/report_log.h"

#include "dsp/checks.h"

#include <nlohmann/json.hpp>
#include <spdlog/fmt/fmt.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <sstream>

namespace gr::sohe_mimo {
namespace {

using json = nlohmann::ordered_json;

constexpr size_t longest_header = 1 << 14;

//! A figure that is not finite becomes null.
struct as_json {
    template <class T>
    json operator()(const T& value) const
    {
        return value;
    }

    json operator()(report_field::time time) const { return seconds_since_1970(time); }

    json operator()(const setting_map& settings) const
    {
        json object = json::object();
        for (const auto& [name, value] : settings) {
            // JSON has no infinity, which is the Eb/N0 of a link without noise.
            if (const double* number = std::get_if<double>(&value); number && std::isinf(*number))
                object[name] = *number > 0 ? "inf" : "-inf";
            else
                object[name] = std::visit(*this, value);
        }
        return object;
    }
};

struct as_word {
    template <class T>
    std::string operator()(const T& value) const
    {
        return fmt::format("{}", value);
    }

    //! Twelve digits hold a carrier frequency in Hz.
    std::string operator()(double number) const { return fmt::format("{:.12g}", number); }
};

//! One user's cell of a CSV row.
struct as_cell {
    size_t user;

    std::string operator()(bool flag) const { return as_word()(flag); }
    std::string operator()(uint64_t count) const { return as_word()(count); }

    std::string operator()(double number) const
    {
        return std::isfinite(number) ? fmt::format("{:.6g}", number) : "";
    }

    std::string operator()(report_field::time time) const
    {
        return fmt::format("{:.6f}", seconds_since_1970(time));
    }

    //! On one line, and never as a spreadsheet's formula.
    std::string operator()(const std::string& text) const
    {
        if (text.empty())
            return text;
        std::string cell = std::strchr("=+-@ \t\r\n", text.front()) ? "\"'" : "\"";
        for (const unsigned char letter : text)
            cell.append(letter == '"' ? 2 : 1, letter < 0x20 || letter == 0x7f ? ' ' : letter);
        return cell + '"';
    }

    template <class T>
    std::string operator()(const std::vector<T>& values) const
    {
        return (*this)(values[user]);
    }

    std::string operator()(const setting_map& settings) const
    {
        std::string words;
        for (const auto& [name, value] : settings)
            words += (words.empty() ? "" : " ") + name + '=' + std::visit(as_word(), value);
        return (*this)(words);
    }
};

std::vector<std::string> all_columns()
{
    std::vector<std::string> names;
    for (const report_field& field : make_report(link_totals(), link_totals(), {}, { true, true }))
        names.push_back(field.name);
    return names;
}

std::string header_of(const std::vector<std::string>& columns, size_t count)
{
    std::string header = "user";
    for (size_t i = 0; i < count; i++)
        header += "," + columns[i];
    return header;
}

std::vector<std::string> columns_of(const std::string& text)
{
    std::istringstream header(text.substr(0, text.find_first_of("\r\n")));
    std::vector<std::string> names;
    for (std::string name; std::getline(header, name, ',');)
        names.push_back(name);
    names.erase(names.begin());
    return names;
}

} // namespace

report_log::report_log(const std::string& path, int users) : d_users(users)
{
    const auto extension = std::filesystem::path(path).extension().string();
    const bool csv = dsp::choose("log_file extension", extension, { ".csv", ".jsonl" }) == 0;

    std::string found(longest_header, '\0');
    std::ifstream existing;
    if (std::error_code ignored; std::filesystem::is_regular_file(path, ignored))
        existing.open(path);
    found.resize(existing.read(found.data(), found.size()).gcount());
    existing.clear();
    const auto columns = all_columns();
    const std::string opening = csv ? header_of(columns, first_version_fields) : "{\"time\"";
    if (!found.empty() && found.rfind(opening, 0) != 0)
        dsp::refuse(
            "log_file '", path, "' holds something other than such a log: choose another name");

    d_file.open(path, std::ios::app);
    if (csv) {
        d_columns = found.empty() ? columns : columns_of(found);
        d_lacks_columns = d_columns.size() < columns.size();
    }
    if (csv && found.empty())
        d_file << header_of(columns, columns.size()) << std::endl;
    // A run that was killed may have left half a line.
    if (!found.empty() && existing.seekg(-1, std::ios::end).get() != '\n')
        d_file << std::endl;
    if (!d_file)
        dsp::refuse("log_file '", path, "' cannot be written: ", std::strerror(errno));
}

std::error_code report_log::append(const link_report& report)
{
    // After a failed write the file may end in half a line.
    if (!d_file.good()) {
        d_file.clear();
        d_file << '\n';
    }
    if (d_columns.empty())
        append_object(report);
    else
        append_rows(report);
    return d_file.flush() ? std::error_code() : std::error_code(errno, std::generic_category());
}

void report_log::append_rows(const link_report& report)
{
    std::vector<link_report::const_iterator> cells;
    for (const std::string& column : d_columns)
        cells.push_back(std::find_if(
            report.begin(), report.end(), [&](const auto& field) { return field.name == column; }));
    for (size_t user = 0; user < d_users; user++) {
        d_file << as_word()(user);
        for (const auto field : cells) {
            d_file << ',';
            if (field != report.end())
                d_file << std::visit(as_cell{ user }, field->value);
        }
        d_file << '\n';
    }
}

void report_log::append_object(const link_report& report)
{
    json object;
    for (const report_field& field : report)
        object[field.name] = std::visit(as_json(), field.value);
    // On one line, with U+FFFD for bytes that are not UTF-8.
    d_file << object.dump(-1, ' ', false, json::error_handler_t::replace) << '\n';
}

} // namespace gr::sohe_mimo
